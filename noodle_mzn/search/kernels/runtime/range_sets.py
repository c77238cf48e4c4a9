"""Numbered sets of integers, stored as ranges. They hold domains, and the cells at the other end of a cell's arcs."""

from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import Random, below
from noodle_mzn.search.kernels.runtime.structs import Array, Struct


class Span(Struct):
    low: int
    high: int
    before: int
    """How many members of the set are below `low`."""


class RangeSet(Struct):
    first: int
    end: int
    """Its spans are `first .. end - 1`."""
    low: int
    high: int
    size: int


class RangeSets(Struct):
    by_number: Array[RangeSet]
    spans: Array[Span]


@kernel
def _span_of(pool: RangeSets, members: RangeSet, value: int) -> Span:
    """The last span that starts at `value` or below it, or else the first."""
    first, end = members.first, members.end
    while end - first > 1:
        middle = (first + end) >> 1
        if pool.spans[middle].low <= value:
            first = middle
        else:
            end = middle
    return pool.spans[first]


@inline
def contains(pool: RangeSets, number: int, value: int) -> bool:
    members = pool.by_number[number]
    if value < members.low or value > members.high:
        return False
    if members.end - members.first == 2:  # one hole is common, and worth sparing the search
        return (value <= pool.spans[members.first].high) | (value >= pool.spans[members.first + 1].low)
    return members.end - members.first == 1 or value <= _span_of(pool, members, value).high


@kernel
def nearest(pool: RangeSets, number: int, value: int) -> int:
    """The greatest member up to `value`, or else the least. The set is not empty."""
    span = _span_of(pool, pool.by_number[number], value)
    return max(span.low, min(span.high, value))


@kernel
def least_from(pool: RangeSets, number: int, value: int) -> int:
    """The least member from `value` on, or else the greatest. The set is not empty."""
    members = pool.by_number[number]
    first, end = members.first, members.end - 1
    while first < end:
        middle = (first + end) >> 1
        if pool.spans[middle].high < value:
            first = middle + 1
        else:
            end = middle
    return max(pool.spans[first].low, min(pool.spans[first].high, value))


@inline
def pick(pool: RangeSets, number: int, random: Random) -> int:
    """A random member. The set is not empty."""
    members = pool.by_number[number]
    rank = below(random, members.size)
    first, count = members.first, members.end - members.first
    if count == 1:
        return members.low + rank
    while count > 1:
        half = count >> 1
        first += half * (pool.spans[first + half].before <= rank)
        count -= half
    return pool.spans[first].low + rank - pool.spans[first].before
