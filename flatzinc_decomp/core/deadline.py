"""Deadlines are `time.monotonic()` values, or None for no limit."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from flatzinc_decomp.errors import TimeLimitError

T = TypeVar("T")


def remaining(deadline: float | None, doing: str) -> float | None:
    """The seconds left. Raises TimeLimitError if there are none."""
    if deadline is None:
        return None
    left = deadline - time.monotonic()
    if left <= 0:
        raise expired(doing)
    return left


def in_time(items: Iterable[T], deadline: float | None, doing: str) -> Iterator[T]:
    for item in items:
        if deadline is not None and time.monotonic() >= deadline:
            raise expired(doing)
        yield item


def expired(doing: str) -> TimeLimitError:
    return TimeLimitError(f"the time limit ran out while {doing}")
