"""Walks along successors, for `VISITS_ALL` and `SUBCIRCUIT`.

A move changes a few successors of a long tour, and walking all of it would cost far more than the move. So `VISITS_ALL`
remembers some tour that it saw, and marks each node that has been touched since. Between two marks the successors are
still those of that tour, and a walk jumps there at once. The tour is only a hint, and undoing a move leaves it alone.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from noodle_mzn.search.kernels.jit import inline, kernel
from noodle_mzn.search.kernels.network import Node, State, term_value

# The hints, from `node.state` on: two numbers, then rows with an entry for each of the `node.rows` nodes.
_MARK_COUNT, _WALKS, HEADER = range(3)
_RANK, _NODE_OF_RANK, _TOUCHED_IN, _ENTERED, _MARKS, ROWS = range(6)
_NO_TOUR = 2**40
_MET = -1


@inline
def _row(node: Node, row: int) -> int:
    return node.state + HEADER + row * node.rows


@inline
def _successor(state: State, node: Node, at: int) -> int:
    """`node.rows` stands for any value that is no node."""
    successor = term_value(state, node.first + at) - node.constant
    return successor if 0 <= successor < node.rows else node.rows


@kernel
def _follow(state: State, node: Node, start: int) -> tuple[int, int]:
    """How many nodes the walk from `start` meets, and where it stops."""
    successors = state.scratch
    for at in range(node.rows):  # with this copy, a step of the walk waits for one load and not for two
        successors[at] = _successor(state, node, at)
    successors[node.rows] = _MET
    at, length = start, 0
    while successors[at] != _MET:
        successors[node.rows + 1 + length] = at
        successor, successors[at] = successors[at], _MET
        at, length = successor, length + 1
    state.work += (length + node.rows) >> 2
    return length, at


@kernel
def off_the_subcircuit(state: State, node: Node) -> int:
    members, start = 0, 0
    for at in range(node.rows):
        if _successor(state, node, at) != at:
            members += 1
            start = at
    if members == 0:
        return 0
    length, stop = _follow(state, node, start)
    return max(members - length, 0) + (stop != start)


@inline
def _mark(state: State, node: Node, rank: int) -> None:
    word = _row(node, _MARKS) + (rank >> 6)
    state.hints[node.state + _MARK_COUNT] += 1 - (state.hints[word] >> (rank & 63) & 1)
    state.hints[word] |= 1 << (rank & 63)


@inline
def touch(state: State, node: Node, at: int) -> None:
    state.hints[_row(node, _TOUCHED_IN) + at] = state.move
    _mark(state, node, state.hints[_row(node, _RANK) + at])


@inline
def forget_tour(state: State, node: Node) -> None:
    state.hints[node.state + _MARK_COUNT] = _NO_TOUR


@kernel
def _remember_tour(state: State, node: Node) -> None:
    """Keep the order that `_follow` left. The move under way may yet be undone, so its nodes stay marked."""
    hints = state.hints
    hints[node.state + _MARK_COUNT] = 0
    for word in range((node.rows + 63) >> 6):
        hints[_row(node, _MARKS) + word] = 0
    for rank in range(node.rows):
        at = state.scratch[node.rows + 1 + rank]
        hints[_row(node, _RANK) + at] = rank
        hints[_row(node, _NODE_OF_RANK) + rank] = at
        if hints[_row(node, _TOUCHED_IN) + at] == state.move:
            _mark(state, node, rank)
    _mark(state, node, node.rows - 1)  # so that every stretch ends at a mark
    state.work += node.rows >> 2


@inline
def _next_mark(state: State, node: Node, rank: int) -> int:
    word = rank >> 6
    marks = state.hints[_row(node, _MARKS) + word] & (-1 << (rank & 63))
    while marks == 0:
        word += 1
        marks = state.hints[_row(node, _MARKS) + word]
    found: int = (word << 6) + trailing_zeros(marks)
    return found


@kernel
def _jump(state: State, node: Node) -> int:
    """How many nodes the walk from the first meets. Each mark notes at what rank this walk entered its stretch."""
    hints, at, length = state.hints, 0, 0
    hints[node.state + _WALKS] += node.rows
    this_walk = hints[node.state + _WALKS]
    while at < node.rows:
        rank = hints[_row(node, _RANK) + at]
        mark = _next_mark(state, node, rank)
        entered = hints[_row(node, _ENTERED) + mark] - this_walk
        if entered >= 0:
            return length + max(entered - rank, 0)
        hints[_row(node, _ENTERED) + mark] = this_walk + rank
        length += mark - rank + 1
        at = _successor(state, node, hints[_row(node, _NODE_OF_RANK) + mark])
        state.work += 2
    return length


@kernel
def unvisited(state: State, node: Node) -> int:
    marks = state.hints[node.state + _MARK_COUNT]
    if marks <= node.rows and marks * marks <= 2 * node.rows:  # about where jumps and a fresh tour cost the same
        return node.rows - _jump(state, node)
    length, _ = _follow(state, node, 0)
    if 0 < length == node.rows:
        _remember_tour(state, node)
    return node.rows - length
