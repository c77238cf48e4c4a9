"""Examples of moves: the smallest changes that lead from a local optimum to another solution, as CP-SAT finds them.

One that improves is a move that the annealer lacks. Rules are learnt from examples, operators that relax are bred on
them, and fresh ones measure coverage.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from random import Random
from typing import NamedTuple

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.exact.cp_model import WIDEST, InfeasibleError, UnsupportedError
from flatzinc_decomp.exact.cp_sat import LEAN, Ended, Found
from flatzinc_decomp.exact.formulation import cost_of, minimise, posted_cost, solution_hint
from flatzinc_decomp.exact.posting import Fragment, Posting
from flatzinc_decomp.graph.model import Configuration
from flatzinc_decomp.kinds.base import Values, Var, Vars
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.lns.neighbourhoods import Draw, filled, generic_neighbourhoods
from noodle_mzn.search.records import Operator
from noodle_mzn.synthesis.evaluation.compiled import Bench
from noodle_mzn.synthesis.workers.instances import CP_SAT, PackedInstance, Prepared, prepared
from noodle_mzn.synthesis.workers.queries import Changes

_SCARCE = 0.2
"""Examples for each attempt."""
_FIRST_SIZE, _LEAST_SIZE = 32, 6
_LARGEST = 24
"""Changed cells."""
_CP_SAT_WORK = 0.02
_LONGEST_MODEL = 150_000
"""Characters. Writing and reading a longer one takes more time than the search that CP-SAT is allowed."""
_ANNEALING_WORK = 500, 2_000, 8_000, 32_000
"""For each cell. The best solutions have no small improvement left, so the local optima are of all qualities."""
_MOST_ANNEALING = 4_000_000


class Example(NamedTuple):
    start: Configuration
    changes: Changes

    @property
    def cells(self) -> Vars:
        return tuple(x for x, _ in self.changes)

    @property
    def is_generic(self) -> bool:
        """Whether it changes one cell or swaps two."""
        return len(self.changes) == 1 or [new for _, new in self.changes] == [self.start[x] for x in self.cells[1::-1]]


class _Goal(Enum):
    """What the other solution must be."""

    BETTER = auto()
    AS_GOOD = auto()
    ANY = auto()
    """In these two, a chosen cell differs."""
    OTHER = auto()
    """Any cell differs. That gives only the most trivial changes, unless solutions lie far apart."""


_USUAL = (_Goal.BETTER, _Goal.AS_GOOD, _Goal.ANY) * 2
_WHERE_SCARCE = (_Goal.BETTER, _Goal.ANY, *[_Goal.OTHER] * 4)
"""The attempts between two adjustments of the fragments' sizes."""


class _Attempt(NamedTuple):
    start: Configuration
    goal: _Goal
    size: int
    seed: int
    by_records: bool
    """Whether the chosen cell's counterparts in other arrays must differ too."""


class _Answer(NamedTuple):
    example: Example | None
    size: int
    is_settled: bool
    """Whether CP-SAT finished the fragment."""


class ExampleFinder:
    """For one instance. It learns how large a fragment CP-SAT can finish there."""

    def __init__(self, bench: Bench, seed: str) -> None:
        self._bench, self._random = bench, Random(seed)
        self._sizes = dict.fromkeys(_Goal, float(_FIRST_SIZE))
        self._attempts = self._successes = 0
        """With the usual goals."""

    def find(
        self, operators: Sequence[Operator], attempts: int, clock: Clock, earlier: Sequence[Example] = ()
    ) -> list[Example]:
        """At the local optima of these operators and the generic moves.

        Where a change or a swap is possible it is the smallest, and hides any move that needs several arrays. So if
        most of the `earlier` examples are those, a whole record must change.
        """
        bench, random, found = self._bench, self._random, dict[Example, None]()
        by_records = 2 * sum(each.is_generic for each in earlier) > len(earlier)
        job = partial(_attempt_all, bench.packed, operators)
        for _ in range(0, attempts, len(_USUAL)):
            wave = [
                _Attempt(
                    random.choice(bench.starts), goal, round(self._sizes[goal]), random.getrandbits(31), by_records
                )
                for goal in (_WHERE_SCARCE if self._successes + 1 < _SCARCE * self._attempts else _USUAL)
            ]
            for attempt, answer in zip(wave, bench.workers.map(job, wave, clock), strict=False):
                if answer and attempt.goal in _USUAL:
                    self._attempts, self._successes = self._attempts + 1, self._successes + bool(answer.example)
                if answer:
                    factor = 0.75 if not answer.is_settled else 1.05 if answer.example else 1.3
                    size = min(self._sizes[attempt.goal], answer.size) * factor
                    self._sizes[attempt.goal] = min(max(size, _LEAST_SIZE), len(bench.graph.free_cells))
                    found |= {answer.example: None} if answer.example else {}
        return list(found)


