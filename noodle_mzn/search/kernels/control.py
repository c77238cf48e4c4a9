"""The three feedback loops that stand in for tuning: of the temperature, of the weights, and of each move's share."""

import math

from noodle_mzn.search.kernels.jit import inline, kernel
from noodle_mzn.search.kernels.structs import Array, Struct
from noodle_mzn.search.kernels.walk import Walk, weigh

FROZEN = 1e3
"""A coldness at which the objective never rises."""
_HEAVIEST = 1e9
_LEAST_PRESSURE, _MOST_PRESSURE = 1e-3, 1e6


class Thermostat(Struct):
    """Steers the share of moves that go uphill and are accepted, which falls from `first_rate` to `last_rate`.

    A rate means the same for any objective and operator, which a temperature does not.
    """

    first_rate: float = 0
    last_rate: float = 0
    """With both at 0 the objective is ignored."""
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
    period: int = 0
    """The moves from one update to the next."""
    growth: float = 0
    smoothing: float = 0
    rise: float = 0
    fall: float = 0
    """The pressure rises at an update where more than `tolerance` constraints are violated, and else falls."""
    tolerance: float = 0
    countdown: int = 0
    updates: int = 0
    """Since the last smoothing."""


class Arm(Struct):
    """A way to draw moves: a generic move, or an operator with a bias."""

    move: int
    entry: int = 0
    bias: int = 0
    least_share: float = 0
    share: float = 0
    clock: float = 0
    """Its work divided by its share. The arm that is furthest behind goes next."""
    recent_gain: float = 0
    recent_work: float = 0
    moves: int = 0
    accepted: int = 0
    work: int = 0
    gain: float = 0
    """The objective that its accepted moves took off."""


@kernel
def adjust_temperature(walk: Walk, thermostat: Thermostat, progress: float) -> None:
    if thermostat.first_rate == 0:
        return
    if thermostat.hottest == 0:
        if thermostat.uphill == 0:
            return
        thermostat.hottest = thermostat.uphill / thermostat.height
        walk.coldness = 3 * thermostat.hottest
    elif progress < 0.98:
        rate = thermostat.first_rate * math.exp(progress * math.log(thermostat.last_rate / thermostat.first_rate))
        error = math.log((thermostat.climbed + 2) / (rate * thermostat.moves + 2))
        step = max(-0.2, min(0.5, 0.25 * error))
        walk.coldness = max(thermostat.hottest, min(FROZEN, walk.coldness * math.exp(step)))
    else:
        walk.coldness *= 1.5
    thermostat.moves = thermostat.uphill = thermostat.climbed = 0
    thermostat.height = 0.0


@kernel
def _smooth(walk: Walk, weighting: Weighting) -> None:
    state, kept = walk.state, math.exp(-weighting.smoothing * weighting.updates)
    for constraint in range(state.network.constraint_count):
        unit = weighting.units[constraint]
        state.weights[constraint] = unit + (state.weights[constraint] - unit) * kept
    state.work += state.network.constraint_count >> 3
    weighting.updates = 0


@kernel
def adjust_weights(walk: Walk, weighting: Weighting, progress: float) -> None:
    weights = walk.state.weights
    weighting.countdown = weighting.period + 2 * walk.violated_count
    is_strained = walk.violated_count > weighting.tolerance * (1 - progress)
    factor = 1 + weighting.rise if is_strained else 1 - weighting.fall
    walk.pressure = max(_LEAST_PRESSURE, min(_MOST_PRESSURE, walk.pressure * factor))
    for at in range(walk.violated_count):
        constraint = walk.violated[at]
        weights[constraint] = min(weights[constraint] * (1 + weighting.growth), _HEAVIEST * weighting.units[constraint])
    weighting.updates += 1
    if weighting.updates * weighting.period > walk.state.network.constraint_count >> 3:
        _smooth(walk, weighting)
    weigh(walk)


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
