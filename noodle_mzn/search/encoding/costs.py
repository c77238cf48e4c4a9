"""Lays out the cells and the objective's tables for the kernels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.kinds.base import Var
from noodle_mzn.search.encoding.set_pool import SetPool
from noodle_mzn.search.encoding.tabulation import Grid, SplitObjective
from noodle_mzn.search.kernels.network.layout import CHEAP_VALUES, Cell, Costs, Pair
from noodle_mzn.search.kernels.runtime.structs import Array, packed


class Tables:
    """Tables of integers, end to end. The first entry is 0."""

    def __init__(self) -> None:
        self._parts: list[Grid] = [np.zeros(1, np.int64)]
        self._size = 1

    def add(self, table: Grid) -> int:
        self._parts.append(table.ravel())
        self._size += table.size
        return self._size - table.size

    def packed(self) -> Grid:
        return np.concatenate(self._parts)


class Layout(NamedTuple):
    cells: Array[Cell]
    costs: Costs
    cheap: NDArray[np.int64]
    """What `State.cheap` starts with."""
    pairs: dict[Var, list[Pair]]
    tables: Grid


def lay_out(graph: Graph, objective: SplitObjective, rest: Var, slope: Var, sets: SetPool) -> Layout:
    tables, rough = Tables(), [np.zeros(1, np.uint8)]
    is_separable = bool(objective.singles) and not objective.pairs and not objective.rest
    pairs_of = _pairs_by_cell(graph, objective, tables)
    cells, pairs, cheap = [], list[Pair](), list[int]()
    for number, array in enumerate(graph.decision_types):
        for x in array.cells:
            domain = graph.domains[x]
            cell = Cell(
                domain=sets.number(domain),
                low=domain.low,
                high=domain.high,
                has_holes=len(domain.ranges) > 1,
                array=number,
                derived=x in graph.derived,
            )
            cell.first_pair, cell.first_cheap = len(pairs), len(cheap)
            pairs += pairs_of.get(x, ())
            if x in objective.singles:
                cell.costs, cell.priced = tables.add(objective.singles[x]) - domain.low, True
                cheap += _cheapest(graph, x, objective.singles[x])
                if is_separable:
                    cell.least, cell.grain, grains = _rounded_down(objective.singles[x])
                    rough.append(grains)
            elif 2 * CHEAP_VALUES < domain.size <= len(array.cells):  # labels or nodes, and too many to try them all
                cheap += (domain.ranges[0][0], domain.ranges[-1][1]) * (CHEAP_VALUES // 2)
            cell.end_pair, cell.end_cheap = len(pairs), len(cheap)
            cells.append(cell)
    entries = tables.packed()
    costs = Costs(
        tables=entries,
        rough=np.concatenate(rough),
        pairs=packed(Pair, pairs),
        constant=objective.constant,
        rest=rest,
        slope=slope,
        is_separable=is_separable,
    )
    return Layout(packed(Cell, cells), costs, np.array(cheap, np.int64), pairs_of, entries)


def _pairs_by_cell(graph: Graph, objective: SplitObjective, tables: Tables) -> dict[Var, list[Pair]]:
    # Each cell of a pair reads the table with its own value as the row, so a move stays within two rows.
    starts = []
    for grid in objective.grids:
        start = tables.add(grid)
        starts.append((start, start if np.array_equal(grid, grid.T) else tables.add(grid.T)))
    pairs: dict[Var, list[Pair]] = {}
    for (x, y, number), weight in objective.pairs.items():
        for own, other, start in zip((x, y), (y, x), starts[number], strict=True):
            columns = graph.domains[other]
            stride = columns.high - columns.low + 1
            table = start - graph.domains[own].low * stride - columns.low
            pairs.setdefault(own, []).append(Pair(other=other, weight=weight, table=table, stride=stride))
    return pairs


def _rounded_down(table: Grid) -> tuple[int, int, NDArray[np.uint8]]:
    """The least entry, a grain, and how many grains each entry is above the least, 255 at most."""
    least = int(table.min())
    grain = (int(np.median(table)) - least) // 100 + 1  # not by the greatest entry, which may be a prohibitive one
    return least, grain, np.minimum((table - least) // grain, 255).astype(np.uint8)


def _cheapest(graph: Graph, x: Var, table: Grid) -> list[int]:
    domain = graph.domains[x]
    values = np.concatenate([np.arange(low, high + 1) for low, high in domain.ranges])
    return [int(value) for value in values[np.argsort(table[values - domain.low], kind="stable")[:CHEAP_VALUES]]]
