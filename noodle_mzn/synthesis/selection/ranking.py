"""Ranks the operators that edit, by what short annealing runs gain with each beside the generic moves."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import chain
from statistics import fmean, stdev
from typing import NamedTuple

from flatzinc_decomp.graph.model import Configuration, has_circuit
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.gains import is_beyond_chance
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.compilation import Compilation
from noodle_mzn.search.records import Operator, Trial
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.evaluation.verification import Evidence
from noodle_mzn.synthesis.selection.trials import Annealing, PackedInstance, anneal_all
from noodle_mzn.synthesis.workers.dispatch import Workers

_FINALISTS, _OF_ONE_SIZE = 20, 4
_SAMPLES = 3
_TELLING_CELLS = 15
"""On a smaller instance almost any operator finds the optimum at once."""


class Plan(NamedTuple):
    """One run: from which start, and with what share of the full work."""

    start: int
    share: float


_GOOD = -1
"""The start that the generic moves have already improved."""
_HEAT = Plan(0, 1 / 8), Plan(1, 1 / 32), Plan(2, 1 / 64), Plan(3, 1 / 64)
_FINAL = (*_HEAT, Plan(1, 1 / 8), Plan(2, 1 / 8), Plan(0, 1 / 2), Plan(_GOOD, 1 / 2))
"""The short runs tell apart operators that end up alike."""


class Advantage(NamedTuple):
    """As a share of the objective: how much more the runs gained than those of the generic moves alone."""

    mean: float
    spread: float
    """The standard error of that mean."""
    ratio: float | None = None
    """How many times as much as the generic kinds an operator's fragments gained for the work."""

    @property
    def helps(self) -> bool:
        return is_beyond_chance(self.mean, self.spread)

    @staticmethod
    def of(differences: Sequence[float]) -> Advantage:
        spread = stdev(differences) / math.sqrt(len(differences)) if len(differences) > 1 else abs(differences[0])
        return Advantage(round(fmean(differences), 6), round(spread, 6))


def telling_instances(dataset: Dataset) -> list[int]:
    """Of those for validation, or else the largest, the ones that have an objective and are large enough."""
    sizes = [len(instance.graph.free_cells) for instance in dataset.instances]
    chosen = range(dataset.training_count, len(sizes)) or [sizes.index(max(sizes))]
    return [at for at in chosen if dataset.graphs[at].objective and sizes[at] >= _TELLING_CELLS]


def _varied(ranked: Sequence[Evidence]) -> list[Evidence]:
    """Only the best few of one size of move stay in front, or variants of one move would fill the final."""
    seen: Counter[tuple[bool, int]] = Counter()
    front, back = list[Evidence](), list[Evidence]()
    for each in ranked:
        seen[shape := (each.admissible, round(6 * math.log2(each.changed)))] += 1
        (front if each.admissible or seen[shape] <= _OF_ONE_SIZE else back).append(each)
    return front + back


