"""Tests of operators on configurations that evolution has not seen, and along their own walks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import or_
from statistics import fmean
from typing import NamedTuple

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.syntax import Program, relaxes
from noodle_mzn.synthesis.workers import prolog
from noodle_mzn.synthesis.workers.cases import Case, CaseSet
from noodle_mzn.synthesis.workers.dispatch import Workers
from noodle_mzn.synthesis.workers.queries import (
    Changes,
    Draws,
    Fragments,
    Probe,
    Probed,
    Verdict,
    Walk,
    Walked,
    changed,
)

_LISTED_CELLS = 120


class Effort(NamedTuple):
    """What is spent on each case."""

    cases: int
    """For each instance."""
    inferences: int
    judged: int
    steps: int


SCREENING = Effort(cases=2, inferences=100_000, judged=240, steps=8)
THOROUGH = Effort(cases=8, inferences=600_000, judged=500, steps=100)


class Tally(NamedTuple):
    """The evidence from one instance."""

    configurations: int
    neighbours: int
    steps: int


class Move(NamedTuple):
    """A move that was made. It breaks the types in `broken`, all of which held before it."""

    instance: int
    configuration: Configuration
    changes: Changes
    broken: int
    opened: tuple[int, ...] = ()
    """The cells that it relaxes."""


@dataclass(frozen=True)
class Evidence:
    program: Program
    tallies: Mapping[int, Tally]
    masks: Mapping[int, int]
    """How many of the judged neighbours broke exactly each set of types."""
    touched: int
    broken: int
    """Every type that broke, on a walk too, or that could not be tested."""
    breaches: tuple[Move, ...]
    """The first for each broken type."""
    example: Move
    """A typical move."""
    unique: float
    changed: float
    distance: float
    """These three are means on the first instance that gave neighbours."""
    listing: Mapping[tuple[int, Changes], int] | None
    """The distance of each neighbour of the training instances' first cases, if all were listed and judged."""

    @property
    def admissible(self) -> bool:
        return not self.broken

    @property
    def structure(self) -> int:
        return structure(self.touched, self.broken)

    def share_keeping(self, mask: int) -> float:
        return sum(count for broken, count in self.masks.items() if not broken & mask) / sum(self.masks.values())


def structure(touched: int, broken: int) -> int:
    """Larger for an operator that keeps more. A type kept while moving its variables counts most."""
    return (touched & ~broken).bit_count() - broken.bit_count()


def mean_distance(verdicts: Sequence[Verdict]) -> float:
    """A neighbour at no distance is the same solution in other words. It counts only where most are such."""
    real = [verdict.distance for verdict in verdicts if verdict.distance]
    return fmean(real if 2 * len(real) > len(verdicts) else [each.distance or each.changed for each in verdicts])


class Verifier:
    """Remembers its verdicts, which depend on the program alone."""

    def __init__(self, cases: CaseSet, training: int, workers: Workers) -> None:
        """The first `training` instances are those that evolution ran on."""
        self.cases = cases
        self._training = training
        self._workers = workers
        self._known: dict[tuple[Program, Effort], Evidence | None] = {}

    def verify(self, programs: Iterable[Program], effort: Effort, clock: Clock) -> list[Evidence]:
        """The evidence on those programs that gave a neighbour, as far as the clock allows."""
        programs = list(dict.fromkeys(programs))
        new = [program for program in programs if (program, effort) not in self._known]
        found = self._workers.map(partial(_examine_all, self.cases, self._training, effort), new, clock)
        for program, evidence in zip(new, found, strict=False):
            if evidence or not clock.expired:
                self._known[program, effort] = evidence
        return [evidence for program in programs if (evidence := self._known.get((program, effort)))]


