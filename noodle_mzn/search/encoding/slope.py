"""A slope for an objective that is flat: a smooth term that falls as a count or a maximum comes nearer to falling.

A term that charges for any amount above 0, as for a bin in use, gets a concave slope: it pays to empty the emptier
bin. A maximum gets the squares of its arguments.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from flatzinc_decomp.graph.model import Definition, Graph
from flatzinc_decomp.kinds.arithmetic import Maximum, Minimum
from flatzinc_decomp.kinds.base import Function, Var
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, NotEqual, terms_of
from flatzinc_decomp.kinds.logic import Truth

Terms = tuple[tuple[Var, int], ...]

_PRECISION = 16
_WIDEST = 2**22
"""So that the squares add up within 64 bits."""
_MOST_PARTS = 20_000


class Part(NamedTuple):
    """`linear * amount + square * amount ** 2`, where the amount is the weighted terms plus the constant."""

    terms: Terms
    constant: int
    linear: int
    square: int


class Slope(NamedTuple):
    parts: list[Part]
    tilt: float
    """Times this it is in the objective's units."""


class _Curve(NamedTuple):
    terms: Terms
    constant: int
    linear: float
    square: float


def slope_of(graph: Graph, weights: Mapping[Var, int]) -> Slope | None:
    """For these terms of the objective to minimise."""
    if not weights:
        return None
    functions = {step.target: step.function for step in graph.definitions if isinstance(step, Definition)}
    curves = [each for x, weight in weights.items() if x in functions for each in _curves(graph, functions[x], weight)]
    if not 1 < len(curves) <= _MOST_PARTS:
        return None
    tilt = max(abs(curve.square) for curve in curves) / _PRECISION**2
    parts = [Part(each.terms, each.constant, round(each.linear / tilt), round(each.square / tilt)) for each in curves]
    return Slope(parts, tilt) if sum(abs(part.linear) for part in parts) * _WIDEST < 2**62 else None


def _curves(graph: Graph, function: Function, weight: int) -> Iterator[_Curve]:
    if isinstance(function, Truth) and isinstance(function.relation, Comparison):
        yield from _for_use(graph, function.relation, weight)
    elif isinstance(function, Maximum if weight > 0 else Minimum):
        sign, xs = 1 if weight > 0 else -1, [x for x in function.inputs if not graph.domains[x].is_fixed]
        low, high = _hull([_bounds(graph, ((x, sign),)) for x in xs])
        if high - low == 1:  # of Booleans
            yield from _concave(tuple((x, sign) for x in xs), low * len(xs), (low + 1) * len(xs), abs(weight))
        elif len(xs) > 2 and high - low <= _WIDEST:
            yield from (_Curve(((x, sign),), -low, 0.0, abs(weight) / (high - low)) for x in xs)


def _for_use(graph: Graph, comparison: Comparison, weight: int) -> Iterator[_Curve]:
    """If the objective pays just where the comparison's sum is at one end of its range."""
    terms = tuple((x, factor) for factor, x in terms_of(comparison))
    negated = tuple((x, -factor) for x, factor in terms)
    (low, high), bound = _bounds(graph, terms), comparison.bound
    pays_unless_equal = isinstance(comparison, NotEqual if weight > 0 else Equal)
    if bound == low and (pays_unless_equal or (isinstance(comparison, AtMost) and weight < 0)):
        yield from _concave(terms, low, high, abs(weight))
    elif (bound == high and pays_unless_equal) or (isinstance(comparison, AtMost) and weight > 0 and bound == high - 1):
        yield from _concave(negated, -high, -low, abs(weight))


def _concave(terms: Terms, low: int, high: int, weight: int) -> Iterator[_Curve]:
    """From 0 at the low end to the weight at the high end, where it is level."""
    if 2 < high - low <= _WIDEST:
        yield _Curve(terms, -low, 2 * weight / (high - low), -weight / (high - low) ** 2)


def _bounds(graph: Graph, terms: Terms) -> tuple[int, int]:
    ends = [sorted((factor * graph.domains[x].low, factor * graph.domains[x].high)) for x, factor in terms]
    return sum(low for low, _ in ends), sum(high for _, high in ends)


def _hull(ranges: list[tuple[int, int]]) -> tuple[int, int]:
    return min((low for low, _ in ranges), default=0), max((high for _, high in ranges), default=0)
