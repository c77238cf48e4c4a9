"""Walks along successors, for `circuit` and `subcircuit`.

A move changes a few successors of a long tour, and walking all of it would cost far more than the move. So the node
remembers some tour that it saw, and marks each node that has been touched since. Between two marks the successors are
still those of that tour, and a walk jumps there at once. The tour is only a hint, and undoing a move leaves it alone.
"""

from typing import TYPE_CHECKING

from numba.cpython.unsafe.numbers import trailing_zeros

from flatzinc_decomp.kinds.circuit import Subcircuit, VisitsAll
from noodle_mzn.search.kernels.network.layout import NONE, Node, State, term_value, write
from noodle_mzn.search.kernels.network.methods import encodes, initialise, notify, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask, probe
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder

_NO_TOUR = 2**40
_MET = -1
# The cache of a node: three numbers, then rows with an entry for each successor.
_MARK_COUNT, _WALKS, _LENGTH, _HEADER = range(4)
_RANK, _NODE_OF_RANK, _TOUCHED_IN, _ENTERED, _MARKS, _ROWS = range(6)


class SuccessorsNode(Node):
    count: int
    first_index: int
    cache: int


class VisitsAllNode(SuccessorsNode):
    pass


class SubcircuitNode(SuccessorsNode):
    members: int
    """The address of the number of nodes that are not their own successor."""
    last_member: int
    """Of a node that no member comes after. After `output` it is a member."""


@encodes(VisitsAll, Subcircuit)
def _encode(to: "Encoder", relation: VisitsAll | Subcircuit) -> Node:
    count = len(relation.xs)
    to.watch(relation.xs, writes=2 * isinstance(relation, Subcircuit))
    to.reserve_scratch(2 * count + 1)
    cache = to.reserve_cache(_HEADER + _ROWS * count)
    if isinstance(relation, VisitsAll):
        return VisitsAllNode(count=count, first_index=relation.first, cache=cache)
    return SubcircuitNode(
        count=count, first_index=relation.first, cache=cache, members=to.reserve(1), last_member=to.reserve(1)
    )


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


@inline
def _mark(state: State, node: SuccessorsNode, rank: int) -> None:
    word = _row(node, _MARKS) + (rank >> 6)
    state.cache[node.cache + _MARK_COUNT] += 1 - (state.cache[word] >> (rank & 63) & 1)
    state.cache[word] |= 1 << (rank & 63)


@implements(notify)
@inline
def _touch(state: State, node: SuccessorsNode, at: int, old: int, new: int) -> bool:
    state.cache[_row(node, _TOUCHED_IN) + at] = state.move
    _mark(state, node, state.cache[_row(node, _RANK) + at])
    return True


@implements(initialise)
@inline
def _forget_tour(state: State, node: SuccessorsNode) -> None:
    state.cache[node.cache + _MARK_COUNT] = _NO_TOUR


@kernel
def _remember_tour(state: State, node: SuccessorsNode, length: int) -> None:
    """Keep the order that `_follow` left, then the nodes off the tour. Those of the move under way stay marked."""
    cache, ranked = state.cache, length
    cache[node.cache + _MARK_COUNT], cache[node.cache + _LENGTH] = 0, length
    for word in range((node.count + 63) >> 6):
        cache[_row(node, _MARKS) + word] = 0
    for at in range(node.count if length < node.count else 0):
        if state.scratch[at] != _MET:
            state.scratch[node.count + 1 + ranked] = at
            ranked += 1
    for rank in range(node.count):
        at = state.scratch[node.count + 1 + rank]
        cache[_row(node, _RANK) + at] = rank
        cache[_row(node, _NODE_OF_RANK) + rank] = at
        if cache[_row(node, _TOUCHED_IN) + at] == state.move:
            _mark(state, node, rank)
    _mark(state, node, length - 1)  # so that every stretch ends at a mark
    state.work += node.count >> 2


@inline
def _next_mark(state: State, node: SuccessorsNode, rank: int) -> int:
    """Or the rank itself, off the tour. A mark that an undone move has left is cleared on the way."""
    cache, last = state.cache, state.cache[node.cache + _LENGTH] - 1
    while rank < last:
        word = rank >> 6
        marks = cache[_row(node, _MARKS) + word] & (-1 << (rank & 63))
        while marks == 0:
            word += 1
            marks = cache[_row(node, _MARKS) + word]
        rank = (word << 6) + trailing_zeros(marks)
        at = cache[_row(node, _NODE_OF_RANK) + rank]
        if rank == last or cache[_row(node, _TOUCHED_IN) + at] == state.move:
            break
        if _successor(state, node, at) != cache[_row(node, _NODE_OF_RANK) + rank + 1]:
            break
        cache[_row(node, _MARKS) + word] ^= 1 << (rank & 63)
        cache[node.cache + _MARK_COUNT] -= 1
    return rank


