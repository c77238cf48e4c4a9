"""Judges the operators that edit by short annealing runs: successive halving picks, and fresh runs confirm."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from random import Random
from statistics import fmean, stdev
from typing import NamedTuple

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.gains import is_beyond_chance
from noodle_mzn.ndl.syntax import length
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.control.halving import successive_halving
from noodle_mzn.search.records import Operator, Trial
from noodle_mzn.synthesis.evaluation.compiled import Bench
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.workers.instances import PackedInstance, prepared

_TELLING_CELLS = 15
"""On a smaller instance almost any operator finds the optimum at once."""
_MOST_WORK = 6_000_000
"""Of a full run."""
_HALVING_RUNS = 72
"""The budget of a successive halving, in full runs."""
_PAIRS, _STAGES = 6, 5
"""Of fresh runs, with an operator and without. It gets so many more while it leads and that is not yet clear."""
_CLEAR = 3
"""Standard errors. Several finalists are tested, so two would often let one through by chance."""
_STARTS = 2
"""Each has to be screened anew for every set of operators."""
_ATOM_COST = 0.01
"""As a share of its lead: a longer program must lead by more than noise."""


class Advantage(NamedTuple):
    """How much better the runs with an operator ended than those without, as a share."""

    mean: float
    spread: float
    """The standard error of that mean."""
    ratio: float | None = None
    """How many times as much as the generic kinds an operator's fragments gained for the work."""

    @property
    def helps(self) -> bool:
        return is_beyond_chance(self.mean, self.spread)

    @property
    def is_clear(self) -> bool:
        return self.mean > _CLEAR * self.spread

    def is_open(self, stage: int) -> bool:
        """Whether more runs might make the lead clear. The first few must show it twice as clearly."""
        is_hopeful = self.helps or self.mean > (stage - 1) * self.spread
        return is_hopeful and not (self.mean > 2 * _CLEAR * self.spread if stage == 1 else self.is_clear)

    @staticmethod
    def of(differences: Sequence[float]) -> Advantage:
        spread = stdev(differences) / math.sqrt(len(differences)) if len(differences) > 1 else abs(differences[0])
        return Advantage(round(fmean(differences), 6), round(spread, 6))


class _Plan(NamedTuple):
    """All that runs which are compared have in common."""

    bench: int
    start: Configuration
    sign: int
    """Of the objective, or 0 if the start is no solution."""
    work: int
    seed: int


_Moves = tuple[Operator, ...]


def telling_instances(dataset: Dataset) -> list[int]:
    """Of those for validation, or else the largest, the ones that are large enough."""
    sizes = [len(instance.graph.free_cells) for instance in dataset.instances]
    chosen = range(dataset.training_count, len(sizes)) or [sizes.index(max(sizes))]
    return [at for at in chosen if sizes[at] >= _TELLING_CELLS]


def lead(own: Trial, other: Trial, sign: int) -> float:
    """From -1 to 1. First by the constraints left broken, then by the objective times `sign`.

    A sign of 0 is for runs that end at their first solution. They are compared by the work that it took.
    """
    if own.violation or other.violation:
        ours, theirs = own.violation, other.violation
    elif sign and own.objective is not None and other.objective is not None:
        ours, theirs = sign * own.objective, sign * other.objective
    else:
        ours, theirs = own.work, other.work
    return (theirs - ours) / max(1, abs(ours), abs(theirs), abs(theirs - ours))


