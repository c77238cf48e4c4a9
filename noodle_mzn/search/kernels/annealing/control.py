"""The three feedback loops that stand in for tuning: of the temperature, of the weights, and of each move's share."""

import math

from noodle_mzn.search.kernels.annealing.multipliers import reprice
from noodle_mzn.search.kernels.annealing.trajectory import Trajectory, move_to, weigh
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.structs import Array, Struct

FROZEN = 1e3
"""A coldness at which the objective never rises."""
_PATIENCE = 0.7
"""The part of a run over which the tolerance falls to 0."""
_RUSH = 20
"""How much faster pressure and prices move at the end, so that even a short run ends with a solution."""
_THAW = 5
"""How many times faster than it climbs the pressure falls, once all constraints hold."""
_LARGEST_PRICE_STEP = 0.2
_HEAVIEST = 1e9
_LEAST_PRESSURE, _MOST_PRESSURE = 1e-3, 1e6


class Thermostat(Struct):
    """Steers the share of moves that go uphill and are accepted, which falls from `first_rate` to `last_rate`.

    A rate means the same for any objective and operator, which a temperature does not.
    """

    first_rate: float = 0
    last_rate: float = 0
    first_coldness: float = 0
    last_coldness: float = 0
    """Without rates, the coldness rises geometrically between these. Without either, the objective is ignored."""
    hottest: float = 0
    """The least coldness. It is 0 until the first uphill moves have shown the objective's scale."""
    # Counts over the present stage:
    moves: int = 0
    uphill: int = 0
    climbed: int = 0
    height: float = 0
    """The total rise of the uphill moves."""


class Weighting(Struct):
    """Raises the weights of constraints that stay violated, as the breakout method does, and lets them sink back."""

    units: Array[float]
    """Each constraint's least weight."""
    haven: Array[int]
    """A recent solution of the run, where it has a `leash`."""
    period: int = 0
    """The moves from one update to the next."""
    growth: float = 0
    """The share by which an update raises the weight of a violated constraint."""
    smoothing: float = 0
    """The share of every weight's excess over its unit that an update takes away."""
    rise: float = 0
    fall: float = 0
    """The pressure rises at an update where more than `tolerance` constraints are violated, and else falls."""
    tolerance: float = 0
    climb: float = 0
    """The rate, by the run's progress, at which the pressure's logarithm rises while a constraint is broken."""
    pricing: float = 0
    """The step of the prices, over the root of the progress since the last update: a longer run takes finer steps."""
    leash: int = 0
    """After so many updates in a row without a solution, the run goes back to its `haven`. With 0 it never does."""
    astray: int = 0
    next_haven: int = 0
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
    least_share: float = 0
    share: float = 0
    clock: float = 0
    """Its work divided by its share. The arm that is furthest behind goes next."""
    recent_gain: float = 0
    recent_work: float = 0
    moves: int = 0
    accepted: int = 0
    records: int = 0
    work: int = 0
    gain: float = 0
    """The objective that its accepted moves took off."""


@inline
def observe(thermostat: Thermostat, change: int) -> None:
    thermostat.moves += 1
    thermostat.uphill += change > 0
    thermostat.height += max(change, 0)


@kernel
def _between(first: float, last: float, progress: float) -> float:
    return first * math.exp(progress * math.log(last / first))


@kernel
def adjust_temperature(trajectory: Trajectory, thermostat: Thermostat, progress: float) -> None:
    if thermostat.first_rate == 0:
        if thermostat.first_coldness > 0:
            trajectory.coldness = _between(thermostat.first_coldness, thermostat.last_coldness, progress)
        return
    if thermostat.hottest == 0:
        if thermostat.uphill == 0:
            return
        thermostat.hottest = thermostat.uphill / thermostat.height
        trajectory.coldness = 3 * thermostat.hottest
    elif progress < 0.98:
        rate = _between(thermostat.first_rate, thermostat.last_rate, progress)
        error = math.log((thermostat.climbed + 2) / (rate * thermostat.moves + 2))
        step = max(-0.2, min(0.5, 0.25 * error))
        trajectory.coldness = max(thermostat.hottest, min(FROZEN, trajectory.coldness * math.exp(step)))
    else:
        trajectory.coldness *= 1.5
    thermostat.moves = thermostat.uphill = thermostat.climbed = 0
    thermostat.height = 0.0


