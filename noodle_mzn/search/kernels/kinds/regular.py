"""`regular`. Its violation is the fewest symbols to replace for the word to be accepted."""

from typing import TYPE_CHECKING

import numpy as np

from flatzinc_decomp.kinds.regular import Regular
from noodle_mzn.search.kernels.network.layout import Node, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, output
from noodle_mzn.search.kernels.runtime.jit import implements, kernel
from noodle_mzn.search.kernels.runtime.range_sets import contains
from noodle_mzn.search.kernels.runtime.structs import Array

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


class RegularNode(Node):
    states: int
    symbols: int
    first_symbol: int
    start: int
    accepting: int
    transitions: Array[int]


@encodes(Regular)
def _encode(to: "Encoder", regular: Regular) -> Node:
    to.read(regular.xs)
    to.reserve_scratch(2 * len(regular.transitions) + 2)
    return RegularNode(
        states=len(regular.transitions),
        symbols=max(map(len, regular.transitions), default=0),
        first_symbol=regular.first,
        start=regular.start,
        accepting=to.sets.number(regular.accepting),
        transitions=to.shared(regular.transitions, _padded),
    )


def _padded(rows: tuple[tuple[int, ...], ...]) -> Array[int]:
    symbols = max(map(len, rows), default=0)
    return np.array([row + (0,) * (symbols - len(row)) for row in rows], np.int64)


@implements(output)
@kernel
def _distance_to_language(state: State, node: RegularNode) -> int:
    costs, length = state.scratch, node.end - node.first
    now, then = 0, node.states + 1
    for at in range(node.states + 1):
        costs[at] = length + 1
    costs[node.start] = 0
    for term in range(node.first, node.end):
        symbol = term_value(state, term) - node.first_symbol
        for at in range(node.states + 1):
            costs[then + at] = length + 1
        for source in range(1, node.states + 1):
            if costs[now + source] <= length:
                for column in range(node.symbols):
                    reached = then + node.transitions[(source - 1) * node.symbols + column]
                    costs[reached] = min(costs[reached], costs[now + source] + (column != symbol))
                state.work += node.symbols >> 1
        state.work += 1 + (node.states >> 1)
        now, then = then, now
    least = length + 1
    for at in range(1, node.states + 1):
        if contains(state.network.sets, node.accepting, at):
            least = min(least, costs[now + at])
    return least
