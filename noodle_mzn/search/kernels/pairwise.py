"""The relations between pairs of items, which are kept up to date one item at a time.

`ALL_DIFFERENT` keeps, from `node.state` on: how many items repeat a tracked value, how many have a value that is not
tracked, and a count for each of the `columns` values from `constant` on.

`NO_OVERLAP` keeps the total overlap, then each box as it last saw it. A task is a box of height 1.
"""

from noodle_mzn.search.kernels.jit import inline, kernel
from noodle_mzn.search.kernels.network import Code, Node, State, term_value, write
from noodle_mzn.search.kernels.sets import contains

REPEATS, UNTRACKED, COUNTS = range(3)
OVERLAP, BOXES = range(2)
X, WIDTH, Y, HEIGHT, BOX = range(5)
"""The order of a box's terms, and their number."""
_DEEPEST = 2**30


@inline
def recount(state: State, node: Node, value: int, step: int) -> None:
    """One item more (`step` is 1) or fewer (-1) has this value."""
    if contains(state.network.sets, node.set, value):
        return
    values = state.values
    if 0 <= value - node.constant < node.columns:
        at = node.state + COUNTS + value - node.constant
        if max(values[at], values[at] + step) > 1:
            write(state, node.state + REPEATS, values[node.state + REPEATS] + step)
    else:
        at = node.state + UNTRACKED
    write(state, at, values[at] + step)


@kernel
def repeats(state: State, node: Node) -> int:
    """How many items must change for all to differ."""
    result = state.values[node.state + REPEATS]
    if state.values[node.state + UNTRACKED] < 2:
        return result
    for at in range(node.first, node.end):
        value = term_value(state, at)
        if not 0 <= value - node.constant < node.columns and not contains(state.network.sets, node.set, value):
            earlier = node.first
            while term_value(state, earlier) != value:
                earlier += 1
            result += earlier < at
            state.work += 1 + ((earlier - node.first) >> 2)
    return result


@kernel
def count_afresh(state: State, node: Node) -> None:
    for at in range(node.state, node.state + COUNTS + node.columns):
        state.values[at] = 0
    top = state.top
    for at in range(node.first, node.end):
        recount(state, node, term_value(state, at), 1)
        state.top = top


@inline
def _depth(state: State, one: int, other: int) -> int:
    """How far one of two intervals must move to clear the other. Each is a start and a size, side by side."""
    values = state.values
    return min(values[one] + values[one + 1] - values[other], values[other] + values[other + 1] - values[one])


@inline
def overlap(state: State, node: Node, i: int, j: int) -> int:
    values = state.values
    one, other = node.state + BOXES + i * BOX, node.state + BOXES + j * BOX
    depth = min(_depth(state, one + X, other + X), _DEEPEST)
    if depth <= 0:
        return 0
    if node.columns > 1:
        depth = min(depth, _depth(state, one + Y, other + Y))
    is_flat = values[one + WIDTH] == 0 or values[one + HEIGHT] == 0
    is_flat = is_flat or values[other + WIDTH] == 0 or values[other + HEIGHT] == 0
    return 0 if is_flat and not node.constant else max(depth, 0)


@kernel
def _overlaps(state: State, node: Node, item: int, among: int) -> int:
    result = 0
    for other in range(among):
        if other != item:
            result += overlap(state, node, item, other)
    state.work += among
    return result


@kernel
def move_box(state: State, node: Node, place: int) -> None:
    """Take in the new value of the node's term number `place`."""
    before = _overlaps(state, node, place // BOX, node.rows)
    write(state, node.state + BOXES + place, term_value(state, node.first + place))
    after = _overlaps(state, node, place // BOX, node.rows)
    write(state, node.state + OVERLAP, state.values[node.state + OVERLAP] + after - before)


@kernel
def place_afresh(state: State, node: Node) -> None:
    for place in range(node.end - node.first):
        state.values[node.state + BOXES + place] = term_value(state, node.first + place)
    state.values[node.state + OVERLAP] = 0
    for item in range(node.rows):
        state.values[node.state + OVERLAP] += _overlaps(state, node, item, item)


@kernel
def clash(state: State, node: Node, i: int, j: int) -> bool:
    if node.code == Code.NO_OVERLAP:
        return overlap(state, node, i, j) > 0
    value = term_value(state, node.first + i)
    return value == term_value(state, node.first + j) and not contains(state.network.sets, node.set, value)
