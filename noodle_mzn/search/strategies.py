"""The settings of one annealing run. No one setting suits every model, so the solver races several."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Strategy:
    """`kernels.control` explains the numbers."""

    guards: Literal["all", "preserved", "none"]
    """The constraints that are never broken once they hold. The others are penalised."""
    first_rate: float = 0.1
    last_rate: float = 1e-4
    pressure: float = 5.0
    period: int = 100
    growth: float = 0.1
    smoothing: float = 0.005
    rise: float = 0.01
    fall: float = 0.01
    tolerance: float = 0.0


STRICT = Strategy("all", period=100_000)
GUARDED = Strategy("preserved")
RELAXED = Strategy("none")
REPAIR = Strategy("preserved", first_rate=0, last_rate=0, rise=0, fall=0, period=20)
