"""Reading an array at a variable index, and the reverse: the index at which a value stands."""

from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.element import Element, Lookup, Position
from noodle_mzn.search.kernels.network.layout import Node, State, clamp, term_value
from noodle_mzn.search.kernels.network.methods import encodes, notify, output, suggest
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


class PositionNode(Node):
    first_index: int
    wanted: int


@encodes(Lookup)
def _encode_lookup(to: "Encoder", lookup: Lookup) -> Node:
    to.read([lookup.index])
    return LookupNode(first_index=lookup.first, length=len(lookup.table), entries=to.shared(lookup.table, integers))


@encodes(Element)
def _encode_element(to: "Encoder", element: Element) -> Node:
    to.watch([element.index, *element.xs])
    entries = to.shared(element.xs, integers)
    return ElementNode(first_index=element.first, length=len(element.xs), entries=entries, has_variables=True)


@encodes(Position)
def _encode_position(to: "Encoder", position: Position) -> Node:
    to.match(position.xs, position.wanted)
    return PositionNode(first_index=position.first, wanted=position.wanted)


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


@implements(output)
@kernel
def _position(state: State, node: PositionNode) -> int:
    state.work += (node.end - node.first) >> 2
    for at in range(node.first, node.end):
        if term_value(state, at) == node.wanted:
            return node.first_index + at - node.first
    return node.first_index


@implements(suggest)
@kernel
def _suggest_holder(state: State, node: PositionNode, suggestion: Suggestion) -> bool:
    at = clamp(node.first + suggestion.value - node.first_index, node.first, node.end - 1)
    return ask(state, suggestion, at, node.wanted)
