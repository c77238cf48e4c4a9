"""`table`. Its violation is the number of places in which the variables differ from the nearest row."""

from typing import TYPE_CHECKING

import numpy as np

from flatzinc_decomp.kinds.table import Table
from noodle_mzn.search.kernels.network.layout import Node, Role, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, output, suggest
from noodle_mzn.search.kernels.network.suggestions import SAMPLE, Suggestion, ask, probe
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below
from noodle_mzn.search.kernels.runtime.structs import Array

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


class TableNode(Node):
    rows: int
    columns: int
    entries: Array[int]
    """Row after row, sorted."""


@encodes(Table)
def _encode(to: "Encoder", table: Table) -> Node:
    to.read(table.xs)
    return TableNode(rows=len(table.rows), columns=len(table.xs), entries=to.shared(table.rows, _sorted))


def _sorted(rows: tuple[tuple[int, ...], ...]) -> Array[int]:
    return np.array(sorted(rows), np.int64)


@inline
def row_distance(state: State, node: TableNode, row: int, limit: int) -> int:
    """In how many places the terms differ from a row of the table, counting no further than `limit`."""
    distance, column = 0, 0
    while column < node.columns and distance < limit:
        distance += node.entries[row * node.columns + column] != term_value(state, node.first + column)
        column += 1
    state.work += 1 + (column >> 1)
    return distance


@kernel
def _is_row(state: State, node: TableNode) -> bool:
    """Binary search: the rows are sorted."""
    first, end = 0, node.rows
    while first < end:
        middle, difference, column = (first + end) >> 1, 0, 0
        while column < node.columns and difference == 0:
            entry = node.entries[middle * node.columns + column]
            difference = term_value(state, node.first + column) - entry
            column += 1
        state.work += 2
        if difference == 0:
            return True
        if difference < 0:
            end = middle
        else:
            first = middle + 1
    return False


@implements(output)
@kernel
def _distance_to_table(state: State, node: TableNode) -> int:
    if _is_row(state, node):
        return 0
    least, row = node.columns + 1, 0
    while row < node.rows and least > 1 and node.role != Role.TRUTH:
        least = row_distance(state, node, row, least)
        row += 1
    return least


@implements(suggest)
@kernel
def _towards_row(state: State, node: TableNode, suggestion: Suggestion) -> bool:
    if node.rows == 0:
        return False
    turn, best, least = below(state.random, node.rows), 0, node.columns + 1
    for attempt in range(min(node.rows, SAMPLE)):
        row = probe(state, 0, node.rows, attempt, turn)
        distance = row_distance(state, node, row, least)
        if distance < least:
            best, least = row, distance
    turn = below(state.random, node.columns)
    for attempt in range(node.columns):
        column = probe(state, 0, node.columns, attempt, turn)
        if ask(state, suggestion, node.first + column, node.entries[best * node.columns + column]):
            return True
    return False
