"""The best configuration that annealing has met, and whether it should go on."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import NamedTuple

from flatzinc_decomp.graph.model import Configuration


class Record(NamedTuple):
    broken: int
    cost: int
    configuration: Configuration


class Incumbent:
    def __init__(self, is_over: Callable[[], bool]) -> None:
        self.best: Record | None = None
        self._is_over, self._is_closed = is_over, False
        self._lock = threading.Lock()

    @property
    def is_over(self) -> bool:
        return self._is_closed or self._is_over()

    @property
    def has_solution(self) -> bool:
        return self.best is not None and not self.best.broken

    def close(self) -> None:
        self._is_closed = True

    def exchange(self) -> None:
        """Called between slices of work. A search that runs beside others passes solutions on here."""

    def is_beaten_by(self, score: tuple[int, int]) -> bool:
        return self.best is None or score < self.best[:2]

    def offer(self, score: tuple[int, int], configuration: Configuration) -> None:
        with self._lock:
            if self.is_beaten_by(score):
                self.best = Record(*score, configuration)
