"""Weighted sums of a CP-SAT model's variables. Posting spends most of its time here, so they are plain tuples."""

from __future__ import annotations

from collections.abc import Sequence

from flatzinc_decomp.core.domain import Domain

Weights = dict[int, int]
Sum = tuple[Weights, int, int, int]
"""The weights of the variables that are open, the sum of all else, and the bounds of the open part."""
Ranges = tuple[tuple[int, int], ...]
Ends = list[int]
"""Ranges as CP-SAT lists them: low, high, low, high."""


def bounded(weights: Weights, fixed: int, domains: Sequence[Domain]) -> Sum:
    low = high = 0
    settled = []
    for variable, weight in weights.items():
        ranges = domains[variable].ranges
        one, other = weight * ranges[0][0], weight * ranges[-1][1]
        if one < other:
            low += one
            high += other
        elif other < one:
            low += other
            high += one
        else:
            fixed += one
            settled.append(variable)
    for variable in settled:
        del weights[variable]
    return weights, fixed, low, high


def wanted_part(total: Sum, allowed: Ranges) -> Ends:
    """The values of the open part at which the whole is allowed."""
    _, fixed, low, high = total
    ends: Ends = []
    for start, end in allowed:
        start, end = start - fixed, end - fixed
        if start <= high and end >= low:
            ends += (start if start > low else low, end if end < high else high)
    return ends


def complement(ends: Ends, low: int, high: int) -> Ends:
    """Within these bounds."""
    gaps: Ends = []
    for at in range(0, len(ends), 2):
        if ends[at] > low:
            gaps += (low, ends[at] - 1)
        low = ends[at + 1] + 1
    return [*gaps, low, high] if low <= high else gaps


def as_domain(ends: Ends) -> Domain:
    return Domain(tuple(zip(ends[::2], ends[1::2], strict=True)))


def ends_of(ranges: Ranges) -> Ends:
    return [end for pair in ranges for end in pair]
