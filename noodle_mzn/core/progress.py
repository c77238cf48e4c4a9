"""What a long job tells its caller while it runs, and how the caller ends it early."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Status:
    stage: str
    done: int = 0
    total: int = 0
    """0 where a stage has no measure."""
    detail: str = ""
    objective: float | None = None
    bound: float | None = None
    seconds_left: float | None = None
    """These three are for a solve, once they are known."""


Progress = Callable[[Status], None]


def silent(status: Status) -> None:
    """The default `Progress`."""


class Stop(threading.Event):
    """A request to finish soon with the best so far. A signal handler or another thread may set it."""

    at = math.inf
    is_heeded = False
    """Whether the job has come far enough to notice. Before that, it has nothing to lose."""

    def set(self) -> None:
        self.at = min(self.at, time.monotonic())
        super().set()
