"""Finds a cell to change so that a derived variable comes nearer to a wanted value.

Each node passes the wish on to one of its inputs, at random among those that can help. It is a guess: the move that
comes of it is evaluated like any other.
"""

from noodle_mzn.search.kernels.chance import below, coin
from noodle_mzn.search.kernels.functions import quotient, selected
from noodle_mzn.search.kernels.jit import inline, kernel
from noodle_mzn.search.kernels.network import NONE, Code, Node, State, clamp, term_value
from noodle_mzn.search.kernels.pairwise import BOX, COUNTS, X, Y, overlap
from noodle_mzn.search.kernels.relations import DURATION, START, TASK, row_distance
from noodle_mzn.search.kernels.sets import nearest, pick
from noodle_mzn.search.kernels.structs import Struct

_SAMPLE = 64
"""How many entries of a long table or array are looked at."""
_NARROW = 16
_LONGEST_TRACE = 100


class Wish(Struct):
    x: int = 0
    value: int = 0


@kernel
def other_value(state: State, x: int) -> int:
    """A random value in the variable's range. In a wide one, steps of every order of magnitude are as likely."""
    variable, random, value = state.network.variables[x], state.random, state.values[x]
    width = variable.high - variable.low
    if width <= _NARROW or (width < _NARROW**3 and coin(random)):
        drawn = variable.low + below(random, width)
        return drawn + (drawn >= value)
    magnitudes = 1
    while width >> magnitudes:
        magnitudes += 1
    step = 1 + below(random, 1 << below(random, magnitudes))
    is_upward = value <= variable.low or (value < variable.high and coin(random))
    return clamp(value + (step if is_upward else -step), variable.low, variable.high)


@kernel
def _ask(state: State, wish: Wish, term: int, value: int) -> bool:
    """Pass the wish on to a term, if that can move towards the value."""
    x = state.network.terms[term].x
    variable, now = state.network.variables[x], state.values[x]
    value = clamp(value, variable.low, variable.high)
    state.work += 2
    if value == now or variable.low == variable.high:
        return False
    wish.x, wish.value = x, value
    return True


@kernel
def _ask_anything(state: State, wish: Wish, term: int) -> bool:
    return _ask(state, wish, term, other_value(state, state.network.terms[term].x))


@inline
def _probe(state: State, first: int, count: int, attempt: int, turn: int) -> int:
    """A few random places, then every place in turn: fair where many will do, and sure where few will."""
    if attempt < 0:
        return first + below(state.random, count)
    return first + turn + attempt - (count if turn + attempt >= count else 0)


@kernel
def _through_sum(state: State, wish: Wish, node: Node, gap: int) -> bool:
    count = node.end - node.first
    turn = below(state.random, count)
    for attempt in range(-min(count - 1, 8), count):
        at = _probe(state, node.first, count, attempt, turn)
        term = state.network.terms[at]
        value, sign = state.values[term.x], 1 if (gap > 0) == (term.weight > 0) else -1
        if at < node.split:
            steps = (abs(gap) + abs(term.weight) - 1) // abs(term.weight)
            if _ask(state, wish, at, value + sign * steps):
                return True
        elif sign > 0:
            if _ask(state, wish, at, term.wanted):
                return True
        elif value == term.wanted and _ask_anything(state, wish, at):
            return True
    return False


@kernel
def _through_extreme(state: State, wish: Wish, node: Node, sign: int) -> bool:
    """To lower a maximum, every input above the wanted value must come down; to raise it, any input will do."""
    count, wanted = node.end - node.first, wish.value
    turn, is_easy = below(state.random, count), sign * wanted > sign * state.values[node.target]
    for attempt in range(count):
        at = _probe(state, node.first, count, attempt, turn)
        if (is_easy or sign * term_value(state, at) > sign * wanted) and _ask(state, wish, at, wanted):
            return True
    return False


