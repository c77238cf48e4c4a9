"""The trajectory of a search: how the edits of a move are judged, and then kept or dropped.

A move is accepted if its change of energy is below a threshold that was drawn beforehand. Energy is the objective in
units of the temperature, plus the weighted violations, plus the prices of the values taken.
"""

from noodle_mzn.search.kernels.annealing.multipliers import Multipliers, price_change
from noodle_mzn.search.kernels.annealing.tape import Tape, forecast, note_cell, start_tape
from noodle_mzn.search.kernels.evaluation.propagation import (
    UNLIMITED,
    assign,
    clear_trail,
    evaluate_afresh,
    propagate,
    undo,
)
from noodle_mzn.search.kernels.evaluation.tracing import trace
from noodle_mzn.search.kernels.ndl.machine import Machine, edit, revert, track
from noodle_mzn.search.kernels.network.layout import NONE, State, unit_penalty
from noodle_mzn.search.kernels.network.suggestions import Suggestion
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, scrambled
from noodle_mzn.search.kernels.runtime.range_sets import contains
from noodle_mzn.search.kernels.runtime.structs import Array, Struct
from noodle_mzn.search.kernels.scheduling.layout import Scheduler

_FEW_EDITS = 8


class Trajectory(Struct):
    machine: Machine
    state: State
    suggestion: Suggestion
    multipliers: Multipliers
    scheduler: Scheduler
    tape: Tape
    violated: Array[int]
    """The constraints that do not hold, in any order."""
    places: Array[int]
    """Where each constraint is in `violated`, or `NONE`."""
    best_cells: Array[int]
    """The configuration with the fewest violated constraints, and among those the least objective."""
    journal: Array[int]
    """The cells that have changed since. Once they are as many as there are cells, the list is ignored."""
    journal_count: int = 0
    best_violated: int = 0
    best_objective: int = 0
    signature: int = 0
    """A hash of the last move that was kept. The move that takes it back has the same."""
    size: int = 0
    """How many cells it changed."""
    violated_count: int = 0
    objective: int = 0
    penalty: float = 0
    """The weighted violations."""
    untaped_count: int = 0
    """How many of the violated constraints the tape lacks."""
    ceiling: int = 0
    """No move takes the objective above this."""
    tilt: float = 0
    """How much of the objective a unit of its slope counts for."""
    coldness: float = 0
    """One over the temperature. At 0 the objective is ignored."""
    change: int = 0
    """What the move under way does to the objective."""
    rise: float = 0
    """The same with its slope."""
    toll: float = 0
    """And what it pays in prices."""


@inline
def _note_violation(trajectory: Trajectory, constraint: int) -> None:
    is_violated = trajectory.state.values[trajectory.state.network.first_violation + constraint] > 0
    place = trajectory.places[constraint]
    if is_violated and place == NONE:
        trajectory.places[constraint] = trajectory.violated_count
        trajectory.violated[trajectory.violated_count] = constraint
        trajectory.violated_count += 1
        trajectory.untaped_count += 1 - trajectory.tape.has_constraint[constraint]
    elif not is_violated and place != NONE:
        trajectory.violated_count -= 1
        trajectory.untaped_count -= 1 - trajectory.tape.has_constraint[constraint]
        last = trajectory.violated[trajectory.violated_count]
        trajectory.violated[place] = last
        trajectory.places[last] = place
        trajectory.places[constraint] = NONE


@kernel
def weigh(trajectory: Trajectory) -> None:
    """Compute the penalty afresh, as is needed after a change of weights."""
    state = trajectory.state
    trajectory.penalty = 0.0
    for at in range(trajectory.violated_count):
        constraint = trajectory.violated[at]
        trajectory.penalty += unit_penalty(state, constraint) * state.values[state.network.first_violation + constraint]
    state.work += trajectory.violated_count


@kernel
def _save(trajectory: Trajectory) -> None:
    state, count = trajectory.state, min(trajectory.journal_count, trajectory.state.network.cell_count)
    trajectory.best_violated, trajectory.best_objective = trajectory.violated_count, trajectory.objective
    for at in range(count):
        cell = at if count == state.network.cell_count else trajectory.journal[at]
        trajectory.best_cells[cell] = state.values[cell]
    trajectory.journal_count = 0
    state.work += count >> 3


