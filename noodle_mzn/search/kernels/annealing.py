"""The search loop, and the other kernels that Python calls."""

from noodle_mzn.search.kernels.chance import below, exponential
from noodle_mzn.search.kernels.control import (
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
from noodle_mzn.search.kernels.interpreter import run
from noodle_mzn.search.kernels.jit import entry, inline, kernel
from noodle_mzn.search.kernels.machine import SUCCEEDED, Machine
from noodle_mzn.search.kernels.moves import Move, chain_passes, propose, wish_to_mend
from noodle_mzn.search.kernels.network import NONE
from noodle_mzn.search.kernels.structs import Array, Struct
from noodle_mzn.search.kernels.walk import (
    Walk,
    apply_edits,
    drop,
    energy_change,
    keep,
    least_change,
    least_energy_change,
    passes,
    priced_change,
    restart,
)

_BATCH = 1500
"""The work that an arm gets at a time."""
_MOVE_WORK = 6
_HOPELESS = 12.0
"""A move that costs more energy than this is refused without drawing a threshold."""
RECENT = 2**12


class Annealer(Struct):
    walk: Walk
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
def _draw(annealer: Annealer, arm: Arm) -> bool:
    walk, machine = annealer.walk, annealer.walk.machine
    if arm.move != Move.OPERATOR:
        return propose(walk, arm.move)
    machine.anchor = machine.suspect = NONE
    if arm.is_focused and walk.violated_count > 0:
        constraint = walk.violated[below(walk.state.random, walk.violated_count)]
        machine.suspect = walk.wish.x if wish_to_mend(walk, constraint) else NONE
    return run(machine, arm.entry, annealer.draw_work) == SUCCEEDED


@inline
def _threshold(walk: Walk) -> float:
    return exponential(walk.state.random) if least_energy_change(walk) <= _HOPELESS else 0.0


@inline
def _can_foresee(walk: Walk) -> bool:
    """The bound knows no prices. And a frozen walk is measuring the objective's scale, which takes exact changes."""
    return bool(walk.state.network.costs.is_separable) and not walk.market.is_open and walk.coldness < FROZEN


@inline
def _is_accepted(annealer: Annealer, arm: Arm) -> bool:
    """Looks at no more of the move than it takes to refuse it."""
    walk, threshold = annealer.walk, 0.0
    is_foreseen = not arm.is_chained and _can_foresee(walk)
    if is_foreseen:
        walk.change = least_change(walk)
        threshold = _threshold(walk)
        if least_energy_change(walk) > threshold:
            observe(annealer.thermostat, walk.change)
            return False
        walk.change = 0
    if not apply_edits(walk, 0):
        return False
    observe(annealer.thermostat, walk.change)
    if arm.is_chained:
        return chain_passes(walk, exponential(walk.state.random))
    return passes(walk, threshold if is_foreseen else _threshold(walk))


@kernel
def _accept(annealer: Annealer, arm: Arm) -> None:
    walk, state = annealer.walk, annealer.walk.state
    # Under prices many constraints are broken at once. Credit for mending them would starve the moves that explore.
    energy = priced_change(walk) if walk.market.is_open else energy_change(walk)
    annealer.thermostat.climbed += walk.change > 0 and state.relieved <= state.added
    arm.accepted += 1
    arm.gain -= min(walk.change, 0)
    keep(walk)
    # A move that only takes back earlier ones has gained nothing, and one that leads somewhere new has gained a little.
    if annealer.recent[walk.signature % RECENT] != walk.signature:
        annealer.recent[walk.signature % RECENT] = walk.signature
        arm.recent_gain += min(max(-energy, 0.02), 10.0)


@inline
def _is_done(annealer: Annealer) -> bool:
    return annealer.walk.best_violated == 0 and annealer.walk.best_objective <= annealer.goal


@kernel
def _play(annealer: Annealer, arm: Arm, progress: float) -> None:
    walk, state, weighting = annealer.walk, annealer.walk.state, annealer.weighting
    began = state.work
    walk.machine.bias = arm.bias
    while state.work < began + _BATCH:
        state.work += _MOVE_WORK
        arm.moves += 1
        if _draw(annealer, arm) and _is_accepted(annealer, arm):
            _accept(annealer, arm)
        else:
            drop(walk)
        weighting.countdown -= 1
        if weighting.countdown == 0:
            adjust_weights(walk, weighting, progress)
    arm.work += state.work - began
    arm.recent_work += state.work - began
    arm.clock += (state.work - began) / arm.share


@entry
def anneal(annealer: Annealer, work: int, start: float, stop: float) -> None:
    """Spend `work` on the part of the schedule from `start` to `stop`, of 0 to 1, unless the goal is met."""
    state = annealer.walk.state
    began = state.work
    while state.work < began + work and not _is_done(annealer):
        progress = start + (stop - start) * (state.work - began) / work
        if progress * annealer.stages >= annealer.stage + 1:
            annealer.stage = int(progress * annealer.stages)
            adjust_temperature(annealer.walk, annealer.thermostat, progress)
            adjust_shares(annealer.arms, annealer.arm_count)
        _play(annealer, next_arm(annealer.arms, annealer.arm_count), progress)


@entry
def load(walk: Walk) -> None:
    restart(walk)


@entry
def resume(machine: Machine, at: int, work: int) -> int:
    return run(machine, at, work)
