"""`regular`. Its violation is the fewest symbols to replace for the word to be accepted.

The cache has a layer for each prefix, with the replacements that each state takes, less the least of them. That least
is kept apart, so a change soon leaves the later layers as they were, and the update stops there.
"""

from typing import TYPE_CHECKING

import numpy as np

from flatzinc_decomp.kinds.regular import Regular
from noodle_mzn.search.kernels.kinds.table import _SHORT
from noodle_mzn.search.kernels.network.layout import NONE, Node, State, clamp, term_value
from noodle_mzn.search.kernels.network.methods import encodes, initialise, notify, output, suggest
from noodle_mzn.search.kernels.network.stale import caught_up, first_stale, stale_set_size, touch
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below
from noodle_mzn.search.kernels.runtime.range_sets import contains
from noodle_mzn.search.kernels.runtime.sorting import sort_by
from noodle_mzn.search.kernels.runtime.structs import Array

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder

_UNREACHED = 2**40
_LOOKAHEAD = 32
"""How far beyond a fault a repair takes the word into account."""
_RISE = 0
"""A layer's first word, in the place of the rejecting state: how much its least is above that of the layer before."""


class RegularNode(Node):
    states: int
    symbols: int
    first_symbol: int
    start: int
    accepting: int
    transitions: Array[int]
    layers: int
    """The first layer's rise stands for the sum of all."""
    stale: int


@encodes(Regular)
def _encode(to: "Encoder", regular: Regular) -> Node:
    states, length = len(regular.transitions), len(regular.xs)
    to.watch(regular.xs)
    to.reserve_scratch(max(states + 1, length))
    return RegularNode(
        states=states,
        symbols=max(map(len, regular.transitions), default=0),
        first_symbol=regular.first,
        start=regular.start,
        accepting=to.sets.number(regular.accepting),
        transitions=to.shared(regular.transitions, _padded),
        layers=to.reserve_cache((length + 1) * (states + 1)),
        stale=to.reserve_cache(stale_set_size(length)),
    )


def _padded(rows: tuple[tuple[int, ...], ...]) -> Array[int]:
    symbols = max(map(len, rows), default=0)
    return np.array([row + (0,) * (symbols - len(row)) for row in rows], np.int64)


@inline
def _layer(node: RegularNode, length: int) -> int:
    return node.layers + length * (node.states + 1)


@inline
def _replacements(state: State, node: RegularNode, place: int) -> tuple[int, int]:
    """The range of the columns that the variable at this place can take."""
    variable = state.network.variables[state.network.terms[node.first + place].x]
    last = node.first_symbol + node.symbols - 1
    low, high = clamp(variable.low, node.first_symbol, last + 1), clamp(variable.high, node.first_symbol - 1, last)
    return low - node.first_symbol, high - node.first_symbol + 1


@kernel
def _read_symbol(state: State, node: RegularNode, place: int) -> bool:
    """Compute the layer after this place, and return whether that of the next place must follow."""
    cache, costs, before, after = state.cache, state.scratch, _layer(node, place), _layer(node, place + 1)
    symbol = term_value(state, node.first + place) - node.first_symbol
    first, end = _replacements(state, node, place)
    for reached in range(node.states + 1):
        costs[reached] = _UNREACHED
    for source in range(1, node.states + 1):
        cost, row = cache[before + source], (source - 1) * node.symbols
        if cost < _UNREACHED:
            for column in range(row + first, row + end):
                costs[node.transitions[column]] = min(costs[node.transitions[column]], cost + 1)
            if 0 <= symbol < node.symbols:
                costs[node.transitions[row + symbol]] = min(costs[node.transitions[row + symbol]], cost)
            state.work += 1 + (end - first >> 1)
    least, is_changed = _UNREACHED, False
    for reached in range(1, node.states + 1):
        least = min(least, costs[reached])
    for reached in range(1, node.states + 1):
        cost = costs[reached] - least if costs[reached] < _UNREACHED else _UNREACHED
        is_changed |= cost != cache[after + reached]
        cache[after + reached] = cost
    rise = least if least < _UNREACHED else 0
    cache[node.layers + _RISE] += rise - cache[after + _RISE]
    cache[after + _RISE] = rise
    state.work += 4 + node.states
    return is_changed


