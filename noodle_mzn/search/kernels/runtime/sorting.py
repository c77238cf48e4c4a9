"""Sorting in place, quickest for what is nearly in order."""

from noodle_mzn.search.kernels.runtime.jit import kernel
from noodle_mzn.search.kernels.runtime.structs import Array

_PATIENCE = 12
"""Steps for each item, after which an insertion sort gives way to Shell's."""


@kernel
def _insert_all(items: Array[int], first: int, end: int, keys: Array[int], gap: int, limit: int) -> int:
    steps, at = 0, first + gap
    while at < end and steps < limit:
        item, to = items[at], at
        while to - gap >= first and keys[items[to - gap]] > keys[item]:
            items[to] = items[to - gap]
            to -= gap
            steps += 1
        items[to] = item
        steps += 1
        at += 1
    return steps


@kernel
def sort_by(items: Array[int], first: int, end: int, keys: Array[int]) -> int:
    """Sort `items[first:end]` by `keys[item]`, and return the steps that it took."""
    limit = _PATIENCE * (end - first)
    steps = _insert_all(items, first, end, keys, 1, limit)
    gap = end - first if steps >= limit else 0
    while gap > 1:
        gap = max(gap * 3 // 8, 1)
        steps += _insert_all(items, first, end, keys, gap, 2**62)
    return steps
