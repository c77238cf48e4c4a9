"""What the threads of a search share."""

from __future__ import annotations

import threading
import time
from typing import NamedTuple

from flatzinc_decomp.graph.model import Configuration


class Incumbent(NamedTuple):
    broken: int
    cost: int
    configuration: Configuration


class Board:
    def __init__(self, deadline: float, stop: threading.Event) -> None:
        self.deadline = deadline
        self.best: Incumbent | None = None
        self._stop, self._is_closed = stop, False
        self._lock = threading.Lock()

    @property
    def is_over(self) -> bool:
        return self._is_closed or self._stop.is_set() or time.monotonic() >= self.deadline

    @property
    def has_solution(self) -> bool:
        return self.best is not None and not self.best.broken

    def close(self) -> None:
        self._is_closed = True

    def is_beaten_by(self, score: tuple[int, int]) -> bool:
        return self.best is None or score < self.best[:2]

    def offer(self, score: tuple[int, int], configuration: Configuration) -> None:
        with self._lock:
            if self.is_beaten_by(score):
                self.best = Incumbent(*score, configuration)
