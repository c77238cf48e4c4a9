"""Deadlines are `time.monotonic()` values, or None for no limit."""

from __future__ import annotations

import time

from flatzinc_decomp.errors import TimeLimitError


def remaining(deadline: float | None, doing: str) -> float | None:
    """The seconds left. Raises TimeLimitError if there are none."""
    if deadline is None:
        return None
    left = deadline - time.monotonic()
    if left <= 0:
        raise expired(doing)
    return left


def expired(doing: str) -> TimeLimitError:
    return TimeLimitError(f"the time limit ran out while {doing}")
