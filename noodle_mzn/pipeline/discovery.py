"""From instances and their samples to a result folder. `synth` and `solve` share it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

from noodle_mzn.core.progress import Progress, Status
from noodle_mzn.core.result import Result
from noodle_mzn.core.settings import DEFAULT_BUDGET, Settings, job_count
from noodle_mzn.pipeline.publishing import Job, Run, publish
from noodle_mzn.synthesis.checkpoint import Checkpoint, save_checkpoint
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.evaluation.verification import Verifier
from noodle_mzn.synthesis.evolution.archive_search import ArchiveSearch
from noodle_mzn.synthesis.fitness.expressions import DEFAULT_FITNESS, Fitness
from noodle_mzn.synthesis.fitness.scoring import Scorer
from noodle_mzn.synthesis.grammar import derive_grammar
from noodle_mzn.synthesis.paper.grammatical_evolution import PaperSearch
from noodle_mzn.synthesis.paper.ponyge2 import PonySearch
from noodle_mzn.synthesis.search_loop import Search, evolve
from noodle_mzn.synthesis.selection.ranking import Ranker
from noodle_mzn.synthesis.selection.survivors import SurvivorSelection
from noodle_mzn.synthesis.workers.dispatch import Workers


def discover(job: Job, dataset: Dataset, workers: Workers, earlier: Checkpoint | None = None) -> Result:
    """Evolves, verifies, ranks and exports."""
    clock = job.clock
    workers.prolog_version()
    with _selection_and_search(dataset, workers, job.settings, job.progress) as (selection, search):
        if earlier:
            earlier.restore(search)
        clock.stop.is_heeded = True
        save = partial(save_checkpoint, job.folder, job.fingerprint, dataset.samples, search)
        is_complete = evolve(search, clock.share(0.72), save, job.progress)
        survivors = selection.decide(search, clock.share(0.92, clock.grace))
    job.progress(Status("exporting"))
    return publish(job, dataset, Run(search.evaluated, search.history, is_complete, survivors))


@contextmanager
def _selection_and_search(
    dataset: Dataset, workers: Workers, settings: Settings, progress: Progress
) -> Iterator[tuple[SurvivorSelection, Search]]:
    scorer = None
    if settings.fitness is not None or settings.search != "archive":
        text = DEFAULT_FITNESS if settings.fitness is None else settings.fitness
        scorer = Scorer(dataset, workers, Fitness.parse(text, dataset.masks.names))
    ranker = Ranker(dataset, settings.seed, job_count(settings.jobs))
    selection = SurvivorSelection(
        Verifier(dataset.fresh, dataset.training_count, workers), ranker, scorer, settings, progress
    )
    search: Search
    if scorer is None or settings.search == "archive":
        search = ArchiveSearch(dataset, workers, settings.seed, settings.budget or DEFAULT_BUDGET, selection.favourites)
    else:
        breeder = PaperSearch if settings.search == "paper" else PonySearch
        search = breeder(derive_grammar(dataset.signature, paper_atoms=True), scorer, settings)
    with closing(search):
        yield selection, search
