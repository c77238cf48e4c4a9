"""From a search's candidates to the operators that are kept: verify, rank, select."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Progress, Status
from noodle_mzn.core.result import Champion
from noodle_mzn.core.settings import Settings
from noodle_mzn.ndl.printer import one_line
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.synthesis.evaluation.verification import SCREENING, THOROUGH, Evidence, Verifier
from noodle_mzn.synthesis.fitness.scoring import Scorer
from noodle_mzn.synthesis.search_loop import Scored, Search
from noodle_mzn.synthesis.selection.diversity import select
from noodle_mzn.synthesis.selection.ranking import Advantage, Ranker

_FAVOURITES = 6
_RIVALLING = 0.9


@dataclass(frozen=True)
class Survivors:
    kept: Sequence[Evidence]
    """As they were picked, so that any first few differ from each other."""
    advantages: Mapping[Program, Advantage]
    generic_score: float | None
    fitness: Mapping[Program, float]
    champion: Champion | None
    ranked_on: Sequence[int]
    is_complete: bool

    def best_first(self) -> Survivors:
        """The admissible ones lead."""
        merit = self.fitness or {program: advantage.mean for program, advantage in self.advantages.items()}
        kept = sorted(self.kept, key=lambda each: (not each.admissible, -merit.get(each.program, -inf)))
        return replace(self, kept=kept)


@dataclass
class SurvivorSelection:
    verifier: Verifier
    ranker: Ranker
    scorer: Scorer | None
    """If there is one, fitness takes the place of use."""
    settings: Settings
    progress: Progress

    def favourites(self, programs: Sequence[Program], clock: Clock) -> list[Program]:
        """Those whose variants are worth breeding."""
        candidates = self._screen(programs, clock.share(0.5))
        merit = self._merit(candidates, clock)
        return [each.program for each in select(candidates, merit, _FAVOURITES, self._useful(candidates, merit, clock))]

    def decide(self, search: Search, clock: Clock) -> Survivors:
        stages = [clock.share(0.3, grace=1.5), clock.share(0.6, grace=2.2), clock.share(0.85, grace=3.2)]
        candidates = {each.program: each for each in self._screen(search.candidates(), stages[0])}
        is_complete = not stages[0].expired
        merit = self._merit(list(candidates.values()), stages[1])
        is_complete &= not stages[1].expired
        kept = self._select_thoroughly(candidates, merit, stages[2])
        is_complete &= not stages[2].expired
        generic_score = self.ranker.generic_score(clock)
        advantages = self.ranker.advantages(kept, clock)
        fitness = self._merit(kept, clock) if self.scorer else {}
        champion = self._champion(search.champion(), clock)
        is_complete &= not clock.expired
        return Survivors(kept, advantages, generic_score, fitness, champion, self.ranker.instances, is_complete)

    def _champion(self, scored: Scored | None, clock: Clock) -> Champion | None:
        if scored is None:
            return None
        admissible = any(each.admissible for each in self.verifier.verify([scored.program], THOROUGH, clock))
        return Champion(one_line(scored.program), round(scored.fitness, 6), scored.admissible, admissible)

    def _screen(self, programs: Sequence[Program], clock: Clock) -> list[Evidence]:
        self.progress(Status("verifying", detail=f"{len(programs)} candidates"))
        return [each for each in self.verifier.verify(programs, SCREENING, clock) if self._qualifies(each)]

    def _merit(self, candidates: Sequence[Evidence], clock: Clock) -> dict[Program, float]:
        self.progress(Status("ranking", detail=f"{len(candidates)} operators"))
        if self.scorer:
            return self.scorer.merits([each.program for each in candidates], clock)
        return self.ranker.merits(candidates, clock)

    def _useful(self, candidates: Sequence[Evidence], merit: Mapping[Program, float], clock: Clock) -> set[Program]:
        """Those whose trials gained clearly more than the generic moves', and most of what the best admissible did."""
        if self.scorer:
            return set()
        advantages = self.ranker.advantages([each for each in candidates if each.program in merit], clock)
        rivals = (
            advantages[each.program].mean for each in candidates if each.admissible and each.program in advantages
        )
        bar = _RIVALLING * max(rivals, default=0.0)
        return {program for program, own in advantages.items() if own.helps and own.mean > bar}

    def _select_thoroughly(
        self, candidates: dict[Program, Evidence], merit: Mapping[Program, float], clock: Clock
    ) -> list[Evidence]:
        """Selects again while the thorough test takes a claim away from one of those selected."""
        tested: set[Program] = set()
        useful = self._useful(list(candidates.values()), merit, clock)
        while True:
            kept = select(list(candidates.values()), merit, self.settings.keep, useful)
            untested = [each.program for each in kept if each.program not in tested]
            if not untested or clock.expired:
                return kept
            self.progress(Status("verifying", detail=f"{len(untested)} finalists"))
            tested.update(untested)
            for evidence in self.verifier.verify(untested, THOROUGH, clock):
                screened = candidates[evidence.program]
                # Neighbourhoods are compared as the screening listed them, which is alike for all.
                candidates[evidence.program] = replace(
                    evidence, broken=evidence.broken | screened.broken, listing=screened.listing
                )
                if not self._qualifies(candidates[evidence.program]):
                    del candidates[evidence.program]

    def _qualifies(self, evidence: Evidence) -> bool:
        if evidence.admissible or self.settings.require_admissible:
            return evidence.admissible
        return bool(evidence.touched & ~evidence.broken)
