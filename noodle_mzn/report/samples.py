"""Real moves of operators, drawn by the compiled interpreter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from random import Random

from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.ndl.attributes import variables_read
from noodle_mzn.ndl.syntax import Program
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.operators.drawing import Drawer
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.evaluation.verification import Move
from noodle_mzn.synthesis.workers.queries import Changes

_INSTANCES, STARTS = 3, 2
_DRAWS, _ATTEMPTS = 20, 400
"""For each start."""


def drawn_moves(dataset: Dataset, programs: Sequence[Program]) -> dict[Program, list[Move]]:
    moves: dict[Program, list[Move]] = {program: [] for program in programs}
    for at in smallest_first(dataset)[:_INSTANCES]:
        graph = dataset.graphs[at]
        drawer = Drawer(Instance(graph, variables_read(graph, programs)), programs)
        for start in dataset.samples.configurations[at][:STARTS]:
            for program in programs:
                moves[program] += (Move(at, start, each, 0) for each in draws(drawer, graph, program, start))
    return moves


def smallest_first(dataset: Dataset) -> list[int]:
    movable = (at for at, graph in enumerate(dataset.graphs) if graph.free_cells)
    return sorted(movable, key=lambda at: dataset.graphs[at].cell_count)


def draws(drawer: Drawer, graph: Graph, program: Program, start: Configuration) -> Iterator[Changes]:
    """The first cell is chosen by its value, or in a sparse array nearly all moves would be of its padding."""
    random, holders = Random(0), defaultdict[int, list[int]](list)
    for x in graph.free_cells:
        holders[start[x]].append(x)
    groups = list(holders.values())
    edits = (
        drawer.draw(program, start, random.choice(random.choice(groups)), random.getrandbits(62))[1]
        for _ in range(_ATTEMPTS)
    )
    return islice((tuple(each.items()) for each in edits if each), _DRAWS)