class Ranker:
    """Runs are budgeted in units of work, so the figures repeat exactly. The generic moves are in every run."""

    def __init__(self, benches: Sequence[Bench], seed: int, effort: float) -> None:
        """`effort` is 1 for the usual work."""
        self._benches, self._seed, self._effort = benches, seed, min(effort, 1.0)
        self._starts = [_starts(bench, Random(seed)) for bench in benches]
        self._trials: dict[tuple[_Moves, _Plan], Trial] = {}

    def order(self, rivals: Sequence[Operator], beside: Sequence[Operator], keep: int, clock: Clock) -> list[Operator]:
        """The first `keep` have won. Where time runs out, the order stays as it was."""

        def trial(left: Sequence[Operator], runs: float) -> list[float]:
            count = min(max(1, round(runs)), _PAIRS)
            plans = [self._plan(f"halving {len(left)}", at) for at in range(count)]
            means = [fmean(each) if each else -math.inf for each in self._leads(left, beside, plans, clock)]
            return [
                _ATOM_COST * length(each.program) * min(abs(mean), 1) - mean
                for each, mean in zip(left, means, strict=True)
            ]

        return successive_halving(rivals, trial, min(_HALVING_RUNS, 4 * len(rivals)), keep)

    def advantage(self, operator: Operator, beside: Sequence[Operator], clock: Clock) -> Advantage | None:
        """On runs that had no part in picking it. None if time ran out."""
        found = None
        for stage in range(1, _STAGES + 1):
            plans = [self._plan("fresh", at) for at in range(stage * _PAIRS)]
            (leads,) = self._leads([operator], beside, plans, clock)
            found = Advantage.of(leads) if leads else found
            if not found or not found.is_open(stage):
                break
        return found

    def generic_score(self, clock: Clock) -> float | None:
        """The share of the objective that the generic moves gain alone. Below zero, the constraints left broken."""
        plans = [self._plan("fresh", at) for at in range(2)]
        self._run([()], plans, clock)
        scores = []
        for plan in plans:
            graph, trial = self._benches[plan.bench].graph, self._trials.get(((), plan))
            if trial and graph.objective and plan.sign:
                at_first = Trial(graph.evaluate(plan.start)[graph.objective.variable], 0, 0, 0, plan.start)
                scores.append(max(0.0, lead(trial, at_first, plan.sign)))
            elif trial:
                scores.append(-trial.violation)
        return round(fmean(scores), 6) if scores else None

    def _plan(self, purpose: str, number: int) -> _Plan:
        at = number % len(self._benches)
        bench, starts = self._benches[at], self._starts[at]
        sign = bench.graph.objective.sign if bench.graph.objective and bench.is_solved else 0
        work = self._effort * min(_MOST_WORK, 2_000_000 + 1_500 * len(bench.graph.free_cells) ** 2)
        seed = Random(f"{self._seed} {purpose} {number}").getrandbits(31)
        return _Plan(at, starts[number // len(self._benches) % len(starts)], sign, round(work), seed)

    def _leads(
        self, operators: Sequence[Operator], beside: Sequence[Operator], plans: Sequence[_Plan], clock: Clock
    ) -> list[list[float]]:
        """For each operator its lead in every plan, or nothing if one of the runs is missing."""
        base, trials = tuple(beside), self._trials
        self._run([base, *((*base, each) for each in operators)], plans, clock)
        return [
            [lead(trials[moves, plan], trials[base, plan], plan.sign) for plan in plans]
            if all((each, plan) in trials for each in (base, moves) for plan in plans)
            else []
            for moves in ((*base, each) for each in operators)
        ]

    def _run(self, entrants: Sequence[_Moves], plans: Sequence[_Plan], clock: Clock) -> None:
        for at, bench in enumerate(self._benches):
            runs = [(moves, plan) for moves in entrants for plan in plans if plan.bench == at]
            new = [run for run in runs if run not in self._trials]
            trials = bench.workers.map(partial(_anneal_all, bench.packed), new, clock)
            self._trials |= {run: trial for run, trial in zip(new, trials, strict=False) if trial}


def _starts(bench: Bench, random: Random) -> Sequence[Configuration]:
    """A satisfaction model's samples are solved already, so its runs start from guesses."""
    if bench.graph.objective:
        return bench.starts[:_STARTS]
    return [construct(bench.graph, random) for _ in range(_STARTS)]


def _anneal_all(instance: PackedInstance, runs: Sequence[tuple[_Moves, _Plan]]) -> list[Trial]:
    with prepared(instance) as own:
        return [own.anneal(moves, plan.start, plan.work, plan.seed) for moves, plan in runs]
