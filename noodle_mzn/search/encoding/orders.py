"""Finds the arrays that the model reads as an order: through one table on adjacent cells, or on successors."""

from __future__ import annotations

from collections import Counter, defaultdict
from contextlib import suppress
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp.graph.model import Definition, Graph, VariableType
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.kinds.element import Lookup
from noodle_mzn.search.encoding.costs import Layout
from noodle_mzn.search.encoding.tabulation import Grid, SplitObjective, Tabulator, UntabulatedError
from noodle_mzn.search.kernels.network.layout import CHEAP_VALUES, Order

_Link = tuple[int, int, int]
"""The table, the length of its rows and the weight of a pair of cells."""
_SAMPLE = 8
"""Of the lookups in one table, how many are looked at."""


class _Found(NamedTuple):
    order: Order
    cell: Var
    """One of those whose values index the table."""
    table: Grid


def find_orders(graph: Graph, objective: SplitObjective, layout: Layout) -> tuple[list[Order], NDArray[np.int64]]:
    """One for each decision array, and the values that are cheap next to each other."""
    orders, beside = [], [np.zeros(0, np.int64)]
    elsewhere = _looked_up(graph)
    for array in graph.decision_types:
        found = _adjacent(graph, array, objective, layout) or elsewhere.get(array.name)
        if found is None:
            orders.append(Order(is_symmetric=_has_symmetric_arcs(graph, array, objective)))
            continue
        order, cell, table = found
        low, high, first = graph.domains[cell].low, graph.domains[cell].high, array.domain.low
        order.is_symmetric = np.array_equal(table, table.T)
        table = np.minimum(table, table.T)
        np.fill_diagonal(table, table.max())
        nearest = low + np.argsort(table, axis=1, kind="stable")[:, np.arange(CHEAP_VALUES) % len(table)]
        order.beside = sum(map(len, beside)) - first * CHEAP_VALUES
        beside.append(np.pad(nearest, ((low - first, array.domain.high - high), (0, 0)), "edge").ravel())
        orders.append(order)
    return orders, np.concatenate(beside)


def _adjacent(graph: Graph, array: VariableType, objective: SplitObjective, layout: Layout) -> _Found | None:
    """In the objective's own tables."""
    lengths = [high - low + 1 for low, high in array.index_sets]
    for dimension in reversed(range(len(lengths)) if layout.pairs else ()):
        stride = prod(lengths[dimension + 1 :])
        links = {x: link for x in array.cells if (link := _link(graph, layout, x, x + stride))}
        common, count = max(Counter(links.values()).items(), key=lambda pair: pair[1], default=((0, 0, 0), 0))
        if 2 * count < len(array.cells) or array.domain.high - array.domain.low >= 2 * common[1]:
            continue
        is_plain = [
            links.get(x) == links.get(x - stride) == common and len(layout.pairs[x]) == 2 and x not in objective.singles
            for x in array.cells
        ]
        places = np.flatnonzero(np.reshape(is_plain, (-1, lengths[dimension], stride)).all(axis=(0, 2)))
        is_exact = len(places) > 0 and places[-1] - places[0] < len(places) and not objective.rest
        first, end = (int(places[0]), int(places[-1]) + 1) if is_exact else (0, 0)
        table, row, weight = common
        order = Order(
            stride=stride,
            length=lengths[dimension],
            table=table,
            row=row,
            weight=weight,
            first_plain=first,
            end_plain=end,
        )
        cell = next(x for x, link in links.items() if link == common)
        start = table + graph.domains[cell].low * (row + 1)
        return _Found(order, cell, weight * layout.tables[start : start + row**2].reshape(row, row))
    return None


def _looked_up(graph: Graph) -> dict[str, _Found]:
    """Tables that a limit, a maximum or a clock reads on adjacent cells. They bound no move, but tell what is near."""
    readers: dict[int, list[Var]] = defaultdict(list)
    for step in graph.definitions:
        if isinstance(step, Definition) and isinstance(step.function, Lookup):
            readers[id(step.function.table)].append(step.target)
    tabulator, found = Tabulator(graph), dict[str, _Found]()
    for targets in (each for each in readers.values() if len(each) >= _SAMPLE):
        sample = (_as_link(graph, tabulator, x) for x in targets[:: len(targets) // _SAMPLE][:_SAMPLE])
        links = [each for each in sample if each]
        if 2 * len(links) > _SAMPLE and 2 * len(targets) >= len((array := links[0][0]).cells):
            found.setdefault(array.name, links[0][1])
    return found


def _as_link(graph: Graph, tabulator: Tabulator, x: Var) -> tuple[VariableType, _Found] | None:
    """If x depends on just two adjacent cells, which have one range."""
    with suppress(UntabulatedError, OverflowError):
        cells, table = tabulator.table_of(x)
        if len(cells) == 2 and table.shape[0] == table.shape[1] > 2 * CHEAP_VALUES:
            first, second = sorted(cells)
            array = next(each for each in graph.decision_types if first in each.cells)
            lengths = [high - low + 1 for low, high in array.index_sets]
            axes = {prod(lengths[at + 1 :]): length for at, length in enumerate(lengths) if length > 1}
            is_alike = second in array.cells and graph.domains[first].low == graph.domains[second].low
            if is_alike and second - first in axes and array.domain.high - array.domain.low < 2 * len(table):
                return array, _Found(Order(stride=second - first, length=axes[second - first]), first, table)
    return None


def _link(graph: Graph, layout: Layout, x: Var, following: Var) -> _Link | None:
    pairs = [pair for pair in layout.pairs.get(x, ()) if pair.other == following]
    if len(pairs) != 1:
        return None
    own, other = graph.domains[x], graph.domains[following]
    return (
        (pairs[0].table, pairs[0].stride, pairs[0].weight) if (own.low, own.high) == (other.low, other.high) else None
    )


def _has_symmetric_arcs(graph: Graph, array: VariableType, objective: SplitObjective) -> bool:
    """Whether the objective is no more than a length for each successor, the same in both directions."""
    priced = [x for x in array.cells if x in objective.singles]
    if array.index_sets != ((array.domain.low, array.domain.high),) or not priced or objective.pairs or objective.rest:
        return False
    first, shift = array.cells[0], array.domain.low
    lengths = np.zeros((len(array.cells),) * 2, np.int64)
    is_arc = np.zeros(lengths.shape, bool)
    for x in priced:
        domain = graph.domains[x]
        lengths[x - first, domain.low - shift : domain.high - shift + 1] = objective.singles[x]
        for low, high in domain.ranges:
            is_arc[x - first, low - shift : high - shift + 1] = True
    return bool(((lengths == lengths.T) | ~(is_arc & is_arc.T)).all())
