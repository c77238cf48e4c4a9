"""The search loop, and the other kernels that Python calls."""

from noodle_mzn.search.kernels.annealing.control import (
    FROZEN,
    Arm,
    Thermostat,
    Weighting,
    adjust_shares,
    adjust_temperature,
    adjust_weights,
    next_arm,
    observe,
)
from noodle_mzn.search.kernels.annealing.moves import Move, chain_passes, propose
from noodle_mzn.search.kernels.annealing.rescheduling import reschedule_for_modes
from noodle_mzn.search.kernels.annealing.trajectory import (
    Trajectory,
    apply_edits,
    drop,
    energy_change,
    keep,
    least_change,
    least_energy_change,
    passes,
    priced_change,
    restart,
    suggest_repair,
)
from noodle_mzn.search.kernels.evaluation.propagation import UNLIMITED, propagate
from noodle_mzn.search.kernels.ndl.interpreter import run
from noodle_mzn.search.kernels.ndl.machine import SUCCEEDED, Machine
from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.kernels.runtime.jit import entry, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, exponential
from noodle_mzn.search.kernels.runtime.structs import Array, Struct

_BATCH = 1500
"""The work that an arm gets at a time."""
_MOVE_WORK = 6
_HOPELESS = 12.0
"""A move that costs more energy than this is refused without drawing a threshold."""
RECENT = 2**12


class Controller(Struct):
    trajectory: Trajectory
    thermostat: Thermostat
    weighting: Weighting
    arms: Array[Arm]
    recent: Array[int]
    """The signatures of configurations met lately, in `RECENT` places."""
    draw_work: int
    """An operator that has no neighbour after this much work has failed."""
    arm_count: int = 0
    stages: int = 0
    stage: int = 0
    goal: int = 0
    """The search ends at an admissible configuration whose objective is this low."""


@inline
def _draw(controller: Controller, arm: Arm) -> bool:
    trajectory, machine = controller.trajectory, controller.trajectory.machine
    if arm.move != Move.OPERATOR:
        return propose(trajectory, arm.move)
    machine.anchor = machine.suspect = NONE
    if arm.is_focused and trajectory.violated_count > 0:
        constraint = trajectory.violated[below(trajectory.state.random, trajectory.violated_count)]
        machine.suspect = trajectory.suggestion.x if suggest_repair(trajectory, constraint) else NONE
    return run(machine, arm.entry, controller.draw_work) == SUCCEEDED


@inline
def _threshold(trajectory: Trajectory) -> float:
    return exponential(trajectory.state.random) if least_energy_change(trajectory) <= _HOPELESS else 0.0


@inline
def _can_foresee(trajectory: Trajectory) -> bool:
    """The bound knows no prices. And a frozen run measures the objective's scale, which takes exact changes."""
    return (
        bool(trajectory.state.network.costs.is_separable)
        and not trajectory.multipliers.is_open
        and trajectory.coldness < FROZEN
    )


@kernel
def _reassignment_passes(controller: Controller) -> bool:
    trajectory, state = controller.trajectory, controller.trajectory.state
    since, threshold = reschedule_for_modes(trajectory), exponential(state.random)
    observe(controller.thermostat, trajectory.change)
    if least_energy_change(trajectory) > threshold:
        return False
    propagate(state, state.network.constraint_layer, since, UNLIMITED)
    return energy_change(trajectory) <= threshold


@inline
def _is_accepted(controller: Controller, arm: Arm) -> bool:
    """Looks at no more of the move than it takes to refuse it."""
    trajectory, threshold = controller.trajectory, 0.0
    is_foreseen = not arm.is_chained and arm.move != Move.REASSIGN and _can_foresee(trajectory)
    if is_foreseen:
        trajectory.change = least_change(trajectory)
        threshold = _threshold(trajectory)
        if least_energy_change(trajectory) > threshold:
            observe(controller.thermostat, trajectory.change)
            return False
        trajectory.change = 0
    if not apply_edits(trajectory, 0):
        return False
    if arm.move == Move.REASSIGN:
        return _reassignment_passes(controller)
    observe(controller.thermostat, trajectory.change)
    if arm.is_chained:
        return chain_passes(trajectory, exponential(trajectory.state.random))
    return passes(trajectory, threshold if is_foreseen else _threshold(trajectory))


@kernel
def _accept(controller: Controller, arm: Arm) -> None:
    trajectory, state = controller.trajectory, controller.trajectory.state
    # Under prices many constraints are broken at once. Credit for mending them would starve the moves that explore.
    energy = priced_change(trajectory) if trajectory.multipliers.is_open else energy_change(trajectory)
    controller.thermostat.climbed += trajectory.change > 0 and state.relieved <= state.added
    arm.accepted += 1
    arm.gain -= min(trajectory.change, 0)
    fewest, least = trajectory.best_violated, trajectory.best_objective
    keep(trajectory)
    arm.records += trajectory.best_violated != fewest or trajectory.best_objective != least
    # A move that only takes back earlier ones has gained nothing, and one that leads somewhere new has gained a little.
    if controller.recent[trajectory.signature % RECENT] != trajectory.signature:
        controller.recent[trajectory.signature % RECENT] = trajectory.signature
        arm.recent_gain += min(max(-energy, 0.02), 10.0)


@inline
def _is_done(controller: Controller) -> bool:
    return controller.trajectory.best_violated == 0 and controller.trajectory.best_objective <= controller.goal


@kernel
def _play(controller: Controller, arm: Arm, progress: float) -> None:
    trajectory, state, weighting = controller.trajectory, controller.trajectory.state, controller.weighting
    began = state.work
    trajectory.machine.bias = arm.bias
    while state.work < began + _BATCH:
        state.work += _MOVE_WORK
        arm.moves += 1
        if _draw(controller, arm) and _is_accepted(controller, arm):
            _accept(controller, arm)
        else:
            drop(trajectory)
        weighting.countdown -= 1
        if weighting.countdown == 0:
            adjust_weights(trajectory, weighting, progress)
    arm.work += state.work - began
    arm.recent_work += state.work - began
    arm.clock += (state.work - began) / arm.share


@entry
def anneal(controller: Controller, work: int, start: float, stop: float) -> None:
    """Spend `work` on the part of the schedule from `start` to `stop`, of 0 to 1, unless the goal is met."""
    state = controller.trajectory.state
    began = state.work
    while state.work < began + work and not _is_done(controller):
        progress = start + (stop - start) * (state.work - began) / work
        if progress * controller.stages >= controller.stage + 1:
            controller.stage = int(progress * controller.stages)
            adjust_temperature(controller.trajectory, controller.thermostat, progress)
            adjust_shares(controller.arms, controller.arm_count)
        _play(controller, next_arm(controller.arms, controller.arm_count), progress)


@entry
def load(trajectory: Trajectory) -> None:
    restart(trajectory)


@entry
def resume(machine: Machine, at: int, work: int) -> int:
    return run(machine, at, work)
