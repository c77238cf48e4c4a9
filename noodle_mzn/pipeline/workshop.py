"""What the stages of one synthesis share."""

from __future__ import annotations

from functools import cached_property

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.settings import SourceName
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.pipeline.publishing import Job
from noodle_mzn.search.compilation import Compilation
from noodle_mzn.synthesis.evaluation.compiled import Bench
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.evaluation.examples import Example
from noodle_mzn.synthesis.evaluation.verification import Verifier
from noodle_mzn.synthesis.selection.ranking import telling_instances
from noodle_mzn.synthesis.selection.survivors import Pedigree
from noodle_mzn.synthesis.workers.dispatch import Workers


class Workshop:
    def __init__(self, job: Job, dataset: Dataset, workers: Workers) -> None:
        self.job, self.dataset, self.workers = job, dataset, workers
        self.verifier = Verifier(dataset.fresh, dataset.training_count, workers)
        self.whole = [
            Bench(each.graph, each.search, dataset.starts(at), workers) for at, each in enumerate(dataset.instances)
        ]
        self.parts = [
            whole if graph is whole.graph else Bench(graph, (), starts, workers)
            for whole, graph, starts in zip(self.whole, dataset.graphs, dataset.samples.configurations, strict=True)
        ]
        """The instances as Prolog sees them."""
        self.ranked_on = telling_instances(dataset)
        self.candidates: dict[Program, Pedigree] = {}
        """A program that several sources give belongs to the first."""
        self.examples: list[Example] = []
        """Those that rules were learnt from."""

    @property
    def goes_by_fitness(self) -> bool:
        return self.job.settings.fitness is not None or self.job.settings.search != "archive"

    @cached_property
    def learnt_on(self) -> int:
        """The largest training instance, and one with a solution if there is any."""
        return max(range(self.dataset.training_count), key=self._suitability)

    @cached_property
    def judged_on(self) -> int:
        """The instance for screening and for fresh examples."""
        return max(self.ranked_on or range(len(self.parts)), key=self._suitability)

    def draws_on(self, source: SourceName) -> bool:
        return source in self.job.settings.sources and self.job.settings.search == "archive"

    def is_compiled(self, clock: Clock) -> bool:
        """Waits for the kernels, which the first run after an installation compiles."""
        is_done = self._compilation.wait(clock)
        self.workers.was_cut_short |= not is_done
        return is_done

    @cached_property
    def _compilation(self) -> Compilation:
        return Compilation()

    def _suitability(self, at: int) -> tuple[bool, int]:
        size = len(self.dataset.graphs[at].free_cells)
        return size > 0 and self.parts[at].is_solved, size
