"""`disjunctive` and `diffn`, updated by the overlaps of the box that moved. A task is a box of height 1."""

from itertools import chain
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.no_overlap import Diffn, Disjunctive
from noodle_mzn.search.kernels.network.layout import Node, State, term_value, write
from noodle_mzn.search.kernels.network.methods import breakpoint_of, clash, encodes, initialise, notify, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, place_beside, probe
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder

X, WIDTH, Y, HEIGHT, BOX = range(5)
"""The order of a box's terms, and their number."""
_DEEPEST = 2**30


class NoOverlapNode(Node):
    count: int
    axes: int
    is_strict: int
    overlap: int
    """The address of the total overlap."""
    boxes: int
    """Of each box as the node last saw it."""


@encodes(Disjunctive, Diffn)
def _encode(to: "Encoder", relation: Disjunctive | Diffn) -> Node:
    count = len(relation.xs)
    if isinstance(relation, Diffn):
        axes, sides = 2, (relation.xs, relation.widths, relation.ys, relation.heights)
    else:
        axes, sides = 1, (relation.xs, relation.durations, (to.zero,) * count, (to.one,) * count)
    to.watch(list(chain.from_iterable(zip(*sides, strict=True))), writes=2)
    return NoOverlapNode(
        count=count, axes=axes, is_strict=relation.strict, overlap=to.reserve(1), boxes=to.reserve(BOX * count)
    )


@inline
def _depth(state: State, one: int, other: int) -> int:
    """How far one of two intervals must move to clear the other. Each is a start and a size, side by side."""
    values = state.values
    return min(values[one] + values[one + 1] - values[other], values[other] + values[other + 1] - values[one])


@inline
def _overlap(state: State, node: NoOverlapNode, i: int, j: int) -> int:
    values = state.values
    one, other = node.boxes + i * BOX, node.boxes + j * BOX
    depth = min(_depth(state, one + X, other + X), _DEEPEST)
    if depth <= 0:
        return 0
    if node.axes > 1:
        depth = min(depth, _depth(state, one + Y, other + Y))
    is_flat = values[one + WIDTH] == 0 or values[one + HEIGHT] == 0
    is_flat = is_flat or values[other + WIDTH] == 0 or values[other + HEIGHT] == 0
    return 0 if is_flat and not node.is_strict else max(depth, 0)


@kernel
def _overlaps(state: State, node: NoOverlapNode, item: int, among: int) -> int:
    result = 0
    for other in range(among):
        if other != item:
            result += _overlap(state, node, item, other)
    state.work += among
    return result


@implements(notify)
@kernel
def _move_box(state: State, node: NoOverlapNode, place: int, old: int, new: int) -> bool:
    before = _overlaps(state, node, place // BOX, node.count)
    write(state, node.boxes + place, new)
    after = _overlaps(state, node, place // BOX, node.count)
    write(state, node.overlap, state.values[node.overlap] + after - before)
    return True


@implements(initialise)
@kernel
def _place_boxes(state: State, node: NoOverlapNode) -> None:
    for place in range(node.end - node.first):
        state.values[node.boxes + place] = term_value(state, node.first + place)
    state.values[node.overlap] = 0
    for item in range(node.count):
        state.values[node.overlap] += _overlaps(state, node, item, item)


@implements(output)
@inline
def _total_overlap(state: State, node: NoOverlapNode) -> int:
    return state.values[node.overlap]


@implements(clash)
@kernel
def _do_overlap(state: State, node: NoOverlapNode, i: int, j: int) -> bool:
    return _overlap(state, node, i, j) > 0


@implements(breakpoint_of)
@kernel
def _beside_another(state: State, node: NoOverlapNode, place: int, value: int) -> int:
    side = place % BOX
    if side != X and side != Y:
        return value
    other = node.first + below(state.random, node.count) * BOX + side
    if coin(state.random):
        return term_value(state, other) + term_value(state, other + 1)
    return term_value(state, other) - term_value(state, node.first + place + 1)


@implements(suggest)
@kernel
def _suggest_place(state: State, node: NoOverlapNode, suggestion: Suggestion) -> bool:
    turn = below(state.random, node.count)
    for attempt in range(node.count):
        item = probe(state, 0, node.count, attempt, turn)
        state.work += node.count
        for other in range(node.count):
            if other != item and _overlap(state, node, item, other) > 0:
                axis = Y if node.axes > 1 and coin(state.random) else X
                beside = other if coin(state.random) else below(state.random, node.count)
                return place_beside(state, suggestion, node.first + item * BOX + axis, node.first + beside * BOX + axis)
    return False
