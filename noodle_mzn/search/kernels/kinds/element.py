"""Reading an array at a variable index, and the reverse: the index at which a value stands."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from flatzinc_decomp.kinds.base import Vars
from flatzinc_decomp.kinds.element import Element, Lookup, Position
from noodle_mzn.search.kernels.network.layout import NONE, Node, State, clamp, term_value
from noodle_mzn.search.kernels.network.methods import encodes, initialise, notify, output, suggest
from noodle_mzn.search.kernels.network.queue import enqueue
from noodle_mzn.search.kernels.network.readers import LINK, OWNER, WRITES_TO_JOIN, join
from noodle_mzn.search.kernels.network.suggestions import SAMPLE, Suggestion, ask, ask_variable, probe
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin
from noodle_mzn.search.kernels.runtime.structs import Array, integers

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


class IndexedNode(Node):
    """Its first term is the index."""

    first_index: int
    length: int
    entries: Array[int]
    """Constants, or the numbers of variables."""
    has_variables: int = 0


class LookupNode(IndexedNode):
    pass


class ElementNode(IndexedNode):
    pass


@dataclass(frozen=True, slots=True)
class SharedElement:
    """An element of an array that many others read. It watches only the entry that it selects."""

    element: Element

    @property
    def inputs(self) -> Vars:
        return (self.element.index, *self.element.xs)


class SharedElementNode(ElementNode):
    number: int
    link: int
    lists: Array[int]
    """For each entry, the list of its readers."""


class PositionNode(Node):
    """Its total counts the terms that have the wanted value, in units of `_HOLDER`, and adds up their places.

    Positions in one array share their terms. Only the first watches them, and it tells the others.
    """

    first_index: int
    wanted: int
    low: int
    width: int
    group: Array[int]
    """For the values `low .. low + width - 1`, the node that wants it, or `NONE`."""


_HOLDER = 2**40


@encodes(Lookup)
def _encode_lookup(to: "Encoder", lookup: Lookup) -> Node:
    to.read([lookup.index])
    return LookupNode(first_index=lookup.first, length=len(lookup.table), entries=to.shared(lookup.table, integers))


@encodes(Element)
def _encode_element(to: "Encoder", element: Element) -> Node:
    to.watch([element.index, *element.xs])
    entries = to.shared(element.xs, integers)
    return ElementNode(first_index=element.first, length=len(element.xs), entries=entries, has_variables=True)


@encodes(SharedElement)
def _encode_shared_element(to: "Encoder", shared: SharedElement) -> Node:
    element = shared.element
    to.watch([element.index], writes=WRITES_TO_JOIN)
    if (SharedElement, element.xs) not in to.memo:
        to.memo[SharedElement, element.xs] = integers(element.xs), integers([to.readers(x) for x in element.xs])
    entries, lists = to.memo[SharedElement, element.xs]
    return SharedElementNode(
        first_index=element.first,
        length=len(element.xs),
        entries=entries,
        has_variables=True,
        number=to.number,
        link=to.reserve(LINK),
        lists=lists,
    )


@encodes(Position)
def _encode_position(to: "Encoder", position: Position) -> Node:
    xs, wanted = position.xs, position.wanted
    first, low, group = to.memo.get((Position, xs), (0, 0, ()))
    if not 0 <= wanted - low < len(group) or group[wanted - low] != NONE:
        # An inverse wants as many consecutive values as the array has terms, or somewhat more.
        first, low, group = to.memo[Position, xs] = to.watch(xs), wanted - 2 * len(xs), np.full(4 * len(xs) + 1, NONE)
    group[wanted - low] = to.number
    return PositionNode(
        first=first,
        end=first + len(xs),
        total=to.reserve(1),
        first_index=position.first,
        wanted=wanted,
        low=low,
        width=len(group),
        group=group,
    )


@inline
def selected(state: State, node: IndexedNode) -> int:
    """The place that the index points to."""
    return clamp(term_value(state, node.first) - node.first_index, 0, node.length - 1)


@implements(output)
@inline
def _constant_entry(state: State, node: LookupNode) -> int:
    return node.entries[selected(state, node)]


@implements(output)
@inline
def _variable_entry(state: State, node: ElementNode) -> int:
    return state.values[node.entries[selected(state, node)]]


@implements(notify)
@inline
def _is_selected(state: State, node: ElementNode, place: int, old: int, new: int) -> bool:
    return place == 0 or selected(state, node) == place - 1


@implements(initialise)
@inline
def _join_readers(state: State, node: SharedElementNode) -> None:
    state.values[node.link + OWNER] = node.number
    join(state, node.link, node.lists[selected(state, node)])


@implements(notify)
@kernel
def _follow_index(state: State, node: SharedElementNode, place: int, old: int, new: int) -> bool:
    join(state, node.link, node.lists[selected(state, node)])
    return True


@implements(suggest)
@kernel
def _suggest_entry(state: State, node: IndexedNode, suggestion: Suggestion) -> bool:
    """Ask the selected variable for the value, or the index for an entry that is near it."""
    now, wanted = selected(state, node), suggestion.value
    if node.has_variables and coin(state.random) and ask_variable(state, suggestion, node.entries[now], wanted):
        return True
    index = state.network.variables[state.network.terms[node.first].x]
    low = clamp(index.low - node.first_index, 0, node.length - 1)
    count = clamp(index.high - node.first_index, 0, node.length - 1) - low + 1
    turn, best, least = below(state.random, count), now, 0
    is_upward = wanted > state.values[node.target]
    for attempt in range(min(count, SAMPLE)):
        at = probe(state, low, count, attempt, turn)
        entry = state.values[node.entries[at]] if node.has_variables else node.entries[at]
        miss = abs(entry - wanted)
        if (entry > wanted) == is_upward and attempt & 1:  # going too far often serves as well
            miss = min(miss, 1)
        if at != now and (best == now or miss < least):
            best, least = at, miss
    state.work += min(count, SAMPLE)
    return ask(state, suggestion, node.first, best + node.first_index)


@implements(initialise)
@kernel
def _count_holders(state: State, node: PositionNode) -> None:
    total = 0
    for place in range(node.end - node.first):
        if term_value(state, node.first + place) == node.wanted:
            total += _HOLDER + place
    state.values[node.total] = total


@inline
def _tell_group(state: State, node: PositionNode, value: int, change: int) -> None:
    if 0 <= value - node.low < node.width and node.group[value - node.low] != NONE:
        state.pending[node.group[value - node.low]] += change
        enqueue(state, node.group[value - node.low])


@implements(notify)
@kernel
def _move_holder(state: State, node: PositionNode, place: int, old: int, new: int) -> bool:
    _tell_group(state, node, old, -_HOLDER - place)
    _tell_group(state, node, new, _HOLDER + place)
    state.work += 2
    return False


@implements(output)
@kernel
def _position(state: State, node: PositionNode) -> int:
    holders, places = state.values[node.total] // _HOLDER, state.values[node.total] % _HOLDER
    if holders <= 1:
        return node.first_index + places
    place = clamp(state.values[node.target] - node.first_index, 0, node.end - node.first - 1)
    if holders == 2 and term_value(state, node.first + place) == node.wanted:
        return node.first_index + min(place, places - place)
    place = 0
    while term_value(state, node.first + place) != node.wanted:
        place += 1
    state.work += place >> 1
    return node.first_index + place


@implements(suggest)
@kernel
def _suggest_holder(state: State, node: PositionNode, suggestion: Suggestion) -> bool:
    at = clamp(node.first + suggestion.value - node.first_index, node.first, node.end - 1)
    return ask(state, suggestion, at, node.wanted)