@kernel
def restart(trajectory: Trajectory) -> None:
    """Start from the configuration in the working copy, and forget the best."""
    machine, state, network = trajectory.machine, trajectory.state, trajectory.state.network
    for cell in range(network.cell_count):
        state.values[cell] = machine.cells[cell]
        machine.last_edit[cell] = NONE
    machine.top = 0
    trajectory.objective = evaluate_afresh(state)
    for at in range(network.array_count):
        array = network.arrays[at]
        for place in range(array.holders, array.holders + array.width):
            machine.holders[place].count = machine.holders[place].total = 0
    for cell in range(network.cell_count):
        machine.cells[cell] = state.values[cell]
        track(machine, cell, state.values[cell], 1)
    start_tape(trajectory.tape, state)
    trajectory.violated_count = trajectory.untaped_count = 0
    for constraint in range(network.constraint_count):
        trajectory.places[constraint] = NONE
        _note_violation(trajectory, constraint)
    weigh(trajectory)
    trajectory.journal_count = network.cell_count
    _save(trajectory)


@inline
def least_change(trajectory: Trajectory) -> int:
    """A close lower bound on what the edits do to a separable objective, found without writing anything."""
    machine, network, change = trajectory.machine, trajectory.state.network, 0
    for at in range(machine.top):
        record = machine.edits[at]
        cell, value = network.cells[record.cell], machine.cells[record.cell]
        if record.previous == NONE and cell.priced:
            if not cell.low <= value <= cell.high:
                return 0
            change += cell.least + cell.grain * int(network.costs.rough[cell.costs + value])
            change -= network.costs.tables[cell.costs + record.old]
    trajectory.state.work += machine.top
    return change


@inline
def assign_edits(trajectory: Trajectory, since: int, is_partial: bool) -> bool:
    """Take in the edits from `since` on, as far as the objective's tables. False if one is outside its domain.

    With `is_partial`, only the cells that those tables read are taken in.
    """
    machine, state, network = trajectory.machine, trajectory.state, trajectory.state.network
    change = 0
    while since < machine.top:
        x = machine.edits[since].cell
        value, cell = machine.cells[x], network.cells[x]
        is_left_out = is_partial and not cell.priced and cell.first_pair == cell.end_pair
        if not is_left_out and value != state.values[x] and not cell.derived:
            if not cell.low <= value <= cell.high or (
                cell.has_holes and not contains(network.sets, cell.domain, value)
            ):
                return False
            if trajectory.multipliers.is_open:
                trajectory.toll += price_change(trajectory.multipliers, x, state.values[x], value)
            change += assign(state, x, value)
        since += 1
    trajectory.change += change
    trajectory.rise += change
    return True


@inline
def update_objective(trajectory: Trajectory, since: int) -> bool:
    """Bring the rest of the objective up to date with the trail from `since` on. False if it passes the ceiling."""
    state, costs = trajectory.state, trajectory.state.network.costs
    if state.network.objective_layer.node_count > 0:
        rest, slope = state.values[costs.rest], state.values[costs.slope]
        propagate(state, state.network.objective_layer, since, UNLIMITED)
        trajectory.change += state.values[costs.rest] - rest
        trajectory.rise += state.values[costs.rest] - rest + trajectory.tilt * (state.values[costs.slope] - slope)
    return trajectory.change <= 0 or trajectory.objective + trajectory.change <= trajectory.ceiling


@inline
def apply_edits(trajectory: Trajectory, since: int) -> bool:
    """Take in the edits from `since` on, as far as the objective. False if they do not give a neighbour."""
    top = trajectory.state.top
    return assign_edits(trajectory, since, False) and trajectory.state.top > top and update_objective(trajectory, top)


@inline
def priced_change(trajectory: Trajectory) -> float:
    """The change of energy, but for the violations."""
    return trajectory.rise * trajectory.coldness + trajectory.toll


@inline
def energy_change(trajectory: Trajectory) -> float:
    return priced_change(trajectory) + trajectory.state.added - trajectory.state.relieved


@inline
def least_energy_change(trajectory: Trajectory) -> float:
    """The change if the move cured every violation. It is known before any constraint is looked at."""
    return priced_change(trajectory) - trajectory.penalty


