"""The stages for operators that relax: change sets, evolution, trials, and a place beside the edits."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Status
from noodle_mzn.core.settings import DEFAULT_BUDGET
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.pipeline.publishing import Job, Run
from noodle_mzn.synthesis.evaluation.change_sets import change_sets
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.evaluation.verification import SCREENING, Evidence, Verifier
from noodle_mzn.synthesis.evolution.relaxing import evolve_relaxers
from noodle_mzn.synthesis.selection.fragment_ranking import rank_fragments
from noodle_mzn.synthesis.selection.ranking import Advantage, Ranker
from noodle_mzn.synthesis.workers.dispatch import Workers

_SETS, _PROGRAMS, _CANDIDATES = 40, 900, 8
"""For the default budget."""
_LEAST_EFFORT = 0.15


def with_relaxing(
    run: Run, job: Job, dataset: Dataset, workers: Workers, verifier: Verifier, ranker: Ranker | None, clock: Clock
) -> Run:
    """They get half the places at most. Without a ranker there are no trials."""
    settings, survivors = job.settings, run.survivors
    effort = min(max((settings.budget or DEFAULT_BUDGET) / DEFAULT_BUDGET, _LEAST_EFFORT), 4.0)
    programs = _bred(job, dataset, workers, effort, clock, is_tried=bool(ranker and ranker.instances))
    advantages: dict[Program, Advantage] = {}
    if programs and ranker and ranker.instances and (packed := ranker.packed(ranker.instances[-1], clock)):
        job.progress(Status("trying fragments", detail=f"{len(programs)} operators"))
        if starts := ranker.solutions(ranker.instances[-1], clock):
            advantages = rank_fragments(programs, packed, starts, workers, settings.seed, effort, clock)
    if advantages:
        # One that loses within its spread may still pay on another instance, and the solver drops it if not.
        programs = [program for program, advantage in advantages.items() if advantage.mean + advantage.spread >= 0]
    relaxing = verifier.verify(programs[: settings.keep // 2], SCREENING, job.clock.share(0.5, job.clock.grace))
    advantages |= survivors.advantages
    kept = _merged(survivors.kept, relaxing, advantages, settings.keep)
    is_complete = survivors.is_complete and not clock.expired
    return replace(run, survivors=replace(survivors, kept=kept, advantages=advantages, is_complete=is_complete))


def _merged(
    edits: Sequence[Evidence], relaxing: Sequence[Evidence], advantages: Mapping[Program, Advantage], keep: int
) -> list[Evidence]:
    """The edits picked last make room. Where an edit gains most, they give up only a quarter of the places."""
    tried = [each for each in (*relaxing, *edits) if each.program in advantages]
    best = max(tried, key=lambda each: advantages[each.program].mean, default=None)
    if best and best in edits and advantages[best.program].mean > advantages[best.program].spread:
        relaxing = relaxing[: max(keep // 4, keep - len(edits))]
    return [*edits[: keep - len(relaxing)], *relaxing]


def _bred(job: Job, dataset: Dataset, workers: Workers, effort: float, clock: Clock, is_tried: bool) -> list[Program]:
    """On the largest training instance that has a solution. With `is_tried`, most of the time is left for trials."""
    sizes = {at: len(dataset.graphs[at].free_cells) for at in range(dataset.training_count)}
    for at in sorted(sizes, key=sizes.__getitem__, reverse=True):
        graph, seed = dataset.graphs[at], job.settings.seed
        if sizes[at] and (start := next(filter(graph.is_admissible, dataset.samples.configurations[at]), None)):
            job.progress(Status("evolving fragments"))
            count, budget = round(_SETS * math.sqrt(effort)), round(_PROGRAMS * effort)
            if sets := change_sets(graph, start, count, seed, clock.share(0.35 if is_tried else 0.65)):
                found = evolve_relaxers(dataset, at, sets, workers, seed, budget, clock.share(0.2 if is_tried else 0.8))
                return [each.program for each in found[: math.ceil(_CANDIDATES * min(1, 2 * effort))]]
    return []