@kernel
def _through_index(state: State, wish: Wish, node: Node) -> bool:
    index, now = state.network.variables[state.network.terms[node.first].x], selected(state, node)
    low = clamp(index.low - node.constant, 0, node.rows - 1)
    count = clamp(index.high - node.constant, 0, node.rows - 1) - low + 1
    turn, best, least = below(state.random, count), now, 0
    is_upward = wish.value > state.values[node.target]
    for attempt in range(min(count, _SAMPLE)):
        at = _probe(state, low, count, attempt, turn)
        entry = (
            state.network.tables[node.table + at] if node.code == Code.LOOKUP else term_value(state, node.split + at)
        )
        miss = abs(entry - wish.value)
        if (entry > wish.value) == is_upward and attempt & 1:  # going too far often serves as well
            miss = min(miss, 1)
        if at != now and (best == now or miss < least):
            best, least = at, miss
    state.work += min(count, _SAMPLE)
    return _ask(state, wish, node.first, best + node.constant)


@kernel
def _through_function(state: State, wish: Wish, node: Node) -> bool:
    code, wanted, random = node.code, wish.value, state.random
    if code == Code.MAXIMUM or code == Code.MINIMUM:
        return _through_extreme(state, wish, node, 1 if code == Code.MAXIMUM else -1)
    if code == Code.ELEMENT and coin(random) and _ask(state, wish, node.split + selected(state, node), wanted):
        return True
    if code == Code.ELEMENT or code == Code.LOOKUP:
        return _through_index(state, wish, node)
    if code == Code.POSITION:
        at = clamp(node.first + wanted - node.constant, node.first, node.end - 1)
        return _ask(state, wish, at, state.network.terms[at].wanted)
    if code == Code.ABSOLUTE:
        keeps_sign = below(random, 4) > 0
        return _ask(state, wish, node.first, wanted if (term_value(state, node.first) >= 0) == keeps_sign else -wanted)
    if code == Code.QUOTIENT and coin(random):
        return _ask(state, wish, node.first, wanted * term_value(state, node.first + 1))
    if code == Code.REMAINDER and coin(random):
        return _ask(state, wish, node.first, term_value(state, node.first) + wanted - state.values[node.target])
    if code == Code.TIMES:
        side = below(random, 2)
        factor = term_value(state, node.first + 1 - side)
        return factor != 0 and _ask(state, wish, node.first + side, quotient(wanted, factor))
    return False


@kernel
def _part_equals(state: State, wish: Wish, node: Node) -> bool:
    """Send an item whose value is repeated to a value that no item has."""
    count, counts = node.end - node.first, node.state + COUNTS - node.constant
    turn = below(state.random, count)
    for attempt in range(-8, count):
        at = _probe(state, node.first, count, attempt, turn)
        value, item = term_value(state, at), state.network.variables[state.network.terms[at].x]
        state.work += 1
        if 0 <= value - node.constant < node.columns and state.values[counts + value] > 1 and item.low < item.high:
            low = max(item.low, node.constant)
            width = min(item.high + 1, node.constant + node.columns) - low
            if width > 0 and below(state.random, 4) > 0:
                turn = below(state.random, width)
                for step in range(width):
                    value = _probe(state, low, width, step, turn)
                    if state.values[counts + value] == 0:
                        state.work += step >> 1
                        return _ask(state, wish, at, value)
            return _ask_anything(state, wish, at)
    return False


@kernel
def _place_beside(state: State, wish: Wish, own: int, other: int) -> bool:
    """Put an interval just after or just before another. Each is a term for its start, then one for its size."""
    if coin(state.random):
        return _ask(state, wish, own, term_value(state, other) + term_value(state, other + 1))
    return _ask(state, wish, own, term_value(state, other) - term_value(state, own + 1))