@kernel
def _smooth(trajectory: Trajectory, weighting: Weighting) -> None:
    state, kept = trajectory.state, math.exp(-weighting.smoothing * weighting.updates)
    for constraint in range(state.network.constraint_count):
        unit = weighting.units[constraint]
        state.weights[constraint] = unit + (state.weights[constraint] - unit) * kept
    state.work += state.network.constraint_count >> 3
    weighting.updates = 0


@kernel
def _follow_progress(trajectory: Trajectory, weighting: Weighting, progress: float) -> None:
    gone = max(progress - weighting.progress, 0.0)
    weighting.progress += gone
    pace = 1 + _RUSH * progress**6 if trajectory.violated_count > 0 else -_THAW
    trajectory.pressure *= math.exp(weighting.climb * gone * pace)
    step = min(weighting.pricing * math.sqrt(gone) * pace, _LARGEST_PRICE_STEP)
    for at in range(trajectory.violated_count):
        reprice(trajectory.multipliers, trajectory.state, trajectory.violated[at], step)


@kernel
def _keep_on_leash(trajectory: Trajectory, weighting: Weighting) -> None:
    """Where constraints are hard to mend, rising weights would only trade each broken one for several others."""
    state = trajectory.state
    weighting.astray = weighting.astray + 1 if trajectory.violated_count > 0 else 0
    if weighting.astray >= weighting.leash:
        move_to(trajectory, weighting.haven)
        weighting.astray = 0
    elif weighting.astray == 0 and state.work >= weighting.next_haven:
        for cell in range(state.network.cell_count):
            weighting.haven[cell] = state.values[cell]
        weighting.next_haven = state.work + 4 * state.network.cell_count


@kernel
def adjust_weights(trajectory: Trajectory, weighting: Weighting, progress: float) -> None:
    weights = trajectory.state.weights
    weighting.countdown = weighting.period + 2 * trajectory.violated_count
    if weighting.climb > 0:
        _follow_progress(trajectory, weighting, progress)
    is_strained = trajectory.violated_count > weighting.tolerance * max(1 - progress / _PATIENCE, 0.0)
    factor = 1 + weighting.rise if is_strained else 1 - weighting.fall
    trajectory.pressure = max(_LEAST_PRESSURE, min(_MOST_PRESSURE, trajectory.pressure * factor))
    for at in range(trajectory.violated_count):
        constraint = trajectory.violated[at]
        weights[constraint] = min(weights[constraint] * (1 + weighting.growth), _HEAVIEST * weighting.units[constraint])
    weighting.updates += 1
    if weighting.updates * weighting.period > trajectory.state.network.constraint_count >> 3:
        _smooth(trajectory, weighting)
    weigh(trajectory)
    if weighting.leash > 0:
        _keep_on_leash(trajectory, weighting)


@kernel
def adjust_shares(arms: Array[Arm], count: int) -> None:
    """Beyond its least share, an arm gets work in proportion to its recent gain for a unit of work."""
    total = 1e-300
    for at in range(count):
        total += arms[at].recent_gain / (arms[at].recent_work + 1)
    for at in range(count):
        arm = arms[at]
        arm.share = arm.least_share + arm.recent_gain / (arm.recent_work + 1) / total
        arm.recent_gain *= 0.8
        arm.recent_work *= 0.8


@inline
def next_arm(arms: Array[Arm], count: int) -> Arm:
    behind = 0
    for at in range(1, count):
        if arms[at].clock < arms[behind].clock:
            behind = at
    return arms[behind]
