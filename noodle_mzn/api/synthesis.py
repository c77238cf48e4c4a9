"""The main job: from a model to a folder of operators."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from flatzinc_decomp import Instance, Source, load_all
from flatzinc_decomp.errors import InputError
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.files import claimed
from noodle_mzn.core.fingerprint import fingerprint
from noodle_mzn.core.model import Data, ModelLike, PathLike, as_paths, source_of, sources_of
from noodle_mzn.core.progress import Progress, Status, Stop, silent
from noodle_mzn.core.result import Result
from noodle_mzn.core.settings import Settings, job_count
from noodle_mzn.ndl.given import read_given
from noodle_mzn.pipeline.discovery import discover
from noodle_mzn.pipeline.publishing import Job, publish
from noodle_mzn.synthesis.checkpoint import Checkpoint
from noodle_mzn.synthesis.evaluation.dataset import Dataset, Samples, draw_samples, read_starts, require_free_cells
from noodle_mzn.synthesis.evaluation.starts import sample_by_either
from noodle_mzn.synthesis.paper.ponyge2 import find_checkout
from noodle_mzn.synthesis.workers.dispatch import Workers, start_workers

_REREAD = "the model's decision arrays have changed since the checkpoint, so evolution began anew from its operators"


def synthesize(
    model: ModelLike,
    data: Data | Sequence[Data] = (),
    *,
    output: PathLike,
    validate: Data | Sequence[Data] = (),
    start: PathLike | Sequence[PathLike] = (),
    operators: PathLike | Sequence[PathLike] = (),
    settings: Settings | None = None,
    progress: Progress = silent,
    stop: Stop | None = None,
) -> Result:
    """Finds operators for the model, and writes them to the folder `output`.

    Each data file is one instance. Evolution never sees those in `validate`. `start` names files of solutions, for
    when too few are found. `operators` names `.ndl` files or earlier results, to verify, rank and breed from. The
    result has no operators if none was found.
    """
    settings = settings or Settings()
    clock = Clock.start(settings.time_limit, stop)
    given = read_given(operators)
    if given.is_in(output):
        raise InputError(f"{output} holds operators that were given, which would be replaced: choose another -o")
    training, validation = sources_of(model, data), [source_of(model, path) for path in as_paths(validate)]
    identity = fingerprint(training, validation, as_paths(start), settings, [each.path for each in given.operators])
    job = Job(
        Path(output), settings, clock, progress, training[0].model.name, training[0].decision or given.vars, identity
    )
    if settings.search == "ponyge2":
        find_checkout(settings)
    with claimed(job.folder), start_workers(job_count(settings.jobs), settings.scheduler) as workers:
        earlier = Checkpoint.read(job.folder, identity) if settings.resume else None
        progress(Status("flattening"))
        sources = [replace(each, seed=settings.seed) for each in (*training, *validation)]
        instances = given.loaded(sources, lambda chosen: _load(chosen, earlier, clock))
        require_free_cells(instances[: len(training)])
        fitted, notes = given.fitted([each.graph for each in instances])
        progress(Status("sampling"))
        if earlier and earlier.fits([each.graph for each in instances]):
            samples = earlier.samples
        else:
            samples = _sample(instances, len(training), as_paths(start), job, workers)
            notes += [_REREAD] * bool(earlier)
        dataset = Dataset.of(instances, len(training), samples)
        run = discover(job, dataset, workers, earlier, given={program: each.name for each, program in fitted})
        progress(Status("exporting"))
        return publish(job, dataset, replace(run, notes=(*notes, *run.notes)))


def _load(sources: Sequence[Source], earlier: Checkpoint | None, clock: Clock) -> Sequence[Instance]:
    """A resumed run keeps the decision arrays that it began with, if the model can still be read so."""
    instances = load_all(sources, clock.deadline)
    if earlier and not earlier.fits([each.graph for each in instances]) and (arrays := earlier.arrays()):
        as_before = load_all([replace(each, decision=arrays) for each in sources], clock.deadline)
        if earlier.fits([each.graph for each in as_before]):
            return as_before
    return instances


def _sample(
    instances: Sequence[Instance], training_count: int, start_files: Sequence[Path], job: Job, workers: Workers
) -> Samples:
    starts, sample = read_starts(instances, start_files), partial(sample_by_either, workers)
    return draw_samples(instances, training_count, job.settings.seed, job.clock, starts, share=0.25, sample=sample)
