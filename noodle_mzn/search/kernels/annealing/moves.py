"""The generic moves, which need no operator: changes, swaps and chains of them, and moves of tasks."""

from enum import IntEnum

from noodle_mzn.search.kernels.annealing.jump import jump
from noodle_mzn.search.kernels.annealing.rescheduling import change_mode, push, reorder
from noodle_mzn.search.kernels.annealing.trajectory import (
    Trajectory,
    apply_edits,
    energy_change,
    least_energy_change,
    suggest_repair,
)
from noodle_mzn.search.kernels.evaluation.propagation import UNLIMITED, propagate
from noodle_mzn.search.kernels.evaluation.tracing import trace
from noodle_mzn.search.kernels.ndl.machine import any_holder, array_of, edit, exchange
from noodle_mzn.search.kernels.ndl.selectors import cheap_value
from noodle_mzn.search.kernels.network.layout import NONE, Reaction, State
from noodle_mzn.search.kernels.network.suggestions import other_value
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin
from noodle_mzn.search.kernels.runtime.range_sets import contains, pick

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
    JUMP = 7  # a cell of a wide domain gets the best of a few breakpoints
    PUSH = 8  # a task gets another start, and pushes others out of its way
    REORDER = 9  # a task overtakes another, and all get their earliest starts in that order
    REINSERT = 10  # ... and may use gaps
    JUSTIFY = 11  # ... and then all go as late, and again as early, as they can
    REASSIGN = 12  # a task gets another machine or mode, and all get their earliest starts


@inline
def _free_cell(state: State) -> int:
    return state.network.free_cells[below(state.random, state.network.free_count)]


@kernel
def _fellow(state: State, x: int, value: int, is_choosy: bool) -> int:
    """Another input of a node that reads the cell, with that value if `is_choosy`. `NONE` if that is not a cell."""
    network, layer = state.network, state.network.constraint_layer
    watch_list = layer.watch_lists[x]
    if watch_list.first == watch_list.end:
        return NONE
    watcher = layer.watchers[watch_list.first + below(state.random, watch_list.end - watch_list.first)]
    if watcher.reaction == Reaction.READERS:
        return NONE
    is_paired = watcher.reaction >= Reaction.SAME
    if is_paired:
        first, end = layer.sides[watcher.argument].first, layer.sides[watcher.argument].end
    else:
        first, end = network.nodes[watcher.node].first, network.nodes[watcher.node].end
    at = first + below(state.random, end - first)
    for _ in range(min(end - first, _LONGEST_SCAN)):
        other = layer.sides[layer.partners[at]].x if is_paired else network.terms[at].x
        state.work += 1
        if other < network.cell_count and other != x and (state.values[other] == value or not is_choosy):
            return other
        at = at + 1 if at + 1 < end else first
    return NONE


@kernel
def _find_suggestion(trajectory: Trajectory) -> bool:
    state, suggestion, rest = trajectory.state, trajectory.suggestion, trajectory.state.network.costs.rest
    if trajectory.violated_count > 0:
        return suggest_repair(trajectory, trajectory.violated[below(state.random, trajectory.violated_count)])
    if state.network.objective_layer.node_count > 0 and coin(state.random):
        suggestion.x, suggestion.value = (
            rest,
            state.values[rest] - 1 - int(below(state.random, 4) / max(trajectory.coldness, 1e-6)),
        )
        return trace(state, suggestion)
    suggestion.x = _free_cell(state)
    suggestion.value = cheap_value(state, suggestion.x)
    return True


@kernel
def _swap_as_suggested(trajectory: Trajectory) -> bool:
    x, value = trajectory.suggestion.x, trajectory.suggestion.value
    other = _fellow(trajectory.state, x, value, True)
    if other == NONE:
        other = any_holder(trajectory.machine, array_of(trajectory.machine, x), value)
    if other == NONE:
        other = _fellow(trajectory.state, x, value, False)
    if other != NONE:
        exchange(trajectory.machine, x, other)
    return other != NONE


@kernel
def _propose_for_wide_domain(trajectory: Trajectory, move: int) -> bool:
    state, suggestion, project = trajectory.state, trajectory.suggestion, trajectory.scheduler.project
    if move == Move.REASSIGN:
        return change_mode(trajectory)
    if move >= Move.REORDER:
        return reorder(trajectory, move == Move.REORDER, move == Move.JUSTIFY)
    is_guided = coin(state.random) and _find_suggestion(trajectory)
    if move == Move.JUMP:
        return jump(trajectory, suggestion.x if is_guided else _free_cell(state))
    if is_guided and project.task_of_cell[suggestion.x] != NONE:
        return push(trajectory, project.task_of_cell[suggestion.x], suggestion.value)
    task = below(state.random, project.count)
    return push(trajectory, task, other_value(state, project.tasks[task].cell))


@kernel
def propose(trajectory: Trajectory, move: int) -> bool:
    """Edit the working copy. For a chain this is its first link."""
    machine, state, network = trajectory.machine, trajectory.state, trajectory.state.network
    state.work += 4
    if move >= Move.JUMP:
        return _propose_for_wide_domain(trajectory, move)
    if move >= Move.GUIDED_CHANGE:
        if not _find_suggestion(trajectory):
            return False
        if move == Move.GUIDED_SWAP:
            return _swap_as_suggested(trajectory)
        edit(machine, trajectory.suggestion.x, trajectory.suggestion.value)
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
def chain_passes(trajectory: Trajectory, threshold: float) -> bool:
    """Mend what the move broke, each time with a cell that it has not changed, until it passes or is too long."""
    machine, state, since = trajectory.machine, trajectory.state, 0
    for link in range(LONGEST_CHAIN):
        propagate(state, state.network.constraint_layer, since, UNLIMITED)
        if energy_change(trajectory) <= threshold:
            return True
        since, edits = state.top, machine.top
        for _ in range(3):
            constraint = _worsened(state)
            if constraint == NONE or link == LONGEST_CHAIN - 1:
                return False
            if suggest_repair(trajectory, constraint) and machine.last_edit[trajectory.suggestion.x] == NONE:
                edit(machine, trajectory.suggestion.x, trajectory.suggestion.value)
                break
        if not apply_edits(trajectory, edits) or least_energy_change(trajectory) > threshold + _CHAIN_SLACK:
            return False
    return False
