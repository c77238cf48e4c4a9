"""When a solve ends before its time limit, although nothing is proved."""

from __future__ import annotations

import math
from dataclasses import dataclass

from flatzinc_decomp.errors import InputError


@dataclass(frozen=True)
class Stopping:
    """The first that is met ends the solve."""

    target: float | None = None
    """An objective that is good enough."""
    gap: float | None = None
    """The distance from the objective to the bound that is near enough, as a share of the objective."""
    stall: float | None = None
    """Seconds without a better solution, once there is one."""
    moves: int | None = None

    def __post_init__(self) -> None:
        if self.target is not None and not -math.inf < self.target < math.inf:
            raise InputError("--target must be a number")
        if self.gap is not None and not 0 <= self.gap <= 1:
            raise InputError("--gap is a share from 0 to 1, such as 0.05 for 5%")
        if self.stall is not None and not self.stall > 0:
            raise InputError("--stall must be a positive number of seconds")
        if self.moves is not None and not self.moves >= 1:
            raise InputError("--moves must be at least 1")

    def is_good_enough(self, sign: int, objective: float, bound: float | None) -> bool:
        """`sign` is 1 where the objective is minimised, and -1 where it is maximised."""
        if self.target is not None and sign * objective <= sign * self.target:
            return True
        return self.gap is not None and bound is not None and abs(objective - bound) <= self.gap * abs(objective)
