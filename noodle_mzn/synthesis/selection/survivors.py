"""From the candidates of all sources to the operators that are worth having."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from math import inf
from typing import NamedTuple

from noodle_mzn.core.clock import GRACE, Clock
from noodle_mzn.core.progress import Progress, Status
from noodle_mzn.core.result import Champion, Origin
from noodle_mzn.core.settings import Settings
from noodle_mzn.ndl.printer import one_line
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import Program, length
from noodle_mzn.search.records import Operator
from noodle_mzn.synthesis.evaluation.compiled import Bench, Screened
from noodle_mzn.synthesis.evaluation.examples import Example, explanations
from noodle_mzn.synthesis.evaluation.verification import SCREENING, THOROUGH, Evidence, Verifier
from noodle_mzn.synthesis.fitness.scoring import Scorer
from noodle_mzn.synthesis.search_loop import Scored
from noodle_mzn.synthesis.selection.diversity import by_cover, is_new
from noodle_mzn.synthesis.selection.ranking import Advantage, Ranker
from noodle_mzn.synthesis.selection.shortening import shortened

_RIVALS, _REMATCH, _FINALISTS = 24, 10, 2
"""Of the first successive halving, of a later one, and of each."""
_ELDERS = 6
_WINNERS = 3
_LISTED = 60
"""Admissible candidates whose neighbourhoods are compared."""
_WORTH_EXPLAINING = 0.1
"""Of the examples."""


class Pedigree(NamedTuple):
    origin: Origin
    name: str = ""


@dataclass(frozen=True)
class Survivors:
    kept: Sequence[Evidence] = ()
    advantages: Mapping[Program, Advantage] = field(default_factory=dict)
    generic_score: float | None = None
    fitness: Mapping[Program, float] = field(default_factory=dict)
    champion: Champion | None = None
    ranked_on: Sequence[int] = ()
    pedigrees: Mapping[Program, Pedigree] = field(default_factory=dict)
    explains: Mapping[Program, float] = field(default_factory=dict)
    examples: int = 0
    coverage: float | None = None
    without_makeshift: Survivors | None = None
    """If its edit was kept only for want of anything better."""

    def pedigree(self, program: Program) -> Pedigree:
        return self.pedigrees.get(program, Pedigree("evolved"))

    def best(self, keep: int) -> Survivors:
        """Those that help have the first right to a place, and then the user's. The admissible ones lead the list."""

        def claim(each: Evidence) -> tuple[bool, bool]:
            helps = each.program in self.advantages and self.advantages[each.program].helps
            return not helps, self.pedigree(each.program).origin != "given"

        merit = self.fitness or {program: advantage.mean for program, advantage in self.advantages.items()}
        kept = sorted(self.kept, key=claim)[:keep]
        return replace(self, kept=sorted(kept, key=lambda each: (not each.admissible, -merit.get(each.program, -inf))))


