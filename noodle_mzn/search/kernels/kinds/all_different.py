"""`alldifferent`, with a count for each value."""

from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.all_different import AllDifferent
from noodle_mzn.search.kernels.network.layout import Node, State, term_value, write
from noodle_mzn.search.kernels.network.methods import clash, encodes, initialise, notify, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask, ask_anything, probe
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below
from noodle_mzn.search.kernels.runtime.range_sets import contains

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


class AllDifferentNode(Node):
    exempt: int
    low: int
    width: int
    """The values `low .. low + width - 1` are tracked."""
    repeats: int
    """The address of how many items repeat a tracked value."""
    untracked: int
    """Of how many have another value."""
    counts: int
    """Of the count of `low`, which the others follow."""


@encodes(AllDifferent)
def _encode(to: "Encoder", relation: AllDifferent) -> Node:
    low = min((to.bounds[x][0] for x in relation.xs), default=0)
    high = max((to.bounds[x][1] for x in relation.xs), default=0)
    widest = 64 * len(relation.xs) + 1024
    if high - low >= widest:  # in a huge range, values near zero are the likeliest
        low = max(low, min(-widest // 2, high - widest))
    width = min(high - low + 1, widest)
    to.watch(relation.xs, writes=4)
    return AllDifferentNode(
        exempt=to.sets.number(relation.exempt),
        low=low,
        width=width,
        repeats=to.reserve(1),
        untracked=to.reserve(1),
        counts=to.reserve(width),
    )


@inline
def _recount(state: State, node: AllDifferentNode, value: int, step: int) -> None:
    """One item more (`step` is 1) or fewer (-1) has this value."""
    if contains(state.network.sets, node.exempt, value):
        return
    values, at = state.values, node.untracked
    if 0 <= value - node.low < node.width:
        at = node.counts + value - node.low
        if max(values[at], values[at] + step) > 1:
            write(state, node.repeats, values[node.repeats] + step)
    write(state, at, values[at] + step)


@implements(initialise)
@kernel
def _count(state: State, node: AllDifferentNode) -> None:
    state.values[node.repeats] = state.values[node.untracked] = 0
    for at in range(node.counts, node.counts + node.width):
        state.values[at] = 0
    for at in range(node.first, node.end):
        _recount(state, node, term_value(state, at), 1)


@implements(notify)
@inline
def _move_item(state: State, node: AllDifferentNode, place: int, old: int, new: int) -> bool:
    _recount(state, node, old, -1)
    _recount(state, node, new, 1)
    state.work += 4
    return True


@implements(output)
@kernel
def _repeats(state: State, node: AllDifferentNode) -> int:
    """How many items must change for all to differ."""
    result = state.values[node.repeats]
    if state.values[node.untracked] < 2:
        return result
    for at in range(node.first, node.end):
        value = term_value(state, at)
        if not 0 <= value - node.low < node.width and not contains(state.network.sets, node.exempt, value):
            earlier = node.first
            while term_value(state, earlier) != value:
                earlier += 1
            result += earlier < at
            state.work += 1 + ((earlier - node.first) >> 2)
    return result


@implements(clash)
@kernel
def _are_equal(state: State, node: AllDifferentNode, i: int, j: int) -> bool:
    value = term_value(state, node.first + i)
    return value == term_value(state, node.first + j) and not contains(state.network.sets, node.exempt, value)


@implements(suggest)
@kernel
def _suggest_free_value(state: State, node: AllDifferentNode, suggestion: Suggestion) -> bool:
    """Send an item whose value is repeated to a value that no item has."""
    count, counts = node.end - node.first, node.counts - node.low
    turn = below(state.random, count)
    for attempt in range(-8, count):
        at = probe(state, node.first, count, attempt, turn)
        value, item = term_value(state, at), state.network.variables[state.network.terms[at].x]
        state.work += 1
        if 0 <= value - node.low < node.width and state.values[counts + value] > 1 and item.low < item.high:
            low = max(item.low, node.low)
            width = min(item.high + 1, node.low + node.width) - low
            if width > 0 and below(state.random, 4) > 0:
                turn = below(state.random, width)
                for step in range(width):
                    value = probe(state, low, width, step, turn)
                    if state.values[counts + value] == 0:
                        state.work += step >> 1
                        return ask(state, suggestion, at, value)
            return ask_anything(state, suggestion, at)
    return False
