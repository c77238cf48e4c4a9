"""Keeps the encoding of a large graph within a deadline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TypeVar

from flatzinc_decomp.core.deadline import in_time

T = TypeVar("T")

_BATCH = 1000


def paced(items: Sequence[T], deadline: float | None) -> Iterator[T]:
    """Raises TimeLimitError once the deadline has passed. It looks at the clock only between batches."""
    batches = (items[at : at + _BATCH] for at in range(0, len(items), _BATCH))
    return chain.from_iterable(in_time(batches, deadline, "preparing the local search"))
