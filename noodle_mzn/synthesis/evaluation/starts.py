"""Samples from the annealer, for instances on which CP-SAT is slow to find solutions or finds none."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import cycle, islice
from random import Random

from flatzinc_decomp.exact.sampler import Sampler
from flatzinc_decomp.exact.sampling import Sample, Solvable, sample
from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.core.clock import Clock
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.compilation import Compilation
from noodle_mzn.synthesis.workers.dispatch import Workers
from noodle_mzn.synthesis.workers.instances import PackedInstance, prepared

_FEW_CELLS = 100
_RUNS = 4
_FIRST_WORK = 10_000_000, 60_000_000
"""Of a run from a guess. The second is tried where the first finds no solution."""
_FURTHER_WORK = 1_000_000
"""Of a run from a solution to another."""

_Run = tuple[Configuration, int, int]
"""A start, the work and a seed."""


def sample_by_either(
    workers: Workers, instance: Solvable, count: int, seed: int, deadline: float | None, starts: Sequence[Configuration]
) -> Sample:
    """As `sample`, which has the last word and takes over where the annealer fails."""
    clock, graph, random = Clock(deadline or math.inf).share(0.7), instance.graph, Random(seed)
    if len(starts) >= count or _suits_cp_sat(instance, starts, seed, clock.share(0.3)):
        return sample(instance, count, seed, deadline, starts)
    found = dict.fromkeys(starts)
    job = partial(_anneal_all, PackedInstance.of(graph, instance.search))

    def anneal(origins: Sequence[Configuration], work: int) -> None:
        runs = [(each, work, random.getrandbits(31)) for each in origins]
        found.update(dict.fromkeys(filter(None, workers.map(job, runs, clock))))

    if Compilation().wait(clock.share(0.5)):
        for work in _FIRST_WORK:
            if not found or (not graph.objective and len(found) < min(count, _RUNS)):
                anneal([construct(graph, random, is_low=at % 2 == 1) for at in range(min(count + 1, _RUNS))], work)
        if graph.objective and len(found) < count:
            anneal(list(islice(cycle(found), count - len(found))), _FURTHER_WORK)
    return sample(instance, min(count, max(2, len(found))) if found else count, seed, deadline, list(found))


def _suits_cp_sat(instance: Solvable, starts: Sequence[Configuration], seed: int, clock: Clock) -> bool:
    """Its samples are the more varied. They come soon where a guess will do, or a small instance is solved at once."""
    graph = instance.graph
    if len(graph.free_cells) > _FEW_CELLS:
        return graph.is_admissible(construct(graph, Random(seed)))
    if starts or not graph.free_cells:
        return True
    sampler = Sampler(graph, instance.search, [each.name for each in graph.constraint_types], 1, seed)
    sampler.run(clock.deadline, clock.deadline, persist=False)
    return bool(sampler.found) or sampler.exhaustive


def _anneal_all(instance: PackedInstance, runs: Sequence[_Run]) -> list[Configuration | None]:
    with prepared(instance) as own:
        graph = own.graph
        ends = (own.anneal(own.textbook(start), start, work, seed).best for start, work, seed in runs)
        return [tuple(graph.evaluate(end)[: graph.cell_count]) if graph.is_admissible(end) else None for end in ends]
