"""The generic moves, which need no operator: a change of one value, a swap of two, or a chain of changes."""

from enum import IntEnum

from noodle_mzn.search.kernels.chance import below, coin
from noodle_mzn.search.kernels.jit import inline, kernel
from noodle_mzn.search.kernels.machine import any_holder, array_of, edit, exchange
from noodle_mzn.search.kernels.network import NONE, State
from noodle_mzn.search.kernels.propagation import UNLIMITED, propagate
from noodle_mzn.search.kernels.selectors import cheap_value
from noodle_mzn.search.kernels.sets import contains, pick
from noodle_mzn.search.kernels.tracing import other_value, trace
from noodle_mzn.search.kernels.walk import Walk, apply_edits, energy_change, least_energy_change

LONGEST_CHAIN = 8
_CHAIN_SLACK = 2.0
"""A chain is given up once its objective alone is this much energy too high."""
_LONGEST_SCAN = 64


class Move(IntEnum):
    OPERATOR = 0
    CHANGE = 1  # any cell gets any value
    SWAP = 2  # two cells of an array
    NEAR_SWAP = 3  # two cells of a constraint
    GUIDED_CHANGE = 4  # a cell gets a value that mends a constraint or lowers the objective
    GUIDED_SWAP = 5  # ... from a cell that has it
    CHAIN = 6  # a guided change, then others that mend what it broke


@inline
def _free_cell(state: State) -> int:
    return state.network.free_cells[below(state.random, state.network.free_count)]


@kernel
def _fellow(state: State, x: int, value: int, is_choosy: bool) -> int:
    """Another input of a node that reads the cell, with that value if `is_choosy`. `NONE` if that is not a cell."""
    network, layer = state.network, state.network.constraint_layer
    audience = layer.audiences[x]
    if audience.first == audience.end:
        return NONE
    node = network.nodes[layer.watchers[audience.first + below(state.random, audience.end - audience.first)].node]
    at = node.first + below(state.random, node.end - node.first)
    for _ in range(min(node.end - node.first, _LONGEST_SCAN)):
        other = network.terms[at].x
        state.work += 1
        if other < network.cell_count and other != x and (state.values[other] == value or not is_choosy):
            return other
        at = at + 1 if at + 1 < node.end else node.first
    return NONE


@kernel
def wish_to_mend(walk: Walk, constraint: int) -> bool:
    walk.wish.x, walk.wish.value = walk.state.network.first_violation + constraint, 0
    return trace(walk.state, walk.wish)


@kernel
def _make_wish(walk: Walk) -> bool:
    state, wish, rest = walk.state, walk.wish, walk.state.network.costs.rest
    if walk.violated_count > 0:
        return wish_to_mend(walk, walk.violated[below(state.random, walk.violated_count)])
    if state.network.objective_layer.node_count > 0 and coin(state.random):
        wish.x, wish.value = rest, state.values[rest] - 1 - int(below(state.random, 4) / max(walk.coldness, 1e-6))
        return trace(state, wish)
    wish.x = _free_cell(state)
    wish.value = cheap_value(state, wish.x)
    return True


@kernel
def _swap_for_wish(walk: Walk) -> bool:
    x, value = walk.wish.x, walk.wish.value
    other = _fellow(walk.state, x, value, True)
    if other == NONE:
        other = any_holder(walk.machine, array_of(walk.machine, x), value)
    if other == NONE:
        other = _fellow(walk.state, x, value, False)
    if other != NONE:
        exchange(walk.machine, x, other)
    return other != NONE


@kernel
def propose(walk: Walk, move: int) -> bool:
    """Edit the working copy. For a chain this is its first link."""
    machine, state, network = walk.machine, walk.state, walk.state.network
    state.work += 4
    if move >= Move.GUIDED_CHANGE:
        if not _make_wish(walk):
            return False
        if move == Move.GUIDED_SWAP:
            return _swap_for_wish(walk)
        edit(machine, walk.wish.x, walk.wish.value)
        return True
    x = _free_cell(state)
    if move == Move.CHANGE:
        value = other_value(state, x)
        if not contains(network.sets, network.cells[x].domain, value):
            value = pick(network.sets, network.cells[x].domain, state.random)
        edit(machine, x, value)
        return True
    array = array_of(machine, x)
    other = (
        array.first + below(state.random, array.end - array.first) if move == Move.SWAP else _fellow(state, x, 0, False)
    )
    if other != NONE:
        exchange(machine, x, other)
    return other != NONE


@kernel
def _worsened(state: State) -> int:
    """A random constraint that the move under way has made worse and that is still violated, or `NONE`."""
    network, found, count = state.network, NONE, 0
    for at in range(state.top):
        x = state.trail[at].at
        if network.first_violation <= x < network.variable_count and state.values[x] > state.trail[at].old:
            count += 1
            if below(state.random, count) == 0:
                found = x - network.first_violation
    state.work += state.top >> 1
    return found


@kernel
def chain_passes(walk: Walk, threshold: float) -> bool:
    """Mend what the move broke, each time with a cell that it has not changed, until it passes or is too long."""
    machine, state, since = walk.machine, walk.state, 0
    for link in range(LONGEST_CHAIN):
        propagate(state, state.network.constraint_layer, since, UNLIMITED)
        if energy_change(walk) <= threshold:
            return True
        since, edits = state.top, machine.top
        for _ in range(3):
            constraint = _worsened(state)
            if constraint == NONE or link == LONGEST_CHAIN - 1:
                return False
            if wish_to_mend(walk, constraint) and machine.last_edit[walk.wish.x] == NONE:
                edit(machine, walk.wish.x, walk.wish.value)
                break
        if not apply_edits(walk, edits) or least_energy_change(walk) > threshold + _CHAIN_SLACK:
            return False
    return False
