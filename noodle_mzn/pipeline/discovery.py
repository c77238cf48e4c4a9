"""From instances and their samples to the operators that are kept. `synth` and `solve` share it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Status
from noodle_mzn.core.settings import DEFAULT_BUDGET
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.syntax import ANY, Program, all_atoms, relaxes
from noodle_mzn.pipeline.publishing import Job, Run
from noodle_mzn.pipeline.relaxing import with_relaxing
from noodle_mzn.pipeline.selecting import ENOUGH_EXAMPLES, select_by_fitness, select_by_use
from noodle_mzn.pipeline.workshop import Workshop
from noodle_mzn.search.records import Operator
from noodle_mzn.synthesis.checkpoint import Checkpoint, save_checkpoint
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.evolution.archive_search import GENERATION, ArchiveSearch
from noodle_mzn.synthesis.fitness.expressions import DEFAULT_FITNESS, Fitness
from noodle_mzn.synthesis.fitness.scoring import Scorer
from noodle_mzn.synthesis.grammar import derive_grammar
from noodle_mzn.synthesis.learning.learner import learn
from noodle_mzn.synthesis.paper.grammatical_evolution import PaperSearch
from noodle_mzn.synthesis.paper.ponyge2 import PonySearch
from noodle_mzn.synthesis.search_loop import Scored, Search, evolve
from noodle_mzn.synthesis.selection.survivors import Pedigree, Survivors
from noodle_mzn.synthesis.workers.dispatch import Workers

_LEARNING_ATTEMPTS = 30
"""At examples, in one round."""
_PATIENCE = 10_000
"""Programs that bring nothing new, after which evolution ends unless it was given a budget."""
_BESIDE_TEXTBOOK, _BESIDE_LEARNING = 4_000, 8_000
"""Its budget where the usual moves are known already, or where the examples have shown what moves there are."""
_QUICK_CELLS = 40
"""On more cells Prolog is slower, and gets fewer programs."""
_MOST = 0.75
"""If the edits explain this share of the examples, no operator that relaxes is looked for."""


def discover(
    job: Job,
    dataset: Dataset,
    workers: Workers,
    earlier: Checkpoint | None = None,
    given: Mapping[Program, str] | None = None,
    is_brief: bool = False,
) -> Run:
    """First the operators that edit, then those that relax. `given` has the names of the user's own.

    A solve `is_brief`: it has less time than `synth`, has the textbook anyway, and itself tries those that relax.
    """
    workers.prolog_version()
    shop, clock = Workshop(job, dataset, workers), job.clock
    shop.candidates |= {program: Pedigree("given", name) for program, name in (given or {}).items()}
    if earlier and not earlier.fits(dataset.graphs):
        for program in earlier.programs(dataset.signature):
            shop.candidates.setdefault(program, Pedigree("evolved"))
        earlier = None
    clock.stop.is_heeded, workers.was_cut_short = True, False
    may_relax = not shop.goes_by_fitness and dataset.graphs[0].objective is not None
    run = _edits(shop, earlier, is_brief, clock.share(0.85 if may_relax else 0.92, clock.grace))
    is_explained = run.survivors.examples >= ENOUGH_EXAMPLES and (run.survivors.coverage or 0) >= _MOST
    run = with_relaxing(run, shop, may_relax and not is_explained, not is_brief, clock.share(0.8))
    survivors = run.survivors.best(job.settings.keep)
    notes = *run.notes, *_notes_on_given(given or {}, survivors)
    return replace(run, survivors=survivors, notes=notes, is_complete=run.is_complete and not workers.was_cut_short)


def _edits(shop: Workshop, earlier: Checkpoint | None, is_brief: bool, clock: Clock) -> Run:
    settings, scorer = shop.job.settings, None
    if shop.goes_by_fitness:
        text = DEFAULT_FITNESS if settings.fitness is None else settings.fitness
        scorer = Scorer(shop.dataset, shop.workers, Fitness.parse(text, shop.dataset.masks.names))
    textbook = _textbook(shop, clock.share(0.6))
    _learn(shop, clock.share(0.45))
    evolving = 0.7 if scorer or not shop.ranked_on else 0.4 if textbook else 0.5
    run, fittest = _evolve(shop, scorer, earlier, clock.share(evolving))
    if scorer:
        return select_by_fitness(run, shop, scorer, fittest, clock)
    return select_by_use(run, shop, textbook, is_brief, clock)


def _textbook(shop: Workshop, clock: Clock) -> list[Operator]:
    if not shop.draws_on("textbook") or not shop.is_compiled(clock):
        return []
    shop.job.progress(Status("screening", detail="the textbook"))
    operators = shop.whole[shop.judged_on].textbook(clock)
    labels = {*shop.dataset.signature.arcs, ANY}
    for each in operators:  # screening may split a constraint type, and nothing else knows the parts
        if all(atom.label in labels for atom in all_atoms(each.program) if ATOMS[atom.name].label == "constraint type"):
            shop.candidates.setdefault(each.program, Pedigree("textbook", each.name))
    return operators


def _learn(shop: Workshop, clock: Clock) -> None:
    if not shop.draws_on("learnt") or not shop.is_compiled(clock.share(0.5)):
        return
    job, bench = shop.job, shop.parts[shop.learnt_on]
    known = [each.operator for each in bench.screened([p for p in shop.candidates if not relaxes(p)], clock).values()]
    attempts = round(_LEARNING_ATTEMPTS * job.settings.effort)
    programs, shop.examples = learn(
        bench, shop.dataset.signature, known, job.settings.seed, attempts, clock, job.progress
    )
    for program in programs:
        shop.candidates.setdefault(program, Pedigree("learnt"))


def _evolve(
    shop: Workshop, scorer: Scorer | None, earlier: Checkpoint | None, clock: Clock
) -> tuple[Run, Scored | None]:
    """What became of the search, and its fittest program."""
    job, dataset, settings = shop.job, shop.dataset, shop.job.settings
    if "evolved" not in settings.sources:
        return Run(0, [], True, Survivors()), None
    grammar = derive_grammar(dataset.signature, paper_atoms=settings.search != "archive")
    search: Search
    if scorer is None or settings.search == "archive":
        ancestors = [program for program in shop.candidates if not relaxes(program)]
        budget, patience = _allowance(shop)
        search = ArchiveSearch(grammar, dataset.training, shop.workers, settings.seed, budget, ancestors, patience)
    else:
        search = (PaperSearch if settings.search == "paper" else PonySearch)(grammar, scorer, settings)
    with closing(search):
        if earlier:
            earlier.restore(search)
        save = partial(save_checkpoint, job.folder, job.fingerprint, dataset.samples, search)
        is_complete = evolve(search, clock, save, job.progress)
        for program in search.candidates():
            shop.candidates.setdefault(program, Pedigree("evolved"))
        return Run(search.evaluated, search.history, is_complete, Survivors()), search.champion()


def _allowance(shop: Workshop) -> tuple[int, int]:
    """The budget and the patience of the default search."""
    if budget := shop.job.settings.budget:
        return budget, budget
    origins = {each.origin for each in shop.candidates.values()}
    if origins.isdisjoint(("textbook", "learnt")):
        return DEFAULT_BUDGET, _PATIENCE
    cells = max(_QUICK_CELLS, len(shop.dataset.graphs[shop.learnt_on].free_cells))
    most = _BESIDE_TEXTBOOK if "textbook" in origins else _BESIDE_LEARNING
    budget = max(2 * GENERATION, most * _QUICK_CELLS // cells)
    return budget, budget // 2


def _notes_on_given(given: Mapping[Program, str], survivors: Survivors) -> list[str]:
    kept = {each.program for each in survivors.kept}
    missing = ", ".join(name for program, name in given.items() if program not in kept)
    why = "gave no neighbour in time, was not admissible as required, or found no place within --keep"
    return [f"Left out: {missing}. Each {why}."] if missing else []
