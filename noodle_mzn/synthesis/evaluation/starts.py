"""First solutions from the annealer, for instances on which CP-SAT does not find one at once."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from random import Random

from flatzinc_decomp.exact.sampler import Sampler
from flatzinc_decomp.exact.sampling import Solvable
from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.core.clock import Clock
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.compilation import Compilation
from noodle_mzn.synthesis.workers.dispatch import Workers
from noodle_mzn.synthesis.workers.instances import PackedInstance, prepared

_RUNS = 4
_WORK = 10_000_000, 60_000_000
"""Of a run. The second is tried where the first finds too few."""


def annealed_starts(instance: Solvable, seed: int, workers: Workers, clock: Clock) -> list[Configuration]:
    """Empty where CP-SAT needs no help, or the annealer finds none either."""
    graph = instance.graph
    sampler = Sampler(graph, instance.search, [each.name for each in graph.constraint_types], 1, seed)
    deadline = clock.share(0.3).deadline
    sampler.run(deadline, deadline, persist=False)
    if sampler.found or sampler.exhaustive or not graph.free_cells or not Compilation().wait(clock.share(0.5)):
        return []
    packed, random, found = PackedInstance.of(graph, instance.search), Random(seed), dict[Configuration, None]()
    for work in _WORK:
        if len(found) < _RUNS / 2:
            seeds = [2 * random.getrandbits(30) + number % 2 for number in range(_RUNS)]
            found |= dict.fromkeys(filter(None, workers.map(partial(_solve_all, packed, work), seeds, clock)))
    return list(found)


def _solve_all(instance: PackedInstance, work: int, seeds: Sequence[int]) -> list[Configuration | None]:
    found: list[Configuration | None] = []
    with prepared(instance) as own:
        graph = own.graph
        for seed in seeds:
            start = construct(graph, Random(seed), is_low=seed % 2 == 1)
            best = own.anneal(own.textbook(start), start, work, seed).best
            found.append(tuple(graph.evaluate(best)[: graph.cell_count]) if graph.is_admissible(best) else None)
    return found