@kernel
def _part_boxes(state: State, wish: Wish, node: Node) -> bool:
    turn = below(state.random, node.rows)
    for attempt in range(node.rows):
        item = _probe(state, 0, node.rows, attempt, turn)
        state.work += node.rows
        for other in range(node.rows):
            if other != item and overlap(state, node, item, other) > 0:
                axis = Y if node.columns > 1 and coin(state.random) else X
                beside = other if coin(state.random) else below(state.random, node.rows)
                return _place_beside(state, wish, node.first + item * BOX + axis, node.first + beside * BOX + axis)
    return False


@kernel
def _unload(state: State, wish: Wish, node: Node) -> bool:
    time, turn = state.hints[node.state], below(state.random, node.rows)
    for attempt in range(-8, node.rows):
        task = node.split + TASK * _probe(state, 0, node.rows, attempt, turn)
        state.work += 1
        if 0 <= time - term_value(state, task + START) < term_value(state, task + DURATION):
            other = node.split + TASK * below(state.random, node.rows)
            return _place_beside(state, wish, task + START, other + START)
    return False


@kernel
def _towards_row(state: State, wish: Wish, node: Node) -> bool:
    turn, best, least = below(state.random, node.rows), 0, node.columns + 1
    for attempt in range(min(node.rows, _SAMPLE)):
        row = _probe(state, 0, node.rows, attempt, turn)
        distance = row_distance(state, node, row, least)
        if distance < least:
            best, least = row, distance
    turn = below(state.random, node.columns)
    for attempt in range(node.columns):
        column = _probe(state, 0, node.columns, attempt, turn)
        if _ask(state, wish, node.first + column, state.network.tables[node.table + best * node.columns + column]):
            return True
    return False


@kernel
def _through_relation(state: State, wish: Wish, node: Node) -> bool:
    code, pool = node.code, state.network.sets
    should_hold = wish.value > 0 if node.reified else wish.value < state.values[node.target]
    if code <= Code.AT_MOST:
        excess = state.values[node.state]
        if code == Code.AT_MOST:
            return _through_sum(state, wish, node, -excess if should_hold else 1 - excess)
        if excess != 0:
            return _through_sum(state, wish, node, -excess)
        return False
    if not should_hold:
        return False
    if code == Code.MEMBER and pool.sets[node.set].size > 0:
        near = nearest(pool, node.set, term_value(state, node.first))
        return _ask(state, wish, node.first, near if coin(state.random) else pick(pool, node.set, state.random))
    if code == Code.ALL_DIFFERENT:
        return _part_equals(state, wish, node)
    if code == Code.NO_OVERLAP:
        return _part_boxes(state, wish, node)
    if code == Code.CUMULATIVE and node.rows > 0:
        return _unload(state, wish, node)
    return code == Code.TABLE and node.rows > 0 and _towards_row(state, wish, node)


@kernel
def trace(state: State, wish: Wish) -> bool:
    """Turn a wish about any variable into one about a free cell, for another value of its domain."""
    network = state.network
    for _ in range(_LONGEST_TRACE):
        source = network.variables[wish.x].source
        if source == NONE:
            break
        node = network.nodes[source]
        state.work += 8
        if node.first == node.end:
            return False
        if node.code == Code.SUM:
            is_passed = _through_sum(state, wish, node, wish.value - state.values[wish.x])
        elif node.code < Code.SUM:
            is_passed = _through_function(state, wish, node)
        else:
            is_passed = _through_relation(state, wish, node)
        attempts = 4
        while not is_passed and attempts > 0:
            is_passed = _ask_anything(state, wish, node.first + below(state.random, node.end - node.first))
            attempts -= 1
        if not is_passed:
            return False
    if wish.x >= network.cell_count or network.cells[wish.x].derived:
        return False
    domain = network.cells[wish.x].domain
    wish.value = nearest(network.sets, domain, wish.value)
    if wish.value == state.values[wish.x]:
        wish.value = pick(network.sets, domain, state.random)
    return wish.value != state.values[wish.x]
