"""What a program does on the training cases, in the few figures that the archive sorts by."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Sequence
from math import log, log2
from typing import NamedTuple

from noodle_mzn.ndl.syntax import Program
from noodle_mzn.synthesis.evaluation.verification import mean_distance, structure
from noodle_mzn.synthesis.workers import prolog
from noodle_mzn.synthesis.workers.cases import Case, CaseSet
from noodle_mzn.synthesis.workers.queries import Draws, Probe, Probed

_LISTED_CELLS = 80
"""With more cells than this, listing would mostly run into its limit."""
_GLANCE = 5_000
_STUDY = 50_000
"""Inferences for listing: for any program, and for one that has broken nothing so far."""
_TRIES_WHEN_EMPTY = 2


class Behaviour(NamedTuple):
    digest: str
    """Equal for programs with the same neighbours, where those were listed."""
    unique: float
    """Distinct neighbours of a configuration."""
    unique_share: float
    degree: float
    """The number of results as a power of the number of cells: 2 for every pair."""
    changed: float
    varies: bool
    """Whether the neighbours of one configuration differ in how many cells they change."""
    distance: float
    admissible_share: float
    touched: int
    broken: int

    @property
    def kept(self) -> int:
        """The types that it keeps while moving their variables."""
        return self.touched & ~self.broken

    @property
    def structure(self) -> int:
        return structure(self.touched, self.broken)

    @property
    def fitness(self) -> float:
        """Only for showing progress: the archive needs no single figure."""
        return self.admissible_share * log2(1 + self.unique)


def assess(cases: CaseSet, programs: Sequence[Program]) -> list[Behaviour | None]:
    """Each program's behaviour, or None if it gives no neighbour. Most are settled by a glance at the first case."""
    probed: list[dict[Case, Probed]] = [{} for _ in programs]
    going = list(range(len(programs)))

    def probe(case: Case, queries: dict[int, Probe]) -> None:
        requests = [(programs[at], [(case, query)]) for at, query in queries.items()]
        for at, (answer,) in zip(queries, prolog.ask(cases, requests), strict=True):
            probed[at][case] = answer

    first = cases.cases[0]
    probe(first, dict.fromkeys(going, _probe(first, _GLANCE)))
    glances = [answers[first] for answers in probed]
    for case in cases.cases:
        going = [at for at in going if _deserves_more(probed[at].values())]
        queries = {inferences: _probe(case, inferences) for inferences in (_GLANCE, _STUDY, 0)}
        allowed = {at: _allowance(glances[at], case, cases) for at in going}
        probe(case, {at: queries[inferences] for at, inferences in allowed.items() if inferences is not None})
    return [_summary(list(answers.items()), cases.unary) for answers in probed]


def _allowance(glance: Probed, case: Case, cases: CaseSet) -> int | None:
    """The inferences for listing on this case: 0 to sample, and None to skip it."""
    first, last = cases.cases[0], cases.cases[-1]
    if not glance.verdicts:
        return None if case == first else _GLANCE
    inferences = _STUDY if glance.size <= _modest_size(first) else 0
    if case == first:
        return inferences if inferences and not glance.exact else None
    return inferences if glance.exact or case == last else None  # a dear program skips the cases between


def _probe(case: Case, inferences: int) -> Probe:
    cells = len(case.configuration)
    draws = Draws(case.number, wanted=12, limit=3_000 + 300 * min(cells, 300))
    return Probe(inferences if cells <= _LISTED_CELLS else 0, draws, least=10, most=32)


def _modest_size(case: Case) -> int:
    """Listing more results than this would take most of the search's time."""
    return min(600, 20 + 2 * len(case.configuration) ** 2)


def _deserves_more(answers: Collection[Probed]) -> bool:
    verdicts = [verdict for answer in answers for verdict in answer.verdicts]
    if not verdicts:
        return len(answers) < _TRIES_WHEN_EMPTY
    return not any(verdict.broken for verdict in verdicts)


def _summary(answers: list[tuple[Case, Probed]], unary: int) -> Behaviour | None:
    verdicts = [verdict for _, answer in answers for verdict in answer.verdicts]
    if not verdicts:
        return None
    touched = broken = untestable = 0
    for verdict in verdicts:
        touched |= verdict.touched
        broken |= verdict.broken
    for case, _ in answers:
        untestable |= case.broken
    unique = sum(answer.unique for _, answer in answers)
    return Behaviour(
        digest=hashlib.blake2b("".join(answer.digest for _, answer in answers).encode(), digest_size=8).hexdigest(),
        unique=unique / len(answers),
        unique_share=unique / max(unique, sum(answer.size for _, answer in answers)),
        degree=max(log(1 + answer.size, 2 + len(case.configuration)) for case, answer in answers),
        changed=sum(verdict.changed for verdict in verdicts) / len(verdicts),
        varies=any(len({verdict.changed for verdict in answer.verdicts}) > 1 for _, answer in answers),
        distance=mean_distance(verdicts),
        admissible_share=0 if untestable else sum(not verdict.broken for verdict in verdicts) / len(verdicts),
        touched=touched & ~unary,
        broken=broken | untestable,
    )