class Selection:
    """Each way to earn a place adds to the operators that are kept."""

    def __init__(
        self,
        candidates: Mapping[Program, Pedigree],
        verifier: Verifier,
        benches: Sequence[Bench],
        signature: Signature,
        settings: Settings,
        progress: Progress,
    ) -> None:
        """The likeliest candidates come first. There are no `benches` if the compiled search is not ready."""
        self._candidates, self._verifier, self._benches = candidates, verifier, benches
        self._signature, self._settings, self._progress = signature, settings, progress
        self._screened: dict[Program, Screened] = {}
        self._examples: Sequence[Example] = ()
        self._explained: dict[Program, frozenset[int]] = {}
        self._advantages: dict[Program, Advantage] = {}
        self._fitness: dict[Program, float] = {}
        self._kept: dict[Program, Evidence] = {}
        """By the candidate. The evidence is on its shortest form."""
        self._without_makeshift: Survivors | None = None

    def screen(self, bench: Bench, examples: Sequence[Example], clock: Clock) -> None:
        """Finds out what each candidate keeps on that instance, and which of its fresh examples it explains."""
        self._progress(Status("screening", detail=f"{len(self._candidates)} candidates"))
        screened = bench.screened(list(self._candidates), clock.share(0.5))
        self._screened = {key: each for key, each in screened.items() if each.harmless == 1 or self._may_break}
        self._examples, self._explained = examples, explanations(bench, examples, list(self._screened), clock)

    def add_given(self, clock: Clock) -> None:
        for program in self._from("given"):
            self._add(program, clock)

    def add_by_trials(
        self, ranker: Ranker, origins: Sequence[Origin], textbook: Sequence[Operator], clock: Clock
    ) -> None:
        """A finalist has to help on fresh runs, beside the `textbook` and the operators that are kept already.

        After each that does, the better rivals meet again beside it: those next to it are mostly its variants.
        """
        programs = [each for each in self._from(*origins) if each in self._screened and each not in self._kept]
        rivals = self._varied(programs)
        self._progress(Status("ranking", detail=f"{len(rivals)} operators"))
        for _ in range(_WINNERS):
            ranking = ranker.order(rivals, self._beside(textbook), _FINALISTS, clock.share(0.6))
            # The best of the first origin goes first, or noise would often put one of its own mutants in its place.
            elders = [each for each in ranking[:_ELDERS] if self._candidates[each.program].origin == origins[0]]
            finalists = list(dict.fromkeys([*elders[:1], *ranking]))[:_FINALISTS]
            winner = next((each for each in finalists if self._add_if_it_gains(each, ranker, textbook, clock)), None)
            if winner is None:
                return
            rivals = [each for each in ranking if each not in finalists[: finalists.index(winner) + 1]][:_REMATCH]

    def add_by_cover(self, clock: Clock) -> None:
        """The admissible operator with the nearest moves, and the next ones as long as they explain something new."""
        programs = [each for each, own in self._screened.items() if own.harmless == 1] if self._screened else None
        listed = self._verified(self._candidates if programs is None else programs[:_LISTED], clock.share(0.5, 1.5))
        is_first = True
        for each in by_cover([each for each in listed if each.admissible]):
            is_telling = not self._examples or self._explained.get(each.program)
            is_padding = each.changed <= 2 and any(own.helps for own in self._advantages.values())
            is_wanted = is_telling if is_first and not is_padding else self._news(each.program)
            if not is_new(each, list(self._kept.values())) or (
                is_wanted and self._add(each.program, clock, must_be_admissible=True)
            ):
                is_first = False

    def add_by_examples(self, clock: Clock) -> None:
        """Those that explain many examples which no other does, and of whose neighbours many are admissible."""

        def worth(program: Program) -> tuple[float, int]:
            return self._news(program) * min(1, 2 * self._screened[program].harmless), -length(program)

        left = list(self._explained)
        while left and worth(best := max(left, key=worth))[0] >= max(2, _WORTH_EXPLAINING * len(self._examples)):
            left.remove(best)
            self._add(best, clock)

    def add_any(self, clock: Clock) -> None:
        """Where nothing has earned a place, one that keeps a structure is still worth building on."""

        def by_screening(program: Program) -> tuple[bool, int, int]:
            preserved = len(self._screened[program].operator.preserves)
            return not preserved, -self._news(program), -preserved

        def by_evidence(each: Evidence) -> tuple[int, ...]:
            return -self._news(each.program), each.broken > 0, -each.structure, length(each.program)

        if not self._kept:
            self._without_makeshift = self.survivors()
            programs = sorted(self._screened, key=by_screening)[:_RIVALS] or self._candidates
            for each in sorted(self._verified(programs, clock.share(0.6, 2.2)), key=by_evidence):
                if self._add(each.program, clock):
                    return

    def add_by_fitness(self, scorer: Scorer, clock: Clock) -> None:
        verified = self._verified(self._candidates, clock.share(0.4, 1.5))
        self._progress(Status("ranking", detail=f"{len(verified)} operators"))
        self._fitness = scorer.merits([*self._kept, *(each.program for each in verified)], clock.share(0.5, 2.2))
        for each in sorted(verified, key=lambda each: (not each.admissible, -self._fitness.get(each.program, -inf))):
            if len(self._kept) < self._settings.keep and is_new(each, list(self._kept.values())):
                self._add(each.program, clock, must_be_admissible=each.admissible)

    def measure(self, ranker: Ranker, textbook: Sequence[Operator], clock: Clock) -> None:
        """Gives fresh runs to those that were kept for another reason. One that breaks something must not lose them."""
        for program in [each for each in self._kept if each not in self._advantages and each in self._screened]:
            origin, is_spare = self._candidates[program].origin, self._kept[program].broken and len(self._kept) > 1
            beside = self._beside(() if origin == "textbook" else textbook)
            if advantage := ranker.advantage(self._screened[program].operator, beside, clock):
                if is_spare and origin != "given" and advantage.mean + advantage.spread < 0:
                    del self._kept[program]
                else:
                    self._advantages[program] = advantage

    def survivors(self) -> Survivors:
        forms = {program: evidence.program for program, evidence in self._kept.items()}
        count, unexplained = len(self._examples), self._unexplained
        return Survivors(
            kept=list(self._kept.values()),
            advantages={forms[key]: each for key, each in self._advantages.items()},
            fitness={form: self._fitness[key] for key, form in forms.items() if key in self._fitness},
            pedigrees={form: self._candidates[key] for key, form in forms.items()},
            explains={
                form: round(len(self._explained[key]) / count, 4)
                for key, form in forms.items()
                if key in self._explained
            },
            examples=count,
            coverage=round(1 - len(unexplained) / count, 4) if count else None,
            without_makeshift=self._without_makeshift,
        )

    @property
    def _may_break(self) -> bool:
        return not self._settings.require_admissible

    @property
    def _unexplained(self) -> set[int]:
        special = {at for at, each in enumerate(self._examples) if not each.is_generic}
        return special.difference(*(self._explained.get(each, ()) for each in self._kept))

    def _news(self, program: Program) -> int:
        return len(self._unexplained.intersection(self._explained.get(program, ())))

    def _from(self, *origins: Origin) -> list[Program]:
        return [program for program, pedigree in self._candidates.items() if pedigree.origin in origins]

    def _beside(self, textbook: Sequence[Operator]) -> list[Operator]:
        return _joined(textbook, [self._screened[each].operator for each in self._advantages])

    def _varied(self, programs: Sequence[Program]) -> list[Operator]:
        """In turns the likeliest and those that explain most.

        Of those that explain the same examples only two, or variants of one move would fill the final.
        """
        seen, varied = Counter[object](), []
        by_news = sorted(programs, key=self._news, reverse=True)
        for program in dict.fromkeys(chain.from_iterable(zip(programs, by_news, strict=True))):
            seen[kind := self._explained.get(program) or program] += 1
            varied += [self._screened[program].operator] if seen[kind] <= 2 else []
        return varied[:_RIVALS]

    def _verified(self, programs: Iterable[Program], clock: Clock) -> list[Evidence]:
        """Those that are admissible, or else keep a type while they move its variables."""
        programs = list(programs)
        self._progress(Status("verifying", detail=f"{len(programs)} candidates"))
        verified = self._verifier.verify(programs, SCREENING, clock)
        return [each for each in verified if each.admissible or (self._may_break and each.touched & ~each.broken)]

    def _add_if_it_gains(self, operator: Operator, ranker: Ranker, textbook: Sequence[Operator], clock: Clock) -> bool:
        advantage = ranker.advantage(operator, self._beside(textbook), clock)
        if advantage and advantage.is_clear and self._add(operator.program, clock):
            self._advantages[operator.program] = advantage
        return operator.program in self._advantages

    def _add(self, program: Program, clock: Clock, must_be_admissible: bool = False) -> bool:
        """Keeps it in its shortest form, unless the thorough test speaks against it. The user's stay as written."""
        form = program
        if self._benches and self._candidates[program].origin != "given":
            form = shortened([program], self._benches, self._signature, clock.share(0.3))[program]
        self._progress(Status("verifying", detail="a finalist"))
        brief = self._verifier.verify([form], SCREENING, clock.share(1, GRACE))
        if not (found := [*brief, *self._verifier.verify([form], THOROUGH, clock.share(0.3))]):
            return False
        # Neighbourhoods are compared as the screening listed them, which is alike for all.
        evidence = replace(found[-1], broken=found[0].broken | found[-1].broken, listing=found[0].listing)
        if evidence.broken and (must_be_admissible or not self._may_break):
            return False
        if all(form != each.program for each in self._kept.values()):
            self._kept[program] = evidence
        return program in self._kept


def champion(scored: Scored | None, verifier: Verifier, clock: Clock) -> Champion | None:
    if scored is None:
        return None
    admissible = any(each.admissible for each in verifier.verify([scored.program], THOROUGH, clock))
    return Champion(one_line(scored.program), round(scored.fitness, 6), scored.admissible, admissible)


def _joined(textbook: Sequence[Operator], others: Sequence[Operator]) -> list[Operator]:
    programs = {each.program for each in textbook}
    return [*textbook, *(each for each in others if each.program not in programs)]
