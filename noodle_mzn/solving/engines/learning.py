"""Synthesis as an engine: it takes one turn, when the others have stalled."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING, NamedTuple

from flatzinc_decomp.errors import NoodleError
from flatzinc_decomp.exact.sampling import Solvable
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.failures import one_line
from noodle_mzn.core.files import FolderInUseError, claimed
from noodle_mzn.core.progress import Progress, Status
from noodle_mzn.core.result import Result, operator_name
from noodle_mzn.core.settings import Settings
from noodle_mzn.search.parameters import SHARING
from noodle_mzn.search.records import Operator
from noodle_mzn.solving.engines.base import Engine
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.operators import memory_folder
from noodle_mzn.solving.request import Request
from noodle_mzn.solving.state import SharedState

if TYPE_CHECKING:
    from noodle_mzn.pipeline.publishing import Job, Run
    from noodle_mzn.synthesis.evaluation.dataset import Dataset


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
        super().__init__(state)
        self.learnt: Learnt | None = None
        self._moves, self._instance, self._request, self._progress = moves, instance, request, progress
        self._least_seconds = SHARING.least_synthesis_seconds
        if earlier:
            longer = math.inf if earlier.complete and earlier.history else 2 * (earlier.time_limit or 0)
            self._least_seconds = max(self._least_seconds, longer)

    @property
    def is_ready(self) -> bool:
        """It waits until nothing has gained for as long as its turn would take, and for half of the run."""
        state, seconds = self.state, self._seconds
        if self.is_spent or seconds < self._least_seconds or (state.best is None and self._request.engines != "local"):
            return False
        return state.elapsed - (gained_at := state.history[-1][0] if state.history else 0) >= max(seconds, gained_at)

    def run(self, due: float) -> None:
        self.is_spent = True
        try:
            self.learnt = self._learn(Clock(time.monotonic() + self._seconds, self.state.halt, grace=0.0))
        except FolderInUseError:  # another solve of this model is doing the same, and later ones will remember it
            return None
        except NoodleError as error:
            return self.give_up(f"The search went on without a synthesis: {one_line(error)}")
        masks, kept = self.learnt.dataset.masks, self.learnt.run.survivors.kept
        self._moves.operators = tuple(
            Operator(operator_name(number), each.program, frozenset(masks.outside(each.broken)))
            for number, each in enumerate(kept)
        )
        return self._progress(Status("searching", detail=f"{len(kept)} operators and the generic moves"))

    @property
    def _seconds(self) -> float:
        return SHARING.synthesis_share * self.state.seconds_left

    def _learn(self, clock: Clock) -> Learnt:
        from noodle_mzn.pipeline.discovery import discover
        from noodle_mzn.pipeline.publishing import Job, remember
        from noodle_mzn.synthesis.evaluation.dataset import Dataset, draw_samples
        from noodle_mzn.synthesis.workers.dispatch import start_workers

        self.state.settle()
        graph, best, seed = self.state.graph, self.state.best, self._request.seed
        known = [tuple(graph.evaluate(best.values[: graph.cell_count])[: graph.cell_count])] if best else []
        settings = Settings(seed=seed, jobs=self._request.jobs, time_limit=clock.left)
        job = Job(memory_folder(graph), settings, clock, self._progress, str(self._instance), None, {})
        with claimed(job.folder), start_workers(self._request.jobs) as workers:
            samples = draw_samples([self._instance], 1, seed, clock.share(0.2), [known])
            dataset = Dataset.of([self._instance], 1, samples)
            run = discover(job, dataset, workers, is_brief=True)
            if not self.state.halt.is_set():
                remember(job, dataset, run)
        return Learnt(job, dataset, run)
