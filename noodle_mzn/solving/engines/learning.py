"""Synthesis as an engine: it takes one turn, when the others have stalled."""

from __future__ import annotations

import math
import time
from collections import Counter
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from flatzinc_decomp.exact.sampling import Solvable
from flatzinc_decomp.graph.model import Cycle, has_circuit
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.files import claimed
from noodle_mzn.core.progress import Progress, Status
from noodle_mzn.core.result import Result, operator_name
from noodle_mzn.core.settings import Settings
from noodle_mzn.search.records import Operator
from noodle_mzn.solving.engines.annealing import own_gain
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.operators import memory_folder
from noodle_mzn.solving.request import Request
from noodle_mzn.solving.state import SharedState

if TYPE_CHECKING:
    from noodle_mzn.pipeline.publishing import Job, Run
    from noodle_mzn.synthesis.evaluation.dataset import Dataset

_EDITS_SHARE, _RELAXING_SHARE = 0.4, 0.1
"""Of the time left. Edits take far longer to find, and matter only where annealing makes the gains."""
_LEAST_SECONDS = 2.5
_LEAST_FOR_EDITS = 30.0
"""In fewer seconds evolution finds little but the generic moves, unless those are of no use."""
_EARLIEST = 0.12
"""The share of the time that always goes to searching first."""
_STALL = 0.005
"""The search has stalled if the last third of its time gained less than this share of the objective."""
_SLOW = 0.05
"""The same where annealing leads: its generic moves may creep on for long where one edit would leap."""


class Learnt(NamedTuple):
    job: Job
    dataset: Dataset
    run: Run


class LearningEngine(Engine):
    name = "synthesis"
    can_find_solutions = False

    def __init__(
        self,
        state: SharedState,
        moves: Moves,
        instance: Solvable,
        request: Request,
        earlier: Result | None,
        progress: Progress,
    ) -> None:
        """`earlier` is what is remembered for the model. It is replaced only by a synthesis with twice its time."""
        super().__init__(state, least_weight=1.0)
        self.learnt: Learnt | None = None
        self._moves, self._instance, self._request, self._progress = moves, instance, request, progress
        self._least_seconds = _LEAST_SECONDS
        if earlier:
            self._least_seconds = math.inf if earlier.complete and earlier.history else 2 * (earlier.time_limit or 0)

    @property
    def is_ready(self) -> bool:
        state = self.state
        if self.is_spent or state.clock.share_left > 1 - _EARLIEST or self._seconds < self._least_seconds:
            return False
        if state.best is None:
            return self._request.engines == "local"
        before = [cost for seconds, cost, _ in state.history if seconds < 2 / 3 * state.elapsed]
        limit = _SLOW if self._wants_edits else _STALL
        return bool(before) and before[-1] - state.best.cost <= limit * abs(before[-1])

    def run(self, due: float) -> None:
        self.is_spent = True
        try:
            self.learnt = self._learn(Clock(time.monotonic() + self._seconds, self.state.halt, grace=0.0))
        except Exception as error:  # it is optional, so not even a fault of ours may cost the solution
            return self.give_up(f"The search went on with the generic moves: {error}")
        masks, kept = self.learnt.dataset.masks, self.learnt.run.survivors.kept
        self._moves.operators = tuple(
            Operator(operator_name(number), each.program, frozenset(masks.outside(each.broken)))
            for number, each in enumerate(kept)
        )
        return self._progress(Status("searching", detail=f"{len(kept)} operators and the generic moves"))

    @property
    def _does_annealing_lead(self) -> bool:
        """Whether it made most of the gain since the first rounds, or is all there is."""
        state = self.state
        recent = state.gains_since(state.elapsed / 4) or Counter(source for _, _, source in state.history[-1:])
        return self._request.engines == "local" or 2 * own_gain(recent, self._moves) > recent.total()

    @property
    def _wants_edits(self) -> bool:
        """No generic move keeps a circuit whole, so there annealing cannot lead until it has an operator."""
        has_time = self._request.engines == "local" or self.state.clock.left * _EDITS_SHARE >= _LEAST_FOR_EDITS
        return self._has_circuit or (has_time and self._does_annealing_lead)

    @cached_property
    def _has_circuit(self) -> bool:
        """Unless values follow along it: Prolog sweeps those too slowly to breed on a large instance."""
        graph = self.state.graph
        is_plain = not any(isinstance(step, Cycle) for step in graph.definitions)
        return is_plain and has_circuit(graph)

    @property
    def _seconds(self) -> float:
        return self.state.clock.left * (_EDITS_SHARE if self._wants_edits else _RELAXING_SHARE)

    def _learn(self, clock: Clock) -> Learnt:
        from noodle_mzn.pipeline.discovery import Scope, discover
        from noodle_mzn.pipeline.publishing import Job, remember
        from noodle_mzn.synthesis.evaluation.dataset import Dataset, draw_samples
        from noodle_mzn.synthesis.workers.dispatch import start_workers

        graph, best, seed = self.state.graph, self.state.best, self._request.seed
        known = [tuple(graph.evaluate(best.values[: graph.cell_count])[: graph.cell_count])] if best else []
        scope = Scope(edits=self._wants_edits, is_brief=True)
        settings = Settings(seed=seed, jobs=self._request.jobs, time_limit=clock.left)
        job = Job(memory_folder(graph), settings, clock, self._progress, str(self._instance), None, {})
        with claimed(job.folder), start_workers(self._request.jobs) as workers:
            samples = draw_samples([self._instance], 1, seed, clock.share(0.2), [known], is_enough=not scope.edits)
            dataset = Dataset.of([self._instance], 1, samples)
            run = discover(job, dataset, workers, scope=scope)
            if not self.state.halt.is_set():
                remember(job, dataset, run)
        return Learnt(job, dataset, run)
