"""The stages from the candidates that edit to those that are kept: screening, trials, cover and verification."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Status
from noodle_mzn.ndl.syntax import relaxes
from noodle_mzn.pipeline.publishing import Run
from noodle_mzn.pipeline.workshop import Workshop
from noodle_mzn.search.records import Operator
from noodle_mzn.synthesis.evaluation.compiled import Bench
from noodle_mzn.synthesis.evaluation.examples import Example, ExampleFinder
from noodle_mzn.synthesis.fitness.scoring import Scorer
from noodle_mzn.synthesis.search_loop import Scored
from noodle_mzn.synthesis.selection.ranking import Ranker
from noodle_mzn.synthesis.selection.survivors import Selection, Survivors, champion

ENOUGH_EXAMPLES = 10
"""To draw a conclusion from their shares."""
_FRESH_ATTEMPTS = 42
_NEARLY_ALL = 0.9
_TOO_SMALL = (
    "The instances are too small to tell operators apart, so they are not ranked. Give a larger one to --validate."
)
_NOT_COMPILED = "The search was still being compiled, which happens once, so operators were only evolved and verified."


def select_by_fitness(run: Run, shop: Workshop, scorer: Scorer, fittest: Scored | None, clock: Clock) -> Run:
    selection = _selection(shop, (), clock)
    selection.add_by_fitness(scorer, clock.share(0.9, clock.grace))
    return replace(run, survivors=replace(selection.survivors(), champion=champion(fittest, shop.verifier, clock)))


def select_by_use(run: Run, shop: Workshop, textbook: Sequence[Operator], is_brief: bool, clock: Clock) -> Run:
    settings, grace = shop.job.settings, clock.grace
    is_compiled, examples, ranker = shop.is_compiled(clock.share(0.3)), list[Example](), None
    selection = _selection(shop, shop.parts if is_compiled else (), clock)
    if is_compiled:
        shop.job.progress(Status("screening", detail="fresh examples"))
        bench, attempts = shop.parts[shop.judged_on], round(_FRESH_ATTEMPTS * max(settings.effort, 0.5))
        examples = ExampleFinder(bench, f"{settings.seed} fresh").find((), attempts, clock.share(0.2))
        selection.screen(bench, examples, clock.share(0.2))
    if is_compiled and shop.ranked_on:
        ranker = Ranker([shop.whole[at] for at in shop.ranked_on], settings.seed, settings.effort)
        if textbook and not is_brief:
            selection.add_by_trials(ranker, ["textbook"], [], clock.share(0.45, grace))
        selection.measure(ranker, textbook, clock.share(0.3))
        selection.add_by_trials(ranker, ["learnt", "evolved"], textbook, clock.share(0.7, grace))
    if not (is_brief and ranker):
        selection.add_by_cover(clock.share(0.55, grace))
        selection.add_by_examples(clock.share(0.5, grace))
        selection.add_any(clock.share(0.7, grace))
    if not ranker:
        survivors = selection.survivors()
        notes = _TOO_SMALL if is_compiled else _NOT_COMPILED, *_notes_on(examples, survivors)
        return replace(run, survivors=survivors, notes=notes)
    selection.measure(ranker, textbook, clock.share(0.8))
    survivors = replace(selection.survivors(), generic_score=ranker.generic_score(clock), ranked_on=shop.ranked_on)
    return replace(run, survivors=survivors, notes=_notes_on(examples, survivors))


def _selection(shop: Workshop, benches: Sequence[Bench], clock: Clock) -> Selection:
    """With the user's operators in it."""
    edits, job = {program: each for program, each in shop.candidates.items() if not relaxes(program)}, shop.job
    selection = Selection(edits, shop.verifier, benches, shop.dataset.signature, job.settings, job.progress)
    selection.add_given(clock.share(0.4, clock.grace))
    return selection


def _notes_on(examples: Sequence[Example], survivors: Survivors) -> tuple[str, ...]:
    """Examples are the smallest changes, so they say nothing against a larger move that gains."""
    generic, gains = sum(each.is_generic for each in examples), survivors.advantages
    larger = (each.program for each in survivors.kept if each.changed > 2)
    if len(examples) < ENOUGH_EXAMPLES or generic < _NEARLY_ALL * len(examples):
        return ()
    if any(each in gains and gains[each].helps for each in larger):
        return ()
    counted = f"{generic} of the {len(examples)} examples"
    return (f"Changes of one cell and swaps of two already explain {counted}, and no larger edit was seen to help.",)