def _examine_all(cases: CaseSet, training: int, effort: Effort, programs: Sequence[Program]) -> list[Evidence | None]:
    chosen = cases.first(effort.cases)
    listed = [case for case in cases.first(SCREENING.cases) if case.instance < training]
    probes = [(case, _probe(case, effort)) for case in chosen]
    walks = [(case, Walk(effort.steps, Draws(-case.number, 1, effort.inferences // 25))) for case in chosen]
    examined = []
    for program in programs:
        if relaxes(program):
            examined.append(_examine_relaxing(cases, chosen, effort, program))
            continue
        (probed,), (walked,) = prolog.ask(cases, [(program, probes)]), prolog.ask(cases, [(program, walks)])
        answers = dict(zip(chosen, probed, strict=True))
        examined.append(_evidence(program, answers, dict(zip(chosen, walked, strict=True)), listed))
    return examined


def _examine_relaxing(cases: CaseSet, chosen: Sequence[Case], effort: Effort, program: Program) -> Evidence | None:
    """It can break nothing, so all there is to see is whether it gives fragments, and of what size."""
    queries = [
        (c, Fragments(effort.inferences, Draws(c.number, effort.judged // 4, effort.inferences))) for c in chosen
    ]
    answers = zip(chosen, prolog.ask(cases, [(program, queries)])[0], strict=True)
    found = {case: set(results) for case, results in answers if results}
    if not found:
        return None
    tallies: dict[int, Tally] = {}
    for case, results in found.items():
        configurations, fragments, _ = tallies.get(case.instance, (0, 0, 0))
        tallies[case.instance] = Tally(configurations + 1, fragments + len(results), 0)
    case, results = next(iter(found.items()))
    typical = sorted(results, key=lambda result: (len(result.cells), result))[len(results) // 2]
    size = fmean(len(result.cells) for result in results)
    example = Move(case.instance, case.configuration, typical.changes, 0, typical.cells)
    return Evidence(program, tallies, {0: len(results)}, 0, 0, (), example, len(results), size, size, None)


def _probe(case: Case, effort: Effort) -> Probe:
    limit = effort.inferences if len(case.configuration) <= _LISTED_CELLS else 0
    return Probe(
        limit, Draws(case.number, effort.judged // 8, effort.inferences // 2), effort.judged // 8, effort.judged, True
    )


def _evidence(
    program: Program, probed: Mapping[Case, Probed], walked: Mapping[Case, Walked], listed: Sequence[Case]
) -> Evidence | None:
    verdicts = [verdict for answer in probed.values() for verdict in answer.verdicts]
    if not verdicts:
        return None
    breaches = _first_breaches(probed, walked)
    home = next(case.instance for case, answer in probed.items() if answer.verdicts)
    at_home = [answer for case, answer in probed.items() if case.instance == home]
    typical = [verdict for answer in at_home for verdict in answer.verdicts]
    return Evidence(
        program=program,
        tallies=_tallies(probed, walked),
        masks=Counter(verdict.broken | case.broken for case, answer in probed.items() for verdict in answer.verdicts),
        touched=reduce(or_, (verdict.touched for verdict in verdicts)),
        broken=reduce(or_, [case.broken for case in probed] + [breach.broken for breach in breaches]),
        breaches=breaches,
        example=_example({case: answer for case, answer in probed.items() if case.instance == home}),
        unique=sum(answer.unique for answer in at_home) / len(at_home),
        changed=sum(verdict.changed for verdict in typical) / len(typical),
        distance=mean_distance(typical),
        listing=_listing({case: probed[case] for case in listed}),
    )


def _example(probed: Mapping[Case, Probed]) -> Move:
    """Of the moves that break least, one of middling size."""
    case, answer = next((case, answer) for case, answer in probed.items() if answer.verdicts)
    fewest = min(verdict.broken.bit_count() for verdict in answer.verdicts)
    pairs = zip(answer.verdicts, answer.neighbours, strict=True)
    moves = sorted(pair for pair in pairs if pair[0].broken.bit_count() == fewest)
    verdict, changes = moves[len(moves) // 2]
    return Move(case.instance, case.configuration, changes, verdict.broken & ~case.broken)


def _tallies(probed: Mapping[Case, Probed], walked: Mapping[Case, Walked]) -> dict[int, Tally]:
    tallies: dict[int, Tally] = {}
    for case, answer in probed.items():
        configurations, neighbours, steps = tallies.get(case.instance, (0, 0, 0))
        steps += len(walked[case].broken)
        tallies[case.instance] = Tally(configurations + 1, neighbours + len(answer.verdicts), steps)
    return tallies


def _first_breaches(probed: Mapping[Case, Probed], walked: Mapping[Case, Walked]) -> tuple[Move, ...]:
    breaches, known = [], 0
    for case, answer in probed.items():
        for verdict, changes in zip(answer.verdicts, answer.neighbours, strict=True):
            if verdict.broken & ~case.broken & ~known:
                breaches.append(Move(case.instance, case.configuration, changes, verdict.broken & ~case.broken))
                known |= breaches[-1].broken
    for case, walk in walked.items():
        configuration, before = case.configuration, case.broken
        for broken, changes in zip(walk.broken, walk.moves, strict=False):
            if broken & ~before & ~known:
                breaches.append(Move(case.instance, configuration, changes, broken & ~before))
                known |= breaches[-1].broken
            configuration, before = changed(configuration, changes), before | broken
    return tuple(breaches)


def _listing(probed: Mapping[Case, Probed]) -> dict[tuple[int, Changes], int] | None:
    if not all(answer.exact and answer.unique == len(answer.verdicts) for answer in probed.values()):
        return None
    return {
        (case.number, changes): verdict.distance
        for case, answer in probed.items()
        for verdict, changes in zip(answer.verdicts, answer.neighbours, strict=True)
    }
