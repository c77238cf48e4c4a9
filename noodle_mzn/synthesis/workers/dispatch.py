"""Runs jobs on worker processes, and outlives the workers that die."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

from flatzinc_decomp.errors import ToolError
from noodle_mzn.core.clock import Clock
from noodle_mzn.synthesis.workers import prolog

Item = TypeVar("Item")
Result = TypeVar("Result")
Job = Callable[[Sequence[Item]], Sequence[Result]]
"""A pure function of each item, so that results depend neither on the batches nor on who runs them."""

_WAVE_SECONDS = 1.0
"""How often the clock is read."""


class Pool(Protocol):
    @property
    def size(self) -> int: ...

    def run(self, tasks: Sequence[Callable[[], Result]], clock: Clock) -> list[Result | None]:
        """Each task's result, or None where its worker died or hung, or the time is long over."""

    def close(self) -> None: ...


@dataclass
class Workers:
    pool: Pool
    busy_seconds: float = 0.0
    """The time spent in jobs, summed over the workers."""
    was_cut_short: bool = False
    """Whether a clock has cost some item its result."""

    def __post_init__(self) -> None:
        self._seconds_per_item: dict[object, float] = {}

    def map(self, job: Job[Item, Result], items: Sequence[Item], clock: Clock | None = None) -> list[Result | None]:
        """The job's result for each item: None for an item that kills its worker. Ends early with the clock."""
        clock = clock or Clock()
        kind = getattr(job, "func", job)
        results: list[Result | None] = []
        while len(results) < len(items) and not clock.expired:
            pace = self._seconds_per_item.get(kind)
            count = self.pool.size * (max(1, int(min(_WAVE_SECONDS, clock.left) / pace)) if pace else 1)
            rest = items[len(results) :]
            wave = rest if len(rest) < 1.3 * count else rest[:count]
            before = self.busy_seconds
            results += self._run(job, list(_batches(wave, self.pool.size)), clock)
            measured = (self.busy_seconds - before) / len(wave)
            self._seconds_per_item[kind] = max(measured, (pace or 0) / 2, 1e-5)
        self.was_cut_short |= clock.expired and (len(results) < len(items) or any(each is None for each in results))
        return results

    def prolog_version(self) -> str:
        """Raises ToolError unless the workers can start SWI-Prolog."""
        for _ in range(3):
            if found := [version for version in self.pool.run([prolog.version] * self.pool.size, Clock()) if version]:
                return found[0]
        raise ToolError(f"the workers die while starting SWI-Prolog. {prolog.INSTALL_HINT}")

    def _run(self, job: Job[Item, Result], batches: list[Sequence[Item]], clock: Clock) -> list[Result | None]:
        outcomes = self.pool.run([partial(_timed, job, batch) for batch in batches], clock)
        results: list[Result | None] = []
        for batch, outcome in zip(batches, outcomes, strict=True):
            results += self._accept(outcome) if outcome else self._rescue(job, batch, clock)
        return results

    def _rescue(self, job: Job[Item, Result], batch: Sequence[Item], clock: Clock) -> list[Result | None]:
        """Runs a lost batch alone, then its halves, until the item to blame is found."""
        for _ in range(2 if len(batch) == 1 else 1):  # an item is not blamed for one accident
            if clock.expired:
                return [None] * len(batch)
            if outcome := self.pool.run([partial(_timed, job, batch)], clock)[0]:
                return self._accept(outcome)
        if len(batch) == 1:
            return [None]
        half = len(batch) // 2
        return self._rescue(job, batch[:half], clock) + self._rescue(job, batch[half:], clock)

    def _accept(self, outcome: tuple[Sequence[Result], float]) -> list[Result | None]:
        self.busy_seconds += outcome[1]
        return list(outcome[0])


@contextmanager
def start_workers(jobs: int, scheduler: str | None = None) -> Iterator[Workers]:
    """Local processes, or the workers of the Dask scheduler at that address."""
    pool = _pool(jobs, scheduler)
    try:
        yield Workers(pool)
    finally:
        pool.close()


def _pool(jobs: int, scheduler: str | None) -> Pool:
    from noodle_mzn.synthesis.workers.local import LocalPool

    if not scheduler:
        return LocalPool(jobs)
    try:
        from noodle_mzn.synthesis.workers.cluster import ClusterPool
    except ImportError:
        raise ToolError("--scheduler needs Dask: install noodle-mzn with its `cluster` extra") from None
    return ClusterPool(scheduler)


def _timed(job: Job[Any, Result], batch: Sequence[Any]) -> tuple[Sequence[Result], float]:
    started = time.perf_counter()
    return job(batch), time.perf_counter() - started


def _batches(items: Sequence[Item], workers: int) -> Iterator[Sequence[Item]]:
    """Ever smaller batches, so that the workers finish together."""
    smallest = max(1, len(items) // (24 * workers))
    start = 0
    while start < len(items):
        size = max(smallest, (len(items) - start) // (2 * workers - 1))
        yield items[start : start + size]
        start += size
