"""How long a stage may go on."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field

from noodle_mzn.core.progress import Stop

GRACE = 4.0
"""Seconds that the later stages get, after a request to stop, to make a result of what has been found."""


@dataclass(frozen=True)
class Clock:
    end: float = math.inf
    stop: Stop = field(default_factory=Stop)
    grace: float = GRACE
    began: float = field(default_factory=time.monotonic)

    @staticmethod
    def start(seconds: float | None, stop: Stop | None = None) -> Clock:
        return Clock(math.inf if seconds is None else time.monotonic() + seconds, stop or Stop())

    def share(self, fraction: float, grace: float = 0.0) -> Clock:
        """A clock for a stage that may use this fraction of the time left, and `grace` seconds after a stop."""
        now = time.monotonic()
        return Clock(now + (self.end - now) * fraction, self.stop, min(grace, self.grace))

    @property
    def left(self) -> float:
        return min(self.end, self.stop.at + self.grace) - time.monotonic()

    @property
    def share_left(self) -> float:
        return 1 - (time.monotonic() - self.began) / max(1e-9, self.end - self.began)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    @property
    def deadline(self) -> float | None:
        """In the form that the front end and the compiled search take."""
        return None if math.isinf(self.end) else self.end
