"""The settings of one annealing run. No one setting suits every model, so the solver races several."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple


class Cooling(NamedTuple):
    """The temperature falls geometrically."""

    first: float
    last: float

    def at(self, progress: float) -> float:
        return float(self.first * (self.last / self.first) ** progress)


@dataclass(frozen=True)
class Penalties:
    """A violation costs its constraint's weight times its family's pressure, in units of the temperature."""

    pressure: float = 2.0
    """At the start. Every weight starts at one for a single fault."""
    is_levelled: bool = False
    """Whether it starts lower on a family that moves break further. Minutes of lateness would drown wrong labels."""
    period: int = 100
    """The moves from one update to the next."""
    growth: float = 0.0
    smoothing: float = 0.0
    """An update raises the weight of each violated constraint by the one share, and lowers all by the other."""
    rise: float = 0.0
    fall: float = 0.0
    """It raises the pressure on each violated family by the one share, or if there is none lowers all by the other."""
    climb: float = 0.0
    """The rate, by the run's progress, at which the pressures' logarithms rise while a constraint is broken."""
    pricing: float = 0.0
    """The step of the prices on the values of permutations, over the root of the progress since the last update."""
    patience: int = 0
    """After so many updates in a row without a solution, the run goes back to a recent one. With 0 it never does."""
    ending: Penalties | None = None
    """These take over for the end of a run that cools."""


@dataclass(frozen=True)
class Strategy:
    cooling: Cooling | None = None
    """With `None` the objective is ignored."""
    guards: frozenset[int] = frozenset()
    """These families come before all else, so once they hold they never break."""
    penalties: Penalties = Penalties()
    is_sloped: bool = False
    """Whether the objective's slope counts."""
    reschedules_only: bool = False
    """Whether the only generic moves are those that schedule all tasks anew."""

    def at(self, cooling: Cooling) -> Strategy:
        return replace(self, cooling=cooling)


STEADY = Penalties(pressure=9.0, period=100_000)
"""Plain annealing at one low temperature."""
MENDING = Penalties(period=20, growth=0.05, smoothing=0.005, rise=0.002, fall=0.002)
"""For the last few faults, which no one move removes."""
SETTLING = Penalties(smoothing=0.005, rise=0.001, fall=0.001, patience=400)
"""A pressure that swings shakes the search as heat does, so at the end it must come to rest."""
OSCILLATING = Penalties(8.0, growth=0.03, smoothing=0.005, rise=0.01, fall=0.01, patience=400, ending=SETTLING)
"""Strategic oscillation (Glover, 1977): the run keeps crossing the border of the solutions."""
BREAKOUT = Penalties(pressure=5.0, period=20, growth=0.1, smoothing=0.005, rise=0.01, fall=0.05, patience=150)
"""Weights change quickly, and lead out of local minima (Morris, 1993)."""
HARDENING = Penalties(pressure=1.9, growth=0.01, smoothing=0.007, climb=1.4, pricing=1.2, ending=MENDING)
"""Many constraints break at first, and set as the pressure climbs."""


def hardening(guards: frozenset[int], change_rise: float) -> Strategy:
    """The pressure does the cooling. The temperature is one at which the objective alone is half in order."""
    return Strategy(Cooling(change_rise / 5, change_rise / 7.5), guards, HARDENING)


REPAIRS = (
    STEADY,
    Penalties(pressure=2.5, growth=0.03, smoothing=0.005),
    Penalties(pressure=3.0, climb=1.2),
    Penalties(pressure=5.0, period=20, growth=0.1, smoothing=0.005),
    Penalties(pressure=3.0, is_levelled=True, climb=1.2),
)
"""For finding a solution, in turn."""
