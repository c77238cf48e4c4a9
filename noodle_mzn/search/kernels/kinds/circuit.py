"""Walks along successors, for `circuit` and `subcircuit`.

A move changes a few successors of a long tour, and walking all of it would cost far more than the move. So the node
remembers some tour that it saw, and marks each node that has been touched since. Between two marks the successors are
still those of that tour, and a walk jumps there at once. The tour is only a hint, and undoing a move leaves it alone.
"""

from typing import TYPE_CHECKING

from numba.cpython.unsafe.numbers import trailing_zeros

from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll
from noodle_mzn.search.kernels.network.layout import Node, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, initialise, notify, output
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder

_NO_TOUR = 2**40
_MET = -1
# The cache of a node: two numbers, then rows with an entry for each successor.
_MARK_COUNT, _WALKS, _HEADER = range(3)
_RANK, _NODE_OF_RANK, _TOUCHED_IN, _ENTERED, _MARKS, _ROWS = range(6)


class SuccessorsNode(Node):
    count: int
    first_index: int
    cache: int = 0


class VisitsAllNode(SuccessorsNode):
    pass


class SubcircuitNode(SuccessorsNode):
    pass


@encodes(VisitsAll, Subcircuit)
def _encode(to: "Encoder", relation: VisitsAll | Subcircuit) -> Node:
    count = len(relation.xs)
    to.watch(relation.xs)
    to.reserve_scratch(2 * count + 1)
    if isinstance(relation, Subcircuit):
        return SubcircuitNode(count=count, first_index=relation.first)
    return VisitsAllNode(count=count, first_index=relation.first, cache=to.reserve_cache(_HEADER + _ROWS * count))


@inline
def _row(node: SuccessorsNode, row: int) -> int:
    return node.cache + _HEADER + row * node.count


@inline
def _successor(state: State, node: SuccessorsNode, at: int) -> int:
    """`node.count` stands for any value that is no node."""
    successor = term_value(state, node.first + at) - node.first_index
    return successor if 0 <= successor < node.count else node.count


@kernel
def _follow(state: State, node: SuccessorsNode, start: int) -> tuple[int, int]:
    """How many nodes the walk from `start` meets, and where it stops."""
    successors = state.scratch
    for at in range(node.count):  # with this copy, a step of the walk waits for one load and not for two
        successors[at] = _successor(state, node, at)
    successors[node.count] = _MET
    at, length = start, 0
    while successors[at] != _MET:
        successors[node.count + 1 + length] = at
        successor, successors[at] = successors[at], _MET
        at, length = successor, length + 1
    state.work += (length + node.count) >> 2
    return length, at


@implements(output)
@kernel
def _off_the_subcircuit(state: State, node: SubcircuitNode) -> int:
    members, start = 0, 0
    for at in range(node.count):
        if _successor(state, node, at) != at:
            members += 1
            start = at
    if members == 0:
        return 0
    length, stop = _follow(state, node, start)
    return max(members - length, 0) + (stop != start)


@inline
def _mark(state: State, node: SuccessorsNode, rank: int) -> None:
    word = _row(node, _MARKS) + (rank >> 6)
    state.cache[node.cache + _MARK_COUNT] += 1 - (state.cache[word] >> (rank & 63) & 1)
    state.cache[word] |= 1 << (rank & 63)


@implements(notify)
@inline
def _touch(state: State, node: VisitsAllNode, at: int, old: int, new: int) -> bool:
    state.cache[_row(node, _TOUCHED_IN) + at] = state.move
    _mark(state, node, state.cache[_row(node, _RANK) + at])
    return True


@implements(initialise)
@inline
def _forget_tour(state: State, node: VisitsAllNode) -> None:
    state.cache[node.cache + _MARK_COUNT] = _NO_TOUR


@kernel
def _remember_tour(state: State, node: SuccessorsNode) -> None:
    """Keep the order that `_follow` left. The move under way may yet be undone, so its nodes stay marked."""
    cache = state.cache
    cache[node.cache + _MARK_COUNT] = 0
    for word in range((node.count + 63) >> 6):
        cache[_row(node, _MARKS) + word] = 0
    for rank in range(node.count):
        at = state.scratch[node.count + 1 + rank]
        cache[_row(node, _RANK) + at] = rank
        cache[_row(node, _NODE_OF_RANK) + rank] = at
        if cache[_row(node, _TOUCHED_IN) + at] == state.move:
            _mark(state, node, rank)
    _mark(state, node, node.count - 1)  # so that every stretch ends at a mark
    state.work += node.count >> 2


@inline
def _next_mark(state: State, node: SuccessorsNode, rank: int) -> int:
    word = rank >> 6
    marks = state.cache[_row(node, _MARKS) + word] & (-1 << (rank & 63))
    while marks == 0:
        word += 1
        marks = state.cache[_row(node, _MARKS) + word]
    found: int = (word << 6) + trailing_zeros(marks)
    return found


@kernel
def _jump(state: State, node: SuccessorsNode) -> int:
    """How many nodes the walk from the first meets. Each mark notes at what rank this walk entered its stretch."""
    cache, at, length = state.cache, 0, 0
    cache[node.cache + _WALKS] += node.count
    this_walk = cache[node.cache + _WALKS]
    while at < node.count:
        rank = cache[_row(node, _RANK) + at]
        mark = _next_mark(state, node, rank)
        entered = cache[_row(node, _ENTERED) + mark] - this_walk
        if entered >= 0:
            return length + max(entered - rank, 0)
        cache[_row(node, _ENTERED) + mark] = this_walk + rank
        length += mark - rank + 1
        at = _successor(state, node, cache[_row(node, _NODE_OF_RANK) + mark])
        state.work += 2
    return length


@implements(output)
@kernel
def _unvisited(state: State, node: VisitsAllNode) -> int:
    marks = state.cache[node.cache + _MARK_COUNT]
    if marks <= node.count and marks * marks <= 2 * node.count:  # about where jumps and a fresh tour cost the same
        return node.count - _jump(state, node)
    length, _ = _follow(state, node, 0)
    if 0 < length == node.count:
        _remember_tour(state, node)
    return node.count - length