@kernel
def _jump(state: State, node: SuccessorsNode, start: int) -> tuple[int, int]:
    """As `_follow`. Each mark notes at what rank this walk entered its stretch."""
    cache, at, length = state.cache, start, 0
    cache[node.cache + _WALKS] += node.count
    this_walk = cache[node.cache + _WALKS]
    while at < node.count:
        rank = cache[_row(node, _RANK) + at]
        mark = _next_mark(state, node, rank)
        entered = cache[_row(node, _ENTERED) + mark] - this_walk
        if entered >= 0:
            return length + max(entered - rank, 0), cache[_row(node, _NODE_OF_RANK) + max(entered, rank)]
        cache[_row(node, _ENTERED) + mark] = this_walk + rank
        length += mark - rank + 1
        at = _successor(state, node, cache[_row(node, _NODE_OF_RANK) + mark])
        state.work += 3
    return length, at


@inline
def _is_outdated(state: State, node: SuccessorsNode) -> bool:
    """The limit is about where jumps and a fresh tour cost the same."""
    marks = state.cache[node.cache + _MARK_COUNT]
    return marks > node.count or marks * marks > 2 * node.count


@inline
def _walk_afresh(state: State, node: SuccessorsNode, start: int, members: int) -> tuple[int, int]:
    """As `_follow`. A walk that meets as many nodes as it should is remembered."""
    length, stop = _follow(state, node, start)
    if 0 < length == members:
        _remember_tour(state, node, length)
    return length, stop


@implements(output)
@kernel
def _unvisited(state: State, node: VisitsAllNode) -> int:
    if _is_outdated(state, node):
        return node.count - _walk_afresh(state, node, 0, node.count)[0]
    return node.count - _jump(state, node, 0)[0]


@implements(initialise)
@kernel
def _count_members(state: State, node: SubcircuitNode) -> None:
    _forget_tour(state, node)
    state.values[node.members], state.values[node.last_member] = 0, node.count - 1
    for at in range(node.count):
        state.values[node.members] += _successor(state, node, at) != at


@implements(notify)
@kernel
def _join_or_leave(state: State, node: SubcircuitNode, at: int, old: int, new: int) -> bool:
    change = int(old - node.first_index == at) - int(new - node.first_index == at)
    if change != 0:
        write(state, node.members, state.values[node.members] + change)
    if change > 0 and at > state.values[node.last_member]:
        write(state, node.last_member, at)
    return _touch(state, node, at, old, new)


@implements(output)
@kernel
def _off_the_subcircuit(state: State, node: SubcircuitNode) -> int:
    members, start = state.values[node.members], state.values[node.last_member]
    if members == 0:
        return 0
    while _successor(state, node, start) == start:
        start -= 1
    write(state, node.last_member, start)
    length, stop = members, start
    if state.cache[node.cache + _MARK_COUNT] < _NO_TOUR:  # a broken cycle is not remembered, so many jumps are better
        length, stop = _jump(state, node, start)
    if length == members and _is_outdated(state, node):
        length, stop = _walk_afresh(state, node, start, members)
    return max(members - length, 0) + (stop != start)


@kernel
def _join_cycles(state: State, node: SubcircuitNode, suggestion: Suggestion) -> bool:
    """A member off the cycle leaves, or leads into it."""
    scratch, turn = state.scratch, below(state.random, node.count)
    length, _ = _follow(state, node, state.values[node.last_member])
    for attempt in range(node.count):
        at = probe(state, 0, node.count, attempt, turn)
        if scratch[at] != _MET and scratch[at] != at:
            successor = at if coin(state.random) else scratch[node.count + 1 + below(state.random, length)]
            return ask(state, suggestion, node.first + at, successor + node.first_index)
    return False


@implements(suggest)
@kernel
def _suggest_splice(state: State, node: SubcircuitNode, suggestion: Suggestion) -> bool:
    """A member that shares its successor, or has none, goes to one that nothing leads to."""
    arrivals, orphan, spare = state.scratch, NONE, NONE
    if state.values[node.members] == 0:
        return False
    for at in range(node.count):
        arrivals[at] = 0
    arrivals[node.count] = 1
    for at in range(node.count):
        arrivals[_successor(state, node, at)] += 1
    turn = below(state.random, node.count)
    for attempt in range(node.count):
        at = probe(state, 0, node.count, attempt, turn)
        successor = _successor(state, node, at)
        orphan = at if arrivals[at] == 0 else orphan
        spare = at if arrivals[successor] > 1 and successor != at and (spare == NONE or coin(state.random)) else spare
    state.work += node.count
    if orphan == NONE:
        return _join_cycles(state, node, suggestion)
    return ask(state, suggestion, node.first + spare, orphan + node.first_index)
