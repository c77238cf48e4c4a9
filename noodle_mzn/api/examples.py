"""One solution of an instance, as a start for an operator. The objective plays no part."""

from __future__ import annotations

from contextlib import suppress
from random import Random

from flatzinc_decomp import Instance, sample
from flatzinc_decomp.errors import TimeLimitError
from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.core.clock import Clock
from noodle_mzn.search.compilation import Compilation

_SMALL = 100
"""Free cells. Up to so many, CP-SAT is mostly quicker than loading the compiled search."""
_MOST_WORK = 500_000_000
"""For the annealer, where no time limit ends it."""


def find_example(instance: Instance, seed: int, seconds: float | None = None) -> Configuration | None:
    """An unsatisfiable instance may raise NoAnswerError."""
    clock = Clock.start(seconds)
    first, second = (_sampled, _annealed) if len(instance.graph.free_cells) <= _SMALL else (_annealed, _sampled)
    found = first(instance, seed, clock.share(0.5) if first is _sampled else clock)
    return second(instance, seed, clock) if found is None and not clock.expired else found


def _sampled(instance: Instance, seed: int, clock: Clock) -> Configuration | None:
    with suppress(TimeLimitError):
        return next(
            filter(instance.graph.is_admissible, sample(instance, 1, seed, clock.deadline).configurations), None
        )
    return None


def _annealed(instance: Instance, seed: int, clock: Clock) -> Configuration | None:
    graph = instance.graph
    if not graph.free_cells or not Compilation().wait(clock.share(0.1)):
        return None
    from noodle_mzn.search.annealing.schedule import Schedule
    from noodle_mzn.search.encoding.instance import Instance as Encoded

    schedule = Schedule(Encoded(graph), (), True, Random(seed), lambda: None, lambda: _MOST_WORK)
    runner = schedule.runner
    for _ in schedule.stages(None):
        if (runner.best and not runner.best.broken) or clock.expired or runner.annealer.state.work > _MOST_WORK:
            break
    cells = tuple(graph.evaluate(runner.best.configuration)[: graph.cell_count]) if runner.best else None
    return cells if cells and graph.is_admissible(cells) else None
