"""The two feedback loops that stand in for tuning: of the penalties, and of each move's share of the work."""

import math

from noodle_mzn.search.kernels.annealing.multipliers import is_priced, reprice
from noodle_mzn.search.kernels.annealing.trajectory import Trajectory, move_to, weigh
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.structs import Array, Struct

GUARD = 1e12
"""The pressure on a family that is never to break."""
_LEAST_PRESSURE, _MOST_PRESSURE = 1e-9, 1e6
_RUSH = 20
"""How much faster pressure and prices move at the end, so that even a short run ends with a solution."""
_THAW = 5
"""How many times faster than it climbs the pressure falls, once all constraints hold."""
_LARGEST_PRICE_STEP = 0.2


class Weighting(Struct):
    """Raises the penalties of constraints that stay violated, and lets them sink back. See `Penalties`."""

    units: Array[float]
    """Each constraint's least weight."""
    strained: Array[int]
    """By family, whether one of its constraints is violated."""
    fallback: Array[int]
    """A recent solution of the run."""
    period: int = 0
    growth: float = 0
    smoothing: float = 0
    rise: float = 0
    fall: float = 0
    climb: float = 0
    pricing: float = 0
    patience: int = 0
    astray: int = 0
    """The updates since there was a solution."""
    next_fallback: int = 0
    """The work at which a solution is worth copying again."""
    progress: float = 0
    countdown: int = 0
    updates: int = 0
    """Since the last smoothing."""


class Arm(Struct):
    """A way to draw moves: a generic move, or an operator with a bias."""

    move: int
    entry: int = 0
    bias: int = 0
    is_focused: int = 0
    """Whether the operator's first cell is one that violates a constraint."""
    is_chained: int = 0
    """Whether further changes may mend what the move broke, before the whole is judged."""
    is_shut: int = 0
    weight: float = 0
    """Its part of the exploration."""
    share: float = 0
    clock: float = 0
    """Its work divided by its share. The arm that is furthest behind goes next."""
    recent_gain: float = 0
    """The energy that its new moves have moved, down or up: at a temperature, one is as needed as the other."""
    recent_drift: float = 0
    """Its new moves along a plateau."""
    recent_work: float = 0
    plain_cost: float = 0
    taped_cost: float = 0
    """The recent work of a move, without a forecast from the tape and with one."""
    batches: int = 0
    moves: int = 0
    accepted: int = 0
    records: int = 0
    work: int = 0
    gain: float = 0
    """The objective that its accepted moves took off."""


class Sharing(Struct):
    """The rule of `control.allocator`, which Python could not apply to hundreds of arms at every stage."""

    arms: Array[Arm]
    count: int
    exploration: float
    drift: float
    """The share of the work that goes by the arms' drift."""
    memory: float
    """What is left of a gain after a stage."""
    greed: float
    reach: float
    doubt: float
    """Work that is added to each arm's, so that one lucky move does not make a rate."""


@kernel
def _smooth(trajectory: Trajectory, weighting: Weighting) -> None:
    state, kept = trajectory.state, math.exp(-weighting.smoothing * weighting.updates)
    for constraint in range(state.network.constraint_count):
        unit = weighting.units[constraint]
        state.weights[constraint] = unit + (state.weights[constraint] - unit) * kept
    state.work += state.network.constraint_count >> 3
    weighting.updates = 0


@kernel
def _follow_progress(trajectory: Trajectory, weighting: Weighting, progress: float) -> float:
    """Moves the prices, and returns the factor on all pressures."""
    gone = max(progress - weighting.progress, 0.0)
    weighting.progress += gone
    pace = 1 + _RUSH * progress**6 if trajectory.violated_count > 0 else -_THAW
    step = min(weighting.pricing * math.sqrt(gone) * pace, _LARGEST_PRICE_STEP)
    for at in range(trajectory.violated_count):
        reprice(trajectory.multipliers, trajectory.state, trajectory.violated[at], step)
    return math.exp(weighting.climb * gone * pace)


@kernel
def _fall_back(trajectory: Trajectory, weighting: Weighting) -> None:
    """Where constraints are hard to mend, rising weights would only trade each broken one for several others."""
    state = trajectory.state
    weighting.astray = weighting.astray + 1 if trajectory.violated_count > 0 else 0
    if weighting.astray >= weighting.patience:
        move_to(trajectory, weighting.fallback)
        weighting.astray = 0
    elif weighting.astray == 0 and state.work >= weighting.next_fallback:
        for cell in range(state.network.cell_count):
            weighting.fallback[cell] = state.values[cell]
        weighting.next_fallback = state.work + 4 * state.network.cell_count


@kernel
def adjust_weights(trajectory: Trajectory, weighting: Weighting, progress: float) -> None:
    state, network = trajectory.state, trajectory.state.network
    weighting.countdown = weighting.period + 2 * trajectory.violated_count
    for at in range(trajectory.violated_count):
        constraint = trajectory.violated[at]
        weighting.strained[network.families[constraint]] = 1
        if not is_priced(trajectory.multipliers, constraint):
            heaviest = _MOST_PRESSURE * weighting.units[constraint]
            state.weights[constraint] = min(state.weights[constraint] * (1 + weighting.growth), heaviest)
    factor = _follow_progress(trajectory, weighting, progress) if weighting.climb > 0 else 1.0
    factor *= 1 - weighting.fall if trajectory.violated_count == 0 else 1.0
    for family in range(network.family_count):
        if state.pressures[family] < GUARD:
            pressure = state.pressures[family] * factor * (1 + weighting.rise * weighting.strained[family])
            state.pressures[family] = max(_LEAST_PRESSURE, min(_MOST_PRESSURE, pressure))
        weighting.strained[family] = 0
    weighting.updates += 1
    if weighting.smoothing > 0 and weighting.updates * weighting.period > network.constraint_count >> 3:
        _smooth(trajectory, weighting)
    weigh(trajectory)
    if weighting.patience > 0:
        _fall_back(trajectory, weighting)


@inline
def _claim(sharing: Sharing, arm: Arm, earned: float) -> float:
    """A rate counts for more than in proportion, or a hundred mediocre arms would crowd out a few good ones."""
    return 0.0 if arm.is_shut else float((earned / (arm.recent_work + sharing.doubt)) ** sharing.greed)


@kernel
def adjust_shares(sharing: Sharing) -> None:
    gains = drifts = weights = 1e-300
    least = math.inf
    for at in range(sharing.count):
        arm = sharing.arms[at]
        gains += _claim(sharing, arm, arm.recent_gain)
        drifts += _claim(sharing, arm, arm.recent_drift)
        weights += 0.0 if arm.is_shut else arm.weight
        least = min(least, math.inf if arm.is_shut else arm.clock)
    for at in range(sharing.count):
        arm = sharing.arms[at]
        share = (
            sharing.exploration * arm.weight / weights + sharing.drift * _claim(sharing, arm, arm.recent_drift) / drifts
        )
        share += (1 - sharing.exploration - sharing.drift) * _claim(sharing, arm, arm.recent_gain) / gains
        arm.clock, arm.share = max(arm.clock - least, 0.0) * arm.share / share, share
        arm.recent_gain *= sharing.memory
        arm.recent_drift *= sharing.memory
        arm.recent_work *= sharing.memory


@inline
def next_arm(sharing: Sharing) -> Arm:
    behind, least = 0, math.inf
    for at in range(sharing.count):
        if sharing.arms[at].clock < least and not sharing.arms[at].is_shut:
            behind, least = at, sharing.arms[at].clock
    return sharing.arms[behind]
