"""The main job: from a model to a folder of operators."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from flatzinc_decomp import Instance, load_all
from noodle_mzn.files import claimed
from noodle_mzn.fingerprint import fingerprint
from noodle_mzn.model import Model, PathLike, as_paths, source_of, sources_of
from noodle_mzn.progress import Progress, Status, Stop, silent
from noodle_mzn.publishing import Job, Run, publish
from noodle_mzn.result import Result
from noodle_mzn.settings import DEFAULT_BUDGET, Settings, job_count
from noodle_mzn.synthesis.checkpoint import Checkpoint, save_checkpoint
from noodle_mzn.synthesis.clock import Clock
from noodle_mzn.synthesis.evolution import ArchiveSearch
from noodle_mzn.synthesis.fitness import DEFAULT_FITNESS, Fitness
from noodle_mzn.synthesis.grammar import derive_grammar
from noodle_mzn.synthesis.jury import Jury
from noodle_mzn.synthesis.paper import PaperSearch
from noodle_mzn.synthesis.ponyge2 import PonySearch, find_checkout
from noodle_mzn.synthesis.ranking import Ranker
from noodle_mzn.synthesis.scoring import Scorer
from noodle_mzn.synthesis.searches import Search, evolve
from noodle_mzn.synthesis.study import Samples, Study, draw_samples, read_starts, require_free_cells
from noodle_mzn.synthesis.verification import Verifier
from noodle_mzn.synthesis.workers import Workers, start_workers


def synthesize(
    model: Model | PathLike,
    data: PathLike | Sequence[PathLike] = (),
    *,
    output: PathLike,
    validate: PathLike | Sequence[PathLike] = (),
    start: PathLike | Sequence[PathLike] = (),
    settings: Settings | None = None,
    progress: Progress = silent,
    stop: Stop | None = None,
) -> Result:
    """Finds operators for the model, and writes them to the folder `output`.

    Each data file is one instance. Evolution never sees those in `validate`. `start` names files of solutions, for
    when Gecode finds too few. The result has no operators if none was found.
    """
    settings = settings or Settings()
    clock = Clock.start(settings.time_limit, stop)
    training, validation = sources_of(model, data), [source_of(model, path) for path in as_paths(validate)]
    identity = fingerprint(training, validation, as_paths(start), settings)
    job = Job(Path(output), settings, clock, progress, training[0].model.name, training[0].decision, identity)
    if settings.search == "ponyge2":
        find_checkout(settings)
    with claimed(job.folder), start_workers(job_count(settings.jobs), settings.scheduler) as workers:
        earlier = Checkpoint.read(job.folder, identity) if settings.resume else None
        progress(Status("flattening"))
        instances = load_all([*training, *validation], clock.deadline)
        require_free_cells(instances[: len(training)])
        progress(Status("sampling"))
        samples = earlier.samples if earlier else _sample(instances, len(training), as_paths(start), job)
        return discover(job, Study.of(instances, len(training), samples), workers, earlier)


def discover(job: Job, study: Study, workers: Workers, earlier: Checkpoint | None = None) -> Result:
    """Evolves, verifies, ranks and exports."""
    clock = job.clock
    workers.prolog_version()
    with _jury_and_search(study, workers, job.settings, job.progress) as (jury, search):
        if earlier:
            earlier.restore(search)
        clock.stop.is_heeded = True
        save = partial(save_checkpoint, job.folder, job.fingerprint, study.samples, search)
        is_complete = evolve(search, clock.share(0.72), save, job.progress)
        decision = jury.decide(search, clock.share(0.92, clock.grace))
    job.progress(Status("exporting"))
    return publish(job, study, Run(search.evaluated, search.history, is_complete, decision))


def _sample(instances: Sequence[Instance], training_count: int, start_files: Sequence[Path], job: Job) -> Samples:
    starts = read_starts(instances, start_files)
    return draw_samples(instances, training_count, job.settings.seed, job.clock.share(0.3), starts)


@contextmanager
def _jury_and_search(
    study: Study, workers: Workers, settings: Settings, progress: Progress
) -> Iterator[tuple[Jury, Search]]:
    scorer = None
    if settings.fitness is not None or settings.search != "archive":
        text = DEFAULT_FITNESS if settings.fitness is None else settings.fitness
        scorer = Scorer(study, workers, Fitness.parse(text, study.masks.names))
    with closing(Ranker(study, settings.seed, job_count(settings.jobs))) as ranker:
        jury = Jury(Verifier(study.fresh, study.training_count, workers), ranker, scorer, settings, progress)
        search: Search
        if scorer is None or settings.search == "archive":
            search = ArchiveSearch(study, workers, settings.seed, settings.budget or DEFAULT_BUDGET, jury.favourites)
        else:
            breeder = PaperSearch if settings.search == "paper" else PonySearch
            search = breeder(derive_grammar(study.signature, paper_atoms=True), scorer, settings)
        with closing(search):
            yield jury, search