class Ranker:
    """Searches are budgeted in units of work, so scores repeat exactly."""

    def __init__(self, dataset: Dataset, instances: Sequence[int], workers: Workers, seed: int) -> None:
        self.instances = instances
        self._dataset, self._workers, self._seed = dataset, workers, seed
        self._trials: dict[tuple[int, Annealing], Trial] = {}
        self._objectives: dict[tuple[int, Configuration], int] = {}
        self._packed: dict[int, PackedInstance] = {}
        self._compilation = Compilation() if instances else None

    def packed(self, instance: int, clock: Clock) -> PackedInstance | None:
        """None if the kernels are not compiled in time."""
        if not self._compilation or not self._compilation.wait(clock):
            return None
        if instance not in self._packed:
            self._packed[instance] = PackedInstance.of(self._dataset.instances[instance])
        return self._packed[instance]

    def merits(self, candidates: Sequence[Evidence], clock: Clock) -> dict[Program, float]:
        """The scores of the candidates that do best in a first, shorter round. That decides if time runs out."""
        heat = self._shares(candidates, _HEAT, clock.share(0.5, clock.grace))
        tried = sorted((each for each in candidates if each.program in heat), key=lambda each: -sum(heat[each.program]))
        finalists = _varied(tried)
        final = self._shares(finalists[:_FINALISTS], _FINAL, clock)
        if len(final) < min(len(finalists), _FINALISTS // 2):
            final = {each.program: heat[each.program] for each in finalists[:_FINALISTS]}
        return {program: fmean(shares) for program, shares in final.items()}

    def generic_score(self, clock: Clock) -> float | None:
        shares, _ = self._generic(clock)
        return round(fmean(shares), 6) if shares else None

    def advantages(self, candidates: Sequence[Evidence], clock: Clock) -> dict[Program, Advantage]:
        generic, _ = self._generic(clock)
        shares = self._shares(candidates, _FINAL, clock) if generic else {}
        return {key: Advantage.of([a - b for a, b in zip(own, generic, strict=True)]) for key, own in shares.items()}

    def solutions(self, instance: int, clock: Clock) -> list[Configuration]:
        """Admissible ones to start from. The first is what the generic moves have made of a sample."""
        starts = [self._start(instance, _GOOD, clock), *self._dataset.starts(instance)[:_SAMPLES]]
        return list(filter(self._dataset.instances[instance].graph.is_admissible, starts))

    def _generic(self, clock: Clock) -> tuple[list[float], bool]:
        """The generic moves' shares with penalties or strictly, whichever suits them better, and whether strictly."""
        loose, strict = self._run_all([(None, False), (None, True)], _FINAL, clock)
        if not (loose and strict):
            return [], False
        return (strict, True) if sum(strict) > sum(loose) else (loose, False)

    def _shares(
        self, candidates: Sequence[Evidence], plans: Sequence[Plan], clock: Clock
    ) -> dict[Program, list[float]]:
        """The better of two ways: with what an operator preserves guarded, and as suits the generic moves.

        Guards alone would blame the operator for holding those moves back. A circuit is always worth guarding.
        """
        is_unguarded_too = not has_circuit(self._dataset.graphs[0])
        is_strict = is_unguarded_too and self._generic(clock)[1]
        entrants: list[tuple[Operator, bool]] = []
        for each in candidates:
            entrants.append((Operator("", each.program, frozenset(self._dataset.masks.outside(each.broken))), False))
            if is_unguarded_too:
                entrants.append((Operator("", each.program, frozenset()), is_strict))
        best: dict[Program, list[float]] = {}
        for (operator, _), shares in zip(entrants, self._run_all(entrants, plans, clock), strict=True):
            if shares:
                best[operator.program] = max(best.get(operator.program, shares), shares, key=sum)
        return best

    def _run_all(
        self, entrants: Sequence[tuple[Operator | None, bool]], plans: Sequence[Plan], clock: Clock
    ) -> list[list[float]]:
        """For each entrant, the share of the objective that each run gained. Empty where time ran out."""
        shares: list[list[float | None]] = [[] for _ in entrants]
        for instance in self.instances:
            starts = [self._start(instance, plan.start, clock) for plan in plans]
            work = min(16_000_000, 2_500 * len(self._dataset.instances[instance].graph.free_cells) ** 2 + 1_500_000)
            runs = [
                [
                    Annealing(operator, start, round(plan.share * work), self._seed + plan.start, is_strict)
                    for plan, start in zip(plans, starts, strict=True)
                ]
                for operator, is_strict in entrants
            ]
            self._anneal(instance, list(chain(*runs)), clock)
            for own, own_runs in zip(shares, runs, strict=True):
                own += [self._share(instance, run) for run in own_runs]
        return [[share for share in own if share is not None] if None not in own else [] for own in shares]

    def _start(self, instance: int, number: int, clock: Clock) -> Configuration:
        starts = self._dataset.starts(instance)
        if number != _GOOD:
            return starts[number % len(starts)]
        runs = [Annealing(None, starts[0], 16_000_000, self._seed, is_strict) for is_strict in (False, True)]
        self._anneal(instance, runs, clock)
        best = max(runs, key=lambda run: self._share(instance, run) or 0.0)
        return self._trials[instance, best].best if (self._share(instance, best) or 0) > 0 else starts[0]

    def _anneal(self, instance: int, runs: Sequence[Annealing], clock: Clock) -> None:
        new = [run for run in runs if (instance, run) not in self._trials]
        if new and (packed := self.packed(instance, clock)):
            trials = zip(new, self._workers.map(partial(anneal_all, packed), new, clock), strict=False)
            self._trials |= {(instance, run): trial for run, trial in trials if trial}

    def _share(self, instance: int, run: Annealing) -> float | None:
        """Below zero, the constraints left broken."""
        if (trial := self._trials.get((instance, run))) is None:
            return None
        if trial.objective is None:
            return -trial.violation
        graph = self._dataset.instances[instance].graph
        assert graph.objective
        if (instance, run.start) not in self._objectives:
            self._objectives[instance, run.start] = graph.evaluate(run.start)[graph.objective.variable]
        before = self._objectives[instance, run.start]
        return max(0.0, graph.objective.sign * (before - trial.objective) / max(1, abs(before), abs(trial.objective)))
