"""The settings of one annealing run. No one setting suits every model, so the solver races several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import NamedTuple

from noodle_mzn.ndl.syntax import ANY
from noodle_mzn.search.encoding.instance import Instance

ALL = frozenset({ANY})
_FROZEN = 0.15
"""At this temperature a rise of 1 is all but impossible."""
_COLDER = 30


class Rates(NamedTuple):
    """The temperature is steered so that this share of the moves are accepted rises, at the start and at the end."""

    first: float
    last: float


class Temperatures(NamedTuple):
    first: float
    last: float

    @staticmethod
    def of(first: float, last: float) -> Temperatures:
        return Temperatures(max(first, 2 * _FROZEN), max(last, _FROZEN))


@dataclass(frozen=True)
class Weights:
    """How penalties adapt. `kernels.annealing.control.Weighting` explains the numbers."""

    pressure: float = 5.0
    period: int = 100
    growth: float = 0.1
    smoothing: float = 0.005
    rise: float = 0.01
    fall: float = 0.01
    tolerance: float = 0.0
    climb: float = 0.0
    pricing: float = 0.0
    leash: int = 0


@dataclass(frozen=True)
class Strategy:
    cooling: Rates | Temperatures | None
    """With `None` the objective is ignored."""
    guards: frozenset[str] = frozenset()
    """Constraints of these types that hold at the start stay true. The others are penalised."""
    weights: Weights = Weights()
    chains_only: bool = False
    reschedules_only: bool = False
    """Whether the only generic moves are those that schedule all tasks anew."""
    is_greedy: bool = False
    """It gains quickly and then little more, so a short run flatters it."""

    def variants(self) -> list[Strategy]:
        """The same with the hotter and with the colder part of its temperatures."""
        if self.is_greedy or not isinstance(self.cooling, Temperatures):
            return []
        first, last = self.cooling
        middle = (first * last) ** 0.5
        windows = Temperatures.of(1.5 * first, middle), Temperatures.of(middle, last / 1.5)
        return [replace(self, cooling=window) for window in windows]


STRICT = Strategy(Rates(0.1, 1e-4), ALL, Weights(period=100_000))
RESCHEDULING = replace(STRICT, cooling=Rates(0.12, 0.01), reschedules_only=True)
COOL = Strategy(Rates(0.01, 1e-4), weights=Weights(pressure=2.0, growth=0.03, leash=400))


def breakout(scale: float) -> Strategy:
    """Cold, so that it is the quickly changing weights that lead out of local minima."""
    weights = Weights(period=20, fall=0.05, leash=150)
    return Strategy(Temperatures.of(scale / 30, scale / 100), weights=weights, is_greedy=True)


def relaxed(scale: float) -> Strategy:
    """Plain annealing with penalties, which keeps close to the solutions."""
    return replace(COOL, cooling=Temperatures.of(scale, scale / 100))


def tightening(scale: float) -> Strategy:
    """Lets many constraints break at first, and makes them set as it cools."""
    weights = Weights(pressure=2.0, period=20, growth=0.01, smoothing=0.008, tolerance=30)
    return Strategy(Temperatures.of(scale / 2, scale / 7), weights=weights)


def climbing(scale: float) -> Strategy:
    """For constraints that are slow to mend. A pressure that reacts to them would soon shut out the objective."""
    weights = Weights(pressure=2.5, growth=0.01, smoothing=0.007, rise=0.0, fall=0.0, climb=0.9)
    return Strategy(Temperatures.of(scale / 4, scale / 8), weights=weights)


def pricing(scale: float, cells: int, guards: frozenset[str]) -> Strategy:
    """Starts with many permutations broken. Prices on their values and a slowly rising pressure make them set."""
    steady = Weights(growth=0.0, smoothing=0.0, rise=0.0, fall=0.0)
    weights = replace(steady, pressure=1.8, period=max(cells, 20), climb=1.6, pricing=1.2)
    return Strategy(Temperatures.of(scale / 5.5, scale / 7.5), guards, weights)


def contenders(instance: Instance, scale: float, structures: Sequence[frozenset[str]]) -> list[Strategy]:
    """`scale` is the usual rise of the objective in a move, and `structures` are worth guarding."""
    penalised = [breakout(scale), relaxed(scale), tightening(scale)]
    guarded = [replace(strategy, guards=types) for types in structures[:1] for strategy in penalised]
    guarded += [replace(tightening(scale), guards=types) for types in structures[1:3]]
    # Guarding a permutation gains nothing over pricing it too, though it looks better in a short race.
    permutations, cells = instance.permutations, len(instance.graph.free_cells)
    guards = [frozenset[str](), *(types for types in structures[:3] if not types <= permutations.types)]
    priced = [pricing(scale, cells, types) for types in guards if permutations.any_outside(types)]
    strict = [RESCHEDULING, STRICT] if instance.project.count else [STRICT]
    # In an objective like `100 * a + b` the usual rise is that of `a`, and far too hot for `b`.
    cold = [breakout(scale / _COLDER)] if scale > _COLDER else []
    free = [breakout(scale), *cold, climbing(scale), replace(tightening(scale), chains_only=True)]
    return [*reliable(scale), *strict, *priced, *guarded, *free]


def reliable(scale: float) -> list[Strategy]:
    """They start slowly, and in a long run one of them is near the best on most models."""
    return [COOL, relaxed(scale)]


def polishing(scale: float) -> Strategy:
    """It ends cold enough for the smallest terms of the objective."""
    return replace(breakout(scale), cooling=Temperatures.of(scale / 30, scale / 1000))


def repair(attempt: int, structure: frozenset[str], random: Random) -> Strategy:
    """For finding a first solution. Later attempts vary how greedy the search is, and how fast weights change."""
    weights = Weights(period=20, rise=0.0, fall=0.0)
    if attempt == 0:
        return Strategy(None, structure, weights)
    guards = structure if attempt % 3 else frozenset()
    if attempt % 2:  # on some models, weights that change quickly break more than they mend
        return Strategy(None, guards, replace(weights, pressure=2.5, period=100, growth=0.03))
    growth = random.choice((0.02, 0.1, 0.3))
    weights = replace(
        weights,
        pressure=random.choice((0.3, 1.0, 2.5, 5.0, 10.0)),
        period=random.choice((5, 20, 100)),
        growth=growth,
        smoothing=growth * random.choice((0.003, 0.02, 0.1, 0.5)),
    )
    return Strategy(None, guards, weights, chains_only=random.random() < 0.2)
