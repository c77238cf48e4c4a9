"""Ranking operators by use: what short searches with each of them gain."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.compilation import Compilation
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.evaluation.verification import Evidence

if TYPE_CHECKING:
    from noodle_mzn.search import Trials

_FINALISTS = 24
_TELLING_CELLS = 15
"""On a smaller instance almost any operator finds the optimum at once."""
_HEAT = ((0, 1 / 8), (1, 1 / 8))
_FINAL = (*_HEAT, (2, 1 / 8), (0, 1), (1, 1))
"""Runs, as a start's number and a share of the full work. The short ones tell apart operators that end up alike."""

_Run = tuple[Program | None, int, int, float]


class Ranker:
    """Searches are budgeted in units of work, so scores repeat exactly."""

    def __init__(self, dataset: Dataset, seed: int, jobs: int) -> None:
        self._dataset, self._seed, self._jobs = dataset, seed, jobs
        every = range(len(dataset.graphs))
        largest = max(every, key=lambda at: len(dataset.graphs[at].free_cells))
        self.instances = [at for at in every[dataset.training_count :] or [largest] if dataset.graphs[at].objective]
        """A satisfaction problem has no objective to gain on."""
        self._gains: dict[_Run, float] = {}
        self._objectives: dict[tuple[int, Configuration], int] = {}
        self._idle: dict[int, SimpleQueue[Trials]] = {at: SimpleQueue() for at in self.instances}
        self._kernels = Compilation() if self.instances else None

    def merits(self, candidates: Sequence[Evidence], clock: Clock) -> dict[Program, float]:
        """The scores of the candidates that do best in a first, shorter round. None where they would be noise."""
        if all(len(self._dataset.graphs[at].free_cells) < _TELLING_CELLS for at in self.instances):
            return {}
        heat = self._scores(candidates, _HEAT, clock.share(0.5, clock.grace))
        finalists = sorted((each for each in candidates if each.program in heat), key=lambda each: -heat[each.program])
        return self.scores(finalists[:_FINALISTS], clock)

    def scores(self, candidates: Sequence[Evidence], clock: Clock) -> dict[Program, float]:
        return {key: score for key, score in self._scores(candidates, _FINAL, clock).items() if key is not None}

    def generic_score(self, clock: Clock) -> float | None:
        return self._scores([None], _FINAL, clock).get(None)

    def _scores(
        self, candidates: Sequence[Evidence | None], plan: Sequence[tuple[int, float]], clock: Clock
    ) -> dict[Program | None, float]:
        if not self._kernels or not self._kernels.wait(clock):
            return {}

        def score(evidence: Evidence | None) -> float | None:
            gains = [self._gain(evidence, instance, *run, clock) for instance in self.instances for run in plan]
            known = [gain for gain in gains if gain is not None]
            return round(sum(known) / len(known), 6) if len(known) == len(gains) else None

        with ThreadPoolExecutor(self._jobs) as pool:
            scores = zip(candidates, pool.map(score, candidates), strict=True)
        return {each.program if each else None: score for each, score in scores if score is not None}

    def _gain(self, evidence: Evidence | None, instance: int, start: int, share: float, clock: Clock) -> float | None:
        run = evidence.program if evidence else None, instance, start, share
        if run not in self._gains and not clock.expired:
            self._gains[run] = self._run(evidence, instance, start, share)
        return self._gains.get(run)

    def _run(self, evidence: Evidence | None, instance: int, start: int, share: float) -> float:
        from noodle_mzn.search import Operator, Trials

        graph, configurations = self._dataset.graphs[instance], self._dataset.samples.configurations[instance]
        assert graph.objective
        configuration = configurations[start % len(configurations)]
        operator = None
        if evidence:
            operator = Operator("", evidence.program, frozenset(self._dataset.masks.outside(evidence.broken)))
        work = round(share * min(16_000_000, 2_500 * len(graph.free_cells) ** 2 + 1_500_000))
        try:
            trials = self._idle[instance].get_nowait()
        except Empty:
            trials = Trials(graph)
        trial = trials.run(operator, configuration, work=work, seed=self._seed + start)
        self._idle[instance].put(trials)
        if trial.objective is None:
            return -trial.violation
        before = self._before(instance, configuration)
        gain = (trial.objective - before) / max(1, abs(before), abs(trial.objective))
        return max(0.0, gain if graph.objective.sense == "maximize" else -gain)

    def _before(self, instance: int, configuration: Configuration) -> int:
        if (instance, configuration) not in self._objectives:
            graph = self._dataset.graphs[instance]
            assert graph.objective
            self._objectives[instance, configuration] = graph.evaluate(configuration)[graph.objective.variable]
        return self._objectives[instance, configuration]
