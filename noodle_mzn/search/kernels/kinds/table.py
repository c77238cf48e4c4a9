"""`table`. Its violation is the number of places in which the variables differ from a near row.

In a short table that is the nearest row. A long one is sorted in several orders, each with another column last, and
only the rows beside the variables' place in each order are looked at. That finds any row that one change would reach.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp.kinds.table import Table
from noodle_mzn.search.kernels.network.layout import Node, Role, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask, probe
from noodle_mzn.search.kernels.runtime.jit import implements, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below
from noodle_mzn.search.kernels.runtime.structs import Array

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder

_SHORT = 256
_MOST_ORDERS = 16
_RANDOM_ROWS = 12


class TableNode(Node):
    rows: int
    columns: int
    entries: Array[int]
    """Row after row."""
    order_count: int
    orders: Array[int]
    """The rows' numbers, in each order."""


@encodes(Table)
def _encode(to: "Encoder", table: Table) -> Node:
    to.read(table.xs)
    entries, orders = to.shared(table.rows, _indexed)
    return TableNode(
        rows=len(table.rows), columns=len(table.xs), entries=entries, order_count=len(orders), orders=orders
    )


def _indexed(rows: tuple[tuple[int, ...], ...]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    entries = np.array(rows, np.int64)
    if entries.size == 0:
        return entries, np.zeros((1, len(rows)), np.int64)
    columns = entries.shape[1]
    count = 1 if len(rows) <= _SHORT else min(columns, _MOST_ORDERS)
    rotations = (np.roll(entries, -(order * columns // count), axis=1) for order in range(count))
    return entries, np.array([np.lexsort(rotated.T[::-1]) for rotated in rotations], np.int64)


@kernel
def _distance(state: State, node: TableNode, row: int, limit: int) -> int:
    """In how many places the terms differ from the row, counting no further than `limit`."""
    distance, column = 0, 0
    while column < node.columns and distance < limit:
        distance += node.entries[row * node.columns + column] != term_value(state, node.first + column)
        column += 1
    state.work += 1 + (column >> 1)
    return distance


@kernel
def _rank(state: State, node: TableNode, order: int) -> int:
    """The place of the last row in this order that is not after the terms, or else of the first."""
    first, end, leading = 0, node.rows, order * node.columns // node.order_count
    while end - first > 1:
        middle = (first + end) >> 1
        row, column, left = node.orders[order * node.rows + middle] * node.columns, leading, node.columns
        while left > 0 and node.entries[row + column] == term_value(state, node.first + column):
            column, left = column + 1 if column + 1 < node.columns else 0, left - 1
        if left > 0 and node.entries[row + column] > term_value(state, node.first + column):
            end = middle
        else:
            first = middle
        state.work += 3
    return first


@kernel
def _near_row(state: State, node: TableNode, turn: int) -> tuple[int, int]:
    """A row and its distance. It stops at the first that is one change away, looking from `turn` on."""
    best, least = 0, node.columns + 1
    count = node.rows if node.rows <= _SHORT else node.order_count
    for attempt in range(count):
        at = probe(state, 0, count, attempt, turn % count)
        rank = at if node.rows <= _SHORT else _rank(state, node, at)
        for beside in range(rank, min(rank + 1 + (node.rows > _SHORT), node.rows)):
            row = beside if node.rows <= _SHORT else node.orders[at * node.rows + beside]
            distance = _distance(state, node, row, least)
            if distance < least:
                best, least = row, distance
        if least <= 1:
            break
    return best, least


@implements(output)
@kernel
def _distance_to_table(state: State, node: TableNode) -> int:
    if node.rows > 0 and _distance(state, node, node.orders[_rank(state, node, 0)], 1) == 0:
        return 0
    return 1 if node.role == Role.TRUTH else _near_row(state, node, 0)[1]


@implements(suggest)
@kernel
def _suggest_row(state: State, node: TableNode, suggestion: Suggestion) -> bool:
    """Towards a near row, or at times the nearest of a few random ones: the near one may be out of reach."""
    if node.rows == 0:
        return False
    best, least = 0, node.columns + 1
    if below(state.random, 4) > 0:
        best, least = _near_row(state, node, below(state.random, node.rows))
    for _ in range(_RANDOM_ROWS if least > 1 else 0):
        row = below(state.random, node.rows)
        distance = _distance(state, node, row, least)
        if distance < least:
            best, least = row, distance
    turn = below(state.random, node.columns)
    for attempt in range(node.columns):
        column = probe(state, 0, node.columns, attempt, turn)
        if ask(state, suggestion, node.first + column, node.entries[best * node.columns + column]):
            return True
    return False
