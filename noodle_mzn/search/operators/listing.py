"""Lists a whole neighbourhood with the compiled interpreter, to compare it with Prolog's."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Vars
from noodle_mzn.ndl.attributes import variables_read
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.annealing import loop
from noodle_mzn.search.kernels.annealing.moves import LONGEST_CHAIN
from noodle_mzn.search.kernels.ndl.machine import FAILED, SUCCEEDED, Edit
from noodle_mzn.search.kernels.runtime.structs import enlarged


def neighbours(
    graph: Graph, program: Program, configuration: Configuration, most: int | None = None
) -> list[Configuration]:
    """Every neighbour, in Prolog's order and as often as Prolog gives it; or those among the first `most` results."""
    annealer = Annealer(_instance(graph, variables_read(graph, [program])))
    annealer.load(configuration)
    start, found = annealer.configuration, []
    own_cells = [x for x in range(graph.cell_count) if x not in graph.derived]
    for result in islice(_results(annealer, program), most):
        changed = [x for x in own_cells if result[x] != start[x]]
        if changed and all(result[x] in graph.domains[x] for x in changed):
            has_derived = len(own_cells) < graph.cell_count
            found.append(tuple(graph.evaluate(result)[: graph.cell_count]) if has_derived else result)
    return found


def fragments(graph: Graph, program: Program, configuration: Configuration) -> list[tuple[dict[int, int], Vars]]:
    """For an operator that relaxes: the edits and the open cells of each result, in Prolog's order."""
    annealer = Annealer(_instance(graph, variables_read(graph, [program])))
    annealer.load(configuration)
    start, machine, free, found = annealer.configuration, annealer.machine, set(graph.free_cells), []
    for result in _results(annealer, program):
        opened = free.intersection(machine.edits[at].cell for at in range(machine.top) if machine.edits[at].opens)
        edits = {x: value for x, value in enumerate(result) if value != start[x] and x not in opened}
        edits = {x: value for x, value in edits.items() if x not in graph.derived}
        if opened and all(value in graph.domains[x] for x, value in edits.items()):
            found.append((edits, tuple(sorted(opened))))
    return found


@lru_cache(maxsize=1)
def _instance(graph: Graph, wanted: frozenset[int]) -> Instance:
    return Instance(graph, wanted)


def _results(annealer: Annealer, program: Program) -> Iterator[Configuration]:
    assembler, machine, work = annealer.assembler(), annealer.machine, annealer.controller.draw_work
    capacity = 2 * work
    at, retry = assembler.add_listing(program)
    annealer.install(assembler)
    while at != FAILED:
        if at == SUCCEEDED:
            yield annealer.configuration
            at = retry
            continue
        if machine.top + 2 * work > capacity:
            capacity *= 2
            machine.edits = enlarged(
                Edit, machine.edits, capacity + annealer.instance.network.cell_count + LONGEST_CHAIN
            )
        at = loop.resume(machine, at, work)
