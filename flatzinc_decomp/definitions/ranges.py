"""What values a function can take, given the domains of its inputs. The answer may be too wide, never too narrow."""

from __future__ import annotations

from collections.abc import Sequence

from flatzinc_decomp.core.domain import BOOLEAN, INTEGERS, Domain
from flatzinc_decomp.flatzinc.problem import Problem
from flatzinc_decomp.kinds.arithmetic import Absolute, Maximum, Minimum, Power, Quotient, Remainder, Times
from flatzinc_decomp.kinds.base import Function, Relation
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.element import Element, Lookup, Position
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Linear, NotEqual, bounds_of
from flatzinc_decomp.kinds.logic import Member, Truth

Domains = Sequence[Domain]
_LISTED = 4096
"""The most values that are listed one by one to keep the holes of a domain."""


def is_implied(relation: Relation, domains: Domains) -> bool:
    if isinstance(relation, Member):
        return not domains[relation.x].without(relation.allowed).ranges
    if not isinstance(relation, Comparison):
        return False
    low, high = bounds_of(relation, domains)
    if isinstance(relation, AtMost):
        return high <= relation.bound
    return not low <= relation.bound <= high if isinstance(relation, NotEqual) else low == high == relation.bound


def reachable(function: Lookup | Element, domains: Domains) -> list[int]:
    """The entries that the index can select."""
    entries = function.table if isinstance(function, Lookup) else function.xs
    last = len(entries) - 1
    found: list[int] = []
    for low, high in domains[function.index].ranges:
        found += entries[min(max(low - function.first, 0), last) : min(max(high - function.first, 0), last) + 1]
    return found


def range_of(function: Function, problem: Problem, with_holes: bool = False) -> Domain:
    """Finding the holes between a table's entries takes longer, so it is done only on request."""
    if not isinstance(function, Lookup | Element):
        return _range(function, problem.domains)
    entries = function.table if isinstance(function, Lookup) else function.xs
    key = (id(entries), function.first, problem.domains[function.index], with_holes)
    if key not in problem.access_ranges:
        found = reachable(function, problem.domains)
        if isinstance(function, Element):
            result = Domain.union(problem.domains[x] for x in set(found))
        else:
            result = Domain.of(set(found)) if with_holes else Domain.between(min(found), max(found))
        problem.access_ranges[key] = entries, result
    return problem.access_ranges[key][1]


def _range(function: Function, domains: Domains) -> Domain:
    match function:
        case Truth():
            return BOOLEAN
        case Linear((1 | -1 as sign,), (x,), constant):
            ends = ((sign * low + constant, sign * high + constant) for low, high in domains[x].ranges)
            return Domain.of_ranges((min(pair), max(pair)) for pair in ends)
        case Linear((weight,), (x,), constant) if domains[x].size <= _LISTED:
            return Domain.of(weight * value + constant for value in domains[x])
        case Linear():
            return Domain.between(*bounds_of(function, domains))
        case Minimum(xs) | Maximum(xs):
            pick = min if isinstance(function, Minimum) else max
            return Domain.between(pick(domains[x].low for x in xs), pick(domains[x].high for x in xs))
        case Count(weights):
            return Domain.between(sum(w for w in weights if w < 0), sum(w for w in weights if w > 0))
        case Position(xs, _, first):
            return Domain.between(first, first + len(xs) - 1)
    return _arithmetic_range(function, domains)


def _arithmetic_range(function: Function, domains: Domains) -> Domain:
    match function:
        case Absolute(x):
            return Domain.between(max(domains[x].low, -domains[x].high, 0), domains[x].magnitude)
        case Times(x, y) if x == y:
            return Domain.between(max(domains[x].low, -domains[x].high, 0) ** 2, domains[x].magnitude ** 2)
        case Times(x, y) if domains[x].size == domains[y].size == 2:
            return Domain.of(a * b for a in _ends(domains[x]) for b in _ends(domains[y]))
        case Times(x, y):
            corners = [a * b for a in _ends(domains[x]) for b in _ends(domains[y])]
            return Domain.between(min(corners), max(corners))
        case Quotient(x, y) if domains[y].low > 0:
            corners = [Quotient(0, 1).value((a, b)) for a in _ends(domains[x]) for b in _ends(domains[y])]
            return Domain.between(min(corners), max(corners))
        case Quotient(x, _):
            return Domain.between(-domains[x].magnitude, domains[x].magnitude)
        case Remainder(x, y):
            most = domains[x].magnitude if 0 in domains[y] else domains[y].magnitude - 1
            return Domain.between(max(-most, min(domains[x].low, 0)), min(most, max(domains[x].high, 0)))
        case Power(x, y) if domains[x].size * domains[y].size <= _LISTED:
            return Domain.of(Power(0, 1).value((a, b)) for a in domains[x] for b in domains[y])
        case Power(x, y):
            most = Power(0, 1).value((domains[x].magnitude, max(domains[y].high, 0)))
            return Domain.between(0 if domains[x].low >= 0 else -max(most, 1), max(most, 1))
    return INTEGERS


def _ends(domain: Domain) -> tuple[int, int]:
    return domain.low, domain.high
