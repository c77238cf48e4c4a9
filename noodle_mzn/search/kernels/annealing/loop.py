"""The search loop, and the other kernels that Python calls."""

from noodle_mzn.search.kernels.annealing.control import Arm, Sharing, Weighting, adjust_shares, adjust_weights, next_arm
from noodle_mzn.search.kernels.annealing.moves import Move, chain_passes, propose
from noodle_mzn.search.kernels.annealing.rescheduling import reschedule_for_modes
from noodle_mzn.search.kernels.annealing.trajectory import (
    Trajectory,
    assign_edits,
    drop,
    energy_change,
    forecast_energy_change,
    keep,
    least_change,
    least_energy_change,
    passes,
    priced_change,
    restart,
    suggest_repair,
    update_objective,
)
from noodle_mzn.search.kernels.evaluation.propagation import UNLIMITED, propagate
from noodle_mzn.search.kernels.ndl.interpreter import run
from noodle_mzn.search.kernels.ndl.machine import SUCCEEDED, Machine
from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.kernels.runtime.jit import entry, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below
from noodle_mzn.search.kernels.runtime.structs import Array, Struct

_MOVE_WORK = 6
_COMPARISON_PERIOD = 16
"""In one batch of so many, an arm judges its moves in the way that has been dearer."""
_LARGEST_GAIN = 10.0
RECENT, THRESHOLDS = 2**15, 2**12


class Controller(Struct):
    trajectory: Trajectory
    weighting: Weighting
    sharing: Sharing
    thresholds: Array[float]
    """Quantiles of the exponential distribution."""
    recent: Array[int]
    """The signatures of the moves that were kept lately, in `RECENT` places."""
    draw_work: int
    """An operator that has no neighbour after this much work has failed."""
    batch: int
    """The work that an arm gets at a time."""
    goal: int = 0
    """The search ends at an admissible configuration whose objective is this low."""
    activity: float = 0
    """The energy that new moves have added by raising the objective."""
    climbs: int = 0
    """How many those moves were."""
    moves: int = 0


@kernel
def draw(controller: Controller, arm: Arm) -> bool:
    trajectory, machine = controller.trajectory, controller.trajectory.machine
    if arm.move != Move.OPERATOR:
        return propose(trajectory, arm.move)
    machine.bias, machine.anchor, machine.suspect = arm.bias, NONE, NONE
    if arm.is_focused and trajectory.violated_count > 0:
        constraint = trajectory.violated[below(trajectory.state.random, trajectory.violated_count)]
        machine.suspect = trajectory.suggestion.x if suggest_repair(trajectory, constraint) else NONE
    return run(machine, arm.entry, controller.draw_work) == SUCCEEDED


@kernel
def _reassignment_passes(trajectory: Trajectory, threshold: float) -> bool:
    since = reschedule_for_modes(trajectory)
    if least_energy_change(trajectory) > threshold:
        return False
    propagate(trajectory.state, trajectory.state.network.constraint_layer, since, UNLIMITED)
    return energy_change(trajectory) <= threshold


@inline
def _is_accepted(controller: Controller, arm: Arm, is_taped: bool) -> bool:
    """Draws a move, and looks at no more of it than it takes to refuse it."""
    trajectory, machine, network = (
        controller.trajectory,
        controller.trajectory.machine,
        controller.trajectory.state.network,
    )
    threshold = controller.thresholds[below(trajectory.state.random, THRESHOLDS)]
    is_whole = not arm.is_chained and arm.move != Move.REASSIGN
    is_bounded = is_whole and trajectory.coldness > 0 and not trajectory.multipliers.is_open
    machine.allowance = (threshold + trajectory.penalty) / trajectory.coldness if is_bounded else UNLIMITED
    if not draw(controller, arm) or (network.costs.is_separable and least_change(trajectory) > machine.allowance):
        return False
    is_taped = is_taped and is_whole
    if not assign_edits(trajectory, 0, is_taped and not trajectory.multipliers.is_open):
        return False
    if is_whole and network.objective_layer.node_count == 0 and least_energy_change(trajectory) > threshold:
        return False
    if is_taped and (forecast_energy_change(trajectory) > threshold or not assign_edits(trajectory, 0, False)):
        return False
    if trajectory.state.top == 0 or not update_objective(trajectory, 0):
        return False
    if is_whole:
        return passes(trajectory, threshold)
    return chain_passes(trajectory, threshold) if arm.is_chained else _reassignment_passes(trajectory, threshold)


@kernel
def _accept(controller: Controller, arm: Arm) -> None:
    trajectory, energy = controller.trajectory, energy_change(controller.trajectory)
    climb = max(min(energy, trajectory.rise * trajectory.coldness), 0.0)
    # Under prices many constraints are broken at once. Credit for mending them would starve the moves that explore.
    gain = -(priced_change(trajectory) if trajectory.multipliers.is_open else energy)
    arm.accepted += 1
    arm.gain -= min(trajectory.change, 0)
    fewest, least = trajectory.best_violated, trajectory.best_objective
    keep(trajectory)
    arm.records += trajectory.best_violated != fewest or trajectory.best_objective != least
    # Most accepted moves are the same few, made and taken back again and again. They lead nowhere.
    if controller.recent[trajectory.signature % RECENT] != trajectory.signature:
        controller.recent[trajectory.signature % RECENT] = trajectory.signature
        arm.recent_gain += min(abs(gain), _LARGEST_GAIN) * float(trajectory.size) ** controller.sharing.reach
        arm.recent_drift += gain == 0
        controller.activity += climb
        controller.climbs += climb > 0


@inline
def _is_done(controller: Controller) -> bool:
    return controller.trajectory.best_violated == 0 and controller.trajectory.best_objective <= controller.goal


@kernel
def _play(controller: Controller, arm: Arm, progress: float) -> None:
    trajectory, state, weighting = controller.trajectory, controller.trajectory.state, controller.weighting
    began, moves = state.work, 0
    is_taped = (arm.taped_cost < arm.plain_cost) != (arm.batches % _COMPARISON_PERIOD == 0)
    is_taped = is_taped and trajectory.tape.length > 0 and trajectory.tilt == 0
    while state.work < began + controller.batch:
        state.work += _MOVE_WORK
        moves += 1
        if _is_accepted(controller, arm, is_taped):
            _accept(controller, arm)
        else:
            drop(trajectory)
        weighting.countdown -= 1
        if weighting.countdown == 0:
            adjust_weights(trajectory, weighting, progress)
    work = state.work - began
    if is_taped:
        arm.taped_cost += (work / moves - arm.taped_cost) * (0.25 if arm.taped_cost > 0 else 1.0)
    else:
        arm.plain_cost += (work / moves - arm.plain_cost) * (0.25 if arm.plain_cost > 0 else 1.0)
    controller.moves += moves
    arm.batches += 1
    arm.moves += moves
    arm.work += work
    arm.recent_work += work
    arm.clock += work / arm.share


@entry
def anneal(controller: Controller, work: int, start: float, stop: float) -> None:
    """One stage: spend `work` on the part of the run from `start` to `stop`, of 0 to 1, unless the goal is met."""
    state = controller.trajectory.state
    began = state.work
    adjust_shares(controller.sharing)
    while state.work < began + work and not _is_done(controller):
        _play(controller, next_arm(controller.sharing), start + (stop - start) * (state.work - began) / work)
    controller.trajectory.machine.allowance = UNLIMITED


@entry
def load(trajectory: Trajectory) -> None:
    restart(trajectory)


@entry
def resume(machine: Machine, at: int, work: int) -> int:
    return run(machine, at, work)
