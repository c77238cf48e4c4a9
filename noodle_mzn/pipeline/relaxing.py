"""The stages for operators that relax: examples, evolution, trials, and a place beside the edits."""

from __future__ import annotations

from dataclasses import replace

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Status
from noodle_mzn.ndl.syntax import Program, relaxes
from noodle_mzn.pipeline.publishing import Run
from noodle_mzn.pipeline.workshop import Workshop
from noodle_mzn.synthesis.evaluation.examples import ExampleFinder
from noodle_mzn.synthesis.evaluation.verification import SCREENING
from noodle_mzn.synthesis.evolution.relaxing import evolve_relaxers
from noodle_mzn.synthesis.selection.fragment_ranking import rank_fragments
from noodle_mzn.synthesis.selection.ranking import Advantage

_ATTEMPTS, _PROGRAMS = 48, 450
"""At examples, and to evolve, for the default budget."""
_EVOLVED, _LEARNT = 4, 2
"""Those that go on to trials."""


def with_relaxing(run: Run, shop: Workshop, is_wanted: bool, is_tried: bool, clock: Clock) -> Run:
    """Unless they are wanted, only the user's own are added. A solve tries them itself."""
    job, survivors = shop.job, run.survivors
    relaxing = {program: each for program, each in shop.candidates.items() if relaxes(program)}
    given = [program for program, each in relaxing.items() if each.origin == "given"]
    can_try = is_tried and bool(shop.ranked_on) and shop.dataset.graphs[0].objective is not None
    # Where an edit keeps every constraint, only a trial could show that a fragment is worth its place.
    is_wanted &= can_try or not is_tried or not any(each.admissible for each in survivors.kept)
    programs: list[Program] = []
    if is_wanted and shop.is_compiled(clock.share(0.5)):
        learnt = [program for program in relaxing if program not in given][:_LEARNT]
        programs = [*_bred(shop, clock.share(0.4 if can_try else 1)), *learnt]
    advantages: dict[Program, Advantage] = {}
    if can_try and (programs or given) and shop.is_compiled(clock):
        job.progress(Status("trying fragments", detail=f"{len(programs) + len(given)} operators"))
        advantages = rank_fragments(
            programs, given, shop.whole[shop.judged_on], job.settings.seed, job.settings.effort, clock
        )
        # Such trials are too noisy to prove much. Where no edit helps, a lead is enough to let a solve try it.
        has_edit = any(each.helps for each in survivors.advantages.values())
        tried = {program: each for program, each in advantages.items() if program not in given}
        leading = [program for program, each in tried.items() if each.helps or ((each.ratio or 0) > 1 and not has_edit)]
        has_place = survivors.kept and not survivors.without_makeshift
        programs = leading if leading or has_place else [*tried, *programs][:1]
    kept = shop.verifier.verify([*given, *programs[:_EVOLVED]], SCREENING, job.clock.share(0.5, job.clock.grace))
    if kept and survivors.without_makeshift:
        survivors = replace(survivors, kept=(), coverage=survivors.without_makeshift.coverage)
    survivors = replace(
        survivors,
        kept=[*survivors.kept, *kept],
        advantages={**survivors.advantages, **advantages},
        pedigrees={**survivors.pedigrees, **relaxing},
    )
    return replace(run, survivors=survivors)


def _bred(shop: Workshop, clock: Clock) -> list[Program]:
    settings, at = shop.job.settings, shop.learnt_on
    if "evolved" not in settings.sources:
        return []
    shop.job.progress(Status("evolving fragments"))
    finder = ExampleFinder(shop.parts[at], f"{settings.seed} relax")
    examples = shop.examples or finder.find((), round(_ATTEMPTS * max(settings.effort, 0.5)), clock.share(0.5))
    sets, budget = [each for each in examples if len(each.changes) > 1], round(_PROGRAMS * settings.effort)
    found = evolve_relaxers(shop.dataset, at, sets, shop.workers, settings.seed, budget, clock) if sets else []
    return [each.program for each in found[:_EVOLVED]]