@inline
def forecast_energy_change(trajectory: Trajectory) -> float:
    """A lower bound from the tape, once the tables have the edits. It is exact if the tape has all that they change."""
    tape = trajectory.tape
    forecast(tape, trajectory.machine)
    energy = priced_change(trajectory) + tape.cost * trajectory.coldness + tape.penalty[0]
    return energy - trajectory.penalty if trajectory.untaped_count > 0 else energy


@inline
def passes(trajectory: Trajectory, threshold: float) -> bool:
    """Finish judging a move, and stop as soon as even curing every violation could not save it."""
    allowance = threshold - least_energy_change(trajectory)
    if allowance < 0:
        return False
    is_whole = propagate(trajectory.state, trajectory.state.network.constraint_layer, 0, allowance)
    return is_whole and energy_change(trajectory) <= threshold


@inline
def drop(trajectory: Trajectory) -> None:
    if trajectory.state.top > 0:
        undo(trajectory.state)
    revert(trajectory.machine, 0)
    trajectory.change, trajectory.rise, trajectory.toll = 0, 0.0, 0.0


@inline
def _remember_value(state: State, x: int) -> None:
    """Where no table says which values are cheap for a cell, those that were accepted are the best guess."""
    cell = state.network.cells[x]
    if not cell.priced and cell.first_cheap < cell.end_cheap:
        for at in range(cell.first_cheap, cell.end_cheap):
            if state.cheap[at] == state.values[x]:
                return
        state.cheap[cell.first_cheap + below(state.random, cell.end_cheap - cell.first_cheap)] = state.values[x]


@kernel
def keep(trajectory: Trajectory) -> None:
    machine, state, network = trajectory.machine, trajectory.state, trajectory.state.network
    is_small, trajectory.signature, trajectory.size = machine.top <= _FEW_EDITS, 0, 0
    revert(machine, 0)  # the trail knows better, since it has the derived cells too
    for at in range(state.top):
        x = state.trail[at].at
        if x < network.cell_count:
            track(machine, x, machine.cells[x], -1)
            trajectory.signature ^= scrambled(scrambled(x) ^ machine.cells[x]) ^ scrambled(
                scrambled(x) ^ state.values[x]
            )
            machine.cells[x] = state.values[x]
            track(machine, x, machine.cells[x], 1)
            trajectory.journal[min(trajectory.journal_count, network.cell_count)] = x
            trajectory.journal_count += 1
            trajectory.size += 1
            if trajectory.tape.length > 0:
                note_cell(trajectory.tape, x, state.values[x])
            if is_small:
                _remember_value(state, x)
        elif network.first_violation <= x < network.variable_count:
            _note_violation(trajectory, x - network.first_violation)
    state.work += 4 + 2 * state.top
    trajectory.objective += trajectory.change
    trajectory.penalty = (
        max(trajectory.penalty + state.added - state.relieved, 0.0) if trajectory.violated_count > 0 else 0.0
    )
    trajectory.change, trajectory.rise, trajectory.toll = 0, 0.0, 0.0
    clear_trail(state)
    is_as_valid = trajectory.violated_count == trajectory.best_violated
    if trajectory.violated_count < trajectory.best_violated or (
        is_as_valid and trajectory.objective < trajectory.best_objective
    ):
        _save(trajectory)


@kernel
def move_to(trajectory: Trajectory, cells: Array[int]) -> None:
    """One move to that configuration, whatever it costs."""
    state = trajectory.state
    for cell in range(state.network.cell_count):
        if cells[cell] != state.values[cell]:
            edit(trajectory.machine, cell, cells[cell])
    state.work += state.network.cell_count >> 2
    if apply_edits(trajectory, 0):
        propagate(state, state.network.constraint_layer, 0, UNLIMITED)
        keep(trajectory)
    else:
        drop(trajectory)


@kernel
def suggest_repair(trajectory: Trajectory, constraint: int) -> bool:
    trajectory.suggestion.x, trajectory.suggestion.value = trajectory.state.network.first_violation + constraint, 0
    return trace(trajectory.state, trajectory.suggestion)


@kernel
def edit_to_repair(trajectory: Trajectory, constraint: int) -> bool:
    """Edit a cell that the move under way has not changed yet, if one can be found that helps the constraint."""
    for _ in range(3):
        if suggest_repair(trajectory, constraint) and trajectory.machine.last_edit[trajectory.suggestion.x] == NONE:
            edit(trajectory.machine, trajectory.suggestion.x, trajectory.suggestion.value)
            return True
    return False
