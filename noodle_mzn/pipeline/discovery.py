"""From instances and their samples to the operators that are kept. `synth` and `solve` share it."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.settings import DEFAULT_BUDGET
from noodle_mzn.pipeline.publishing import Job, Run
from noodle_mzn.pipeline.relaxing import with_relaxing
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
from noodle_mzn.synthesis.selection.ranking import Ranker, telling_instances
from noodle_mzn.synthesis.selection.survivors import Survivors, SurvivorSelection
from noodle_mzn.synthesis.workers.dispatch import Workers

_EDITS_SHARE = 0.58
"""Of the time, where operators that relax get trials too."""
_TOO_SMALL = (
    "The instances are too small to tell operators apart, so they are not ranked. Give a larger one to --validate."
)


class Scope(NamedTuple):
    edits: bool = True
    is_brief: bool = False
    """A solve has less time than `synth`, and itself tries the operators that relax."""


_EVERYTHING = Scope()


def discover(
    job: Job, dataset: Dataset, workers: Workers, earlier: Checkpoint | None = None, scope: Scope = _EVERYTHING
) -> Run:
    """Evolves, verifies and ranks: first the operators that edit, then those that relax."""
    settings, clock = job.settings, job.clock
    workers.prolog_version()
    verifier = Verifier(dataset.fresh, dataset.training_count, workers)
    ranker = Ranker(dataset, telling_instances(dataset) if scope.edits else [], workers, settings.seed)
    may_relax = settings.search == "archive" and settings.fitness is None and dataset.graphs[0].objective is not None
    run = Run(0, [], True, Survivors([], {}, None, {}, None, [], True))
    if scope.edits:
        share = 0.92 if not may_relax else _EDITS_SHARE if ranker.instances and not scope.is_brief else 0.82
        run = _edits(job, dataset, workers, verifier, ranker, earlier, clock.share(share, clock.grace))
    # Where an edit keeps every constraint, only a trial could show that a fragment is worth its place.
    if may_relax and (ranker.instances or scope.is_brief or not any(each.admissible for each in run.survivors.kept)):
        run = with_relaxing(run, job, dataset, workers, verifier, None if scope.is_brief else ranker, clock.share(0.92))
    is_too_small = scope.edits and dataset.graphs[0].objective and not ranker.instances and settings.fitness is None
    return replace(run, survivors=run.survivors.best_first(), notes=(_TOO_SMALL,) if is_too_small else ())


def _edits(
    job: Job,
    dataset: Dataset,
    workers: Workers,
    verifier: Verifier,
    ranker: Ranker,
    earlier: Checkpoint | None,
    clock: Clock,
) -> Run:
    settings, scorer = job.settings, None
    if settings.fitness is not None or settings.search != "archive":
        text = DEFAULT_FITNESS if settings.fitness is None else settings.fitness
        scorer = Scorer(dataset, workers, Fitness.parse(text, dataset.masks.names))
    selection = SurvivorSelection(verifier, ranker, scorer, settings, job.progress)
    search: Search
    if scorer is None or settings.search == "archive":
        search = ArchiveSearch(dataset, workers, settings.seed, settings.budget or DEFAULT_BUDGET, selection.favourites)
    else:
        breeder = PaperSearch if settings.search == "paper" else PonySearch
        search = breeder(derive_grammar(dataset.signature, paper_atoms=True), scorer, settings)
    with closing(search):
        if earlier:
            earlier.restore(search)
        clock.stop.is_heeded = True
        save = partial(save_checkpoint, job.folder, job.fingerprint, dataset.samples, search)
        is_complete = evolve(search, clock.share(0.74), save, job.progress)
        survivors = selection.decide(search, clock)
    return Run(search.evaluated, search.history, is_complete, survivors)
