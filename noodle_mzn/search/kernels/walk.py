"""A walk through configurations: how the edits of a move are judged, and then kept or dropped.

A move is accepted if its change of energy is below a threshold that was drawn beforehand. Energy is the objective in
units of the temperature, plus the weighted violations, plus the prices of the values taken.
"""

from noodle_mzn.search.kernels.chance import scrambled
from noodle_mzn.search.kernels.jit import inline, kernel
from noodle_mzn.search.kernels.machine import Machine, revert, track
from noodle_mzn.search.kernels.network import NONE, State
from noodle_mzn.search.kernels.prices import Market, price_change
from noodle_mzn.search.kernels.propagation import UNLIMITED, assign, clear_trail, evaluate_afresh, propagate, undo
from noodle_mzn.search.kernels.sets import contains
from noodle_mzn.search.kernels.structs import Array, Struct
from noodle_mzn.search.kernels.tracing import Wish


class Walk(Struct):
    machine: Machine
    state: State
    wish: Wish
    market: Market
    violated: Array[int]
    """The constraints that do not hold, in any order."""
    places: Array[int]
    """Where each constraint is in `violated`, or `NONE`."""
    best_cells: Array[int]
    """The configuration with the fewest violated constraints, and among those the least objective."""
    best_violated: int = 0
    best_objective: int = 0
    signature: int = 0
    """A hash of the configuration, which tells a return to it."""
    violated_count: int = 0
    objective: int = 0
    penalty: float = 0
    """The weighted violations, before `pressure`."""
    pressure: float = 0
    """A factor on all weights."""
    coldness: float = 0
    """One over the temperature. At 0 the objective is ignored."""
    change: int = 0
    """What the move under way does to the objective."""
    toll: float = 0
    """And what it pays in prices."""


@inline
def _note_violation(walk: Walk, constraint: int) -> None:
    is_violated = walk.state.values[walk.state.network.first_violation + constraint] > 0
    place = walk.places[constraint]
    if is_violated and place == NONE:
        walk.places[constraint] = walk.violated_count
        walk.violated[walk.violated_count] = constraint
        walk.violated_count += 1
    elif not is_violated and place != NONE:
        walk.violated_count -= 1
        last = walk.violated[walk.violated_count]
        walk.violated[place] = last
        walk.places[last] = place
        walk.places[constraint] = NONE


@kernel
def weigh(walk: Walk) -> None:
    """Compute the penalty afresh, as is needed after a change of weights."""
    state = walk.state
    walk.penalty = 0.0
    for at in range(walk.violated_count):
        constraint = walk.violated[at]
        walk.penalty += state.weights[constraint] * state.values[state.network.first_violation + constraint]
    state.work += walk.violated_count


@kernel
def _save(walk: Walk) -> None:
    walk.best_violated, walk.best_objective = walk.violated_count, walk.objective
    for cell in range(walk.state.network.cell_count):
        walk.best_cells[cell] = walk.state.values[cell]
    walk.state.work += walk.state.network.cell_count >> 4


@kernel
def restart(walk: Walk) -> None:
    """Start from the configuration in the working copy, and forget the best."""
    machine, state, network = walk.machine, walk.state, walk.state.network
    for cell in range(network.cell_count):
        state.values[cell] = machine.cells[cell]
        machine.last_edit[cell] = NONE
    machine.top = 0
    walk.objective = evaluate_afresh(state)
    for at in range(network.array_count):
        array = network.arrays[at]
        for place in range(array.holders, array.holders + array.width):
            machine.holders[place].count = machine.holders[place].total = 0
    for cell in range(network.cell_count):
        machine.cells[cell] = state.values[cell]
        track(machine, cell, state.values[cell], 1)
    walk.violated_count = walk.change = walk.signature = 0
    for constraint in range(network.constraint_count):
        walk.places[constraint] = NONE
        _note_violation(walk, constraint)
    weigh(walk)
    _save(walk)


@inline
def least_change(walk: Walk) -> int:
    """A close lower bound on what the edits do to a separable objective, found without writing anything."""
    machine, network, change = walk.machine, walk.state.network, 0
    for at in range(machine.top):
        record = machine.edits[at]
        cell, value = network.cells[record.cell], machine.cells[record.cell]
        if record.previous == NONE and cell.priced:
            if not cell.low <= value <= cell.high:
                return 0
            change += cell.least + cell.grain * int(network.costs.rough[cell.costs + value])
            change -= network.costs.tables[cell.costs + record.old]
    walk.state.work += machine.top
    return change


@inline
def apply_edits(walk: Walk, since: int) -> bool:
    """Take in the edits from `since` on, as far as the objective. False if they do not give a neighbour."""
    machine, state, network = walk.machine, walk.state, walk.state.network
    top, change = state.top, 0
    while since < machine.top:
        x = machine.edits[since].cell
        value, cell = machine.cells[x], network.cells[x]
        if value != state.values[x] and not cell.derived:
            if not cell.low <= value <= cell.high or (
                cell.has_holes and not contains(network.sets, cell.domain, value)
            ):
                return False
            if walk.market.is_open:
                walk.toll += price_change(walk.market, x, state.values[x], value)
            change += assign(state, x, value)
        since += 1
    if state.top == top:
        return False
    if network.objective_layer.node_count > 0:
        change -= state.values[network.costs.rest]
        propagate(state, network.objective_layer, top, UNLIMITED)
        change += state.values[network.costs.rest]
    walk.change += change
    return True


@inline
def priced_change(walk: Walk) -> float:
    """The change of energy, but for the violations."""
    return walk.change * walk.coldness + walk.toll


@inline
def energy_change(walk: Walk) -> float:
    return priced_change(walk) + (walk.state.added - walk.state.relieved) * walk.pressure


@inline
def least_energy_change(walk: Walk) -> float:
    """The change if the move cured every violation. It is known before any constraint is looked at."""
    return priced_change(walk) - walk.penalty * walk.pressure


@inline
def passes(walk: Walk, threshold: float) -> bool:
    """Finish judging a move, and stop as soon as even curing every violation could not save it."""
    allowance = threshold - least_energy_change(walk)
    if allowance < 0:
        return False
    is_whole = propagate(walk.state, walk.state.network.constraint_layer, 0, allowance / walk.pressure)
    return is_whole and energy_change(walk) <= threshold


@inline
def drop(walk: Walk) -> None:
    if walk.state.top > 0:
        undo(walk.state)
    revert(walk.machine, 0)
    walk.change, walk.toll = 0, 0.0


@kernel
def keep(walk: Walk) -> None:
    machine, state, network = walk.machine, walk.state, walk.state.network
    revert(machine, 0)  # the trail knows better, since it has the derived cells too
    for at in range(state.top):
        x = state.trail[at].at
        if x < network.cell_count:
            track(machine, x, machine.cells[x], -1)
            walk.signature ^= scrambled(scrambled(x) ^ machine.cells[x]) ^ scrambled(scrambled(x) ^ state.values[x])
            machine.cells[x] = state.values[x]
            track(machine, x, machine.cells[x], 1)
        elif network.first_violation <= x < network.variable_count:
            _note_violation(walk, x - network.first_violation)
    state.work += 4 + 2 * state.top
    walk.objective += walk.change
    walk.penalty = max(walk.penalty + state.added - state.relieved, 0.0) if walk.violated_count > 0 else 0.0
    walk.change, walk.toll = 0, 0.0
    clear_trail(state)
    is_as_valid = walk.violated_count == walk.best_violated
    if walk.violated_count < walk.best_violated or (is_as_valid and walk.objective < walk.best_objective):
        _save(walk)