def explanations(
    bench: Bench, examples: Sequence[Example], programs: Sequence[Program], clock: Clock
) -> dict[Program, frozenset[int]]:
    found = bench.workers.map(partial(_explain_all, bench.packed, examples), programs if examples else (), clock)
    return {program: each for program, each in zip(programs, found, strict=False) if each is not None}


def explained(own: Prepared, program: Program, examples: Sequence[Example]) -> frozenset[int]:
    """The places of the examples that are among the neighbours of a canonical program."""
    matcher = own.matcher(program)
    return frozenset(at for at, each in enumerate(examples) if matcher.gives(program, *each))


def _explain_all(
    instance: PackedInstance, examples: Sequence[Example], programs: Sequence[Program]
) -> list[frozenset[int]]:
    with prepared(instance) as own:
        return [explained(own, program, examples) for program in programs]


def _attempt_all(
    instance: PackedInstance, operators: Sequence[Operator], attempts: Sequence[_Attempt]
) -> list[_Answer | None]:
    with prepared(instance) as own, suppress(UnsupportedError):
        return [_attempt(own, operators, each) for each in attempts]
    return [None] * len(attempts)


def _attempt(own: Prepared, operators: Sequence[Operator], attempt: _Attempt) -> _Answer | None:
    graph, random = own.graph, Random(attempt.seed)
    work = min(random.choice(_ANNEALING_WORK) * len(graph.free_cells), _MOST_ANNEALING)
    trial = own.anneal(operators, attempt.start, work, attempt.seed)
    if trial.violation:
        return None
    values = graph.evaluate(trial.best)
    kind = random.choice(generic_neighbourhoods(own.topology))
    freed = list(filled(kind, Draw(own.topology, values, random, graph.free_cells, attempt.size)).cells)
    goal = attempt.goal if graph.objective or attempt.goal is _Goal.OTHER else _Goal.ANY
    chosen = freed[:1] if goal in (_Goal.AS_GOOD, _Goal.ANY) else []
    if chosen and attempt.by_records:
        chosen = own.topology.record(chosen[0])
        freed = list(dict.fromkeys(y for x in freed for y in own.topology.record(x)))[: len(freed)]
    while (model := _model(own, values, freed, chosen, goal)) and _is_too_long(model[1], freed):
        del freed[max(_LEAST_SIZE, len(freed) * 2 // 3) :]
    if not model:
        return _Answer(None, len(freed), True)
    posting, text = model
    CP_SAT.begin(text, {**LEAN, "max_deterministic_time": _CP_SAT_WORK, "optimize_with_core": True}, posting.width)
    events = list(CP_SAT.events(lambda: False))
    solutions = [event for event in events if isinstance(event, Found)]
    cells = posting.cells(solutions[-1].values) if solutions else values
    changes = tuple((x, cells[x]) for x in sorted(freed) if cells[x] != values[x])
    is_settled = any(isinstance(event, Ended) and event.is_complete for event in events)
    return _Answer(Example(tuple(values[: graph.cell_count]), changes) if changes else None, len(freed), is_settled)


def _is_too_long(model: str, freed: Sequence[Var]) -> bool:
    return len(model) > _LONGEST_MODEL and len(freed) > _LEAST_SIZE


def _model(
    own: Prepared, values: Values, freed: Sequence[Var], chosen: Sequence[Var], goal: _Goal
) -> tuple[Posting, str] | None:
    """For the fewest changes among these cells. None if it is plain that there is no such solution."""
    posting = Posting(own.dependencies, Fragment(values, frozenset(freed)))
    try:
        for x in chosen:
            posting.exclude(posting[x], Domain.of([values[x]]))
        if goal in (_Goal.BETTER, _Goal.AS_GOOD):
            highest = cost_of(own.graph, values) - (goal is _Goal.BETTER)
            posting.restrict(posted_cost(posting), Domain.between(-WIDEST, highest))
        distance = posting.sum((1, posting.equals(posting[x], values[x]).negated) for x in freed)
        posting.restrict(distance, Domain.between(1, _LARGEST))
    except InfeasibleError:
        return None
    return posting, posting.text() + minimise(distance) + solution_hint(posting, values)