@implements(initialise)
@kernel
def _read_word(state: State, node: RegularNode) -> None:
    for at in range(1, node.states + 1):
        state.cache[node.layers + at] = 0 if at == node.start else _UNREACHED
    for place in range(node.end - node.first):
        _read_symbol(state, node, place)


@implements(notify)
@inline
def _touch_symbol(state: State, node: RegularNode, place: int, old: int, new: int) -> bool:
    touch(state, node.stale, node.end - node.first, place)
    return True


@kernel
def _catch_up(state: State, node: RegularNode) -> None:
    cache, length, place = state.cache, node.end - node.first, 0
    first = first_stale(node.stale, length)
    for at in range(first, first + cache[node.stale]):
        state.scratch[cache[at]] = cache[at]
    sort_by(cache, first, first + cache[node.stale], state.scratch)
    for at in range(first, first + cache[node.stale]):
        is_changed, place = cache[at] >= place, max(place, cache[at])
        while is_changed and place < length:
            is_changed = _read_symbol(state, node, place)
            place += 1
    caught_up(state, node.stale, length)


@kernel
def _nearest_state(state: State, node: RegularNode, length: int) -> int:
    """A state that this prefix reaches with the fewest replacements, or 0. For the whole word, an accepting one."""
    best, least = 0, _UNREACHED
    for at in range(1, node.states + 1):
        cost = state.cache[_layer(node, length) + at]
        if cost < least and (length < node.end - node.first or contains(state.network.sets, node.accepting, at)):
            best, least = at, cost
    state.work += node.states >> 1
    return best


@implements(output)
@kernel
def _distance_to_language(state: State, node: RegularNode) -> int:
    _catch_up(state, node)
    length = node.end - node.first
    last = _nearest_state(state, node, length)
    return state.cache[node.layers + _RISE] + state.cache[_layer(node, length) + last] if last else length + 1


@kernel
def _step_back(state: State, node: RegularNode, place: int, reached: int) -> tuple[int, int]:
    """A random state and column from which a nearest word comes to `reached`, after this place."""
    cache, before, after = state.cache, _layer(node, place), _layer(node, place + 1)
    symbol, cost = (
        term_value(state, node.first + place) - node.first_symbol,
        cache[after + reached] + cache[after + _RISE],
    )
    first, end = _replacements(state, node, place)
    found, count = (0, symbol), 0
    for source in range(1, node.states + 1):
        missing = cost - cache[before + source]
        low, high = (first, end) if missing == 1 else (max(symbol, 0), min(symbol + 1, node.symbols))
        for column in range(low, high if 0 <= missing <= 1 else low):
            if node.transitions[(source - 1) * node.symbols + column] == reached:
                count += 1
                found = (source, column) if below(state.random, count) == 0 else found
    state.work += 4 + 2 * node.states
    return found


@implements(suggest)
@kernel
def _suggest_nearest_word(state: State, node: RegularNode, suggestion: Suggestion) -> bool:
    """One of the replacements that lead to a nearest accepted word. In a long word, those near a random fault."""
    _catch_up(state, node)
    length, count = node.end - node.first, 0
    end, faults = length, state.cache[node.layers + _RISE]
    if length > _SHORT and faults > 0:
        end, faults = 0, 1 + below(state.random, faults)
        while faults > 0 and end < length:
            end += 1
            faults -= state.cache[_layer(node, end) + _RISE]
        state.work += end >> 2
        end = min(end + _LOOKAHEAD, length)
    reached, chosen, value = _nearest_state(state, node, end), NONE, 0
    place = end - 1
    while place >= 0 and reached != 0 and (count == 0 or length <= _SHORT):
        reached, column = _step_back(state, node, place, reached)
        if column + node.first_symbol != term_value(state, node.first + place):
            count += 1
            if below(state.random, count) == 0:
                chosen, value = place, column + node.first_symbol
        place -= 1
    return chosen != NONE and ask(state, suggestion, node.first + chosen, value)
