"""What values a function can take, given the domains of its inputs. The answer may be too wide, never too narrow."""

from __future__ import annotations

from collections.abc import Sequence

from flatzinc_decomp import functions as f
from flatzinc_decomp.domain import Domain
from flatzinc_decomp.flatzinc import BOOLEAN, INTEGERS
from flatzinc_decomp.problem import Problem, terms_of
from flatzinc_decomp.relations import AtMost, Comparison, Member, NotEqual, Relation

Domains = Sequence[Domain]
_LISTED = 4096
"""The most values that are listed one by one to keep the holes of a domain."""


def bounds_of(total: f.Linear | Comparison, domains: Domains) -> tuple[int, int]:
    low = high = total.constant if isinstance(total, f.Linear) else 0
    for weight, x in terms_of(total):
        least, most = weight * domains[x].low, weight * domains[x].high
        low, high = (low + least, high + most) if weight > 0 else (low + most, high + least)
    return low, high


def is_implied(relation: Relation, domains: Domains) -> bool:
    if isinstance(relation, Member):
        return not domains[relation.x].without(relation.allowed).ranges
    if not isinstance(relation, Comparison):
        return False
    low, high = bounds_of(relation, domains)
    if isinstance(relation, AtMost):
        return high <= relation.bound
    return not low <= relation.bound <= high if isinstance(relation, NotEqual) else low == high == relation.bound


def reachable(function: f.Lookup | f.Element, domains: Domains) -> list[int]:
    """The entries that the index can select."""
    entries = function.table if isinstance(function, f.Lookup) else function.xs
    last = len(entries) - 1
    found: list[int] = []
    for low, high in domains[function.index].ranges:
        found += entries[min(max(low - function.first, 0), last) : min(max(high - function.first, 0), last) + 1]
    return found


def range_of(function: f.Function, problem: Problem, with_holes: bool = False) -> Domain:
    """Finding the holes between a table's entries takes longer, so it is done only on request."""
    if not isinstance(function, f.Lookup | f.Element):
        return _range(function, problem.domains)
    entries = function.table if isinstance(function, f.Lookup) else function.xs
    key = (id(entries), function.first, problem.domains[function.index], with_holes)
    if key not in problem.access_ranges:
        found = reachable(function, problem.domains)
        if isinstance(function, f.Element):
            result = Domain.union(problem.domains[x] for x in set(found))
        else:
            result = Domain.of(set(found)) if with_holes else Domain.between(min(found), max(found))
        problem.access_ranges[key] = entries, result
    return problem.access_ranges[key][1]


def _range(function: f.Function, domains: Domains) -> Domain:
    match function:
        case f.Truth():
            return BOOLEAN
        case f.Linear((1 | -1 as sign,), (x,), constant):
            ends = ((sign * low + constant, sign * high + constant) for low, high in domains[x].ranges)
            return Domain.of_ranges((min(pair), max(pair)) for pair in ends)
        case f.Linear((weight,), (x,), constant) if domains[x].size <= _LISTED:
            return Domain.of(weight * value + constant for value in domains[x])
        case f.Linear():
            return Domain.between(*bounds_of(function, domains))
        case f.Minimum(xs) | f.Maximum(xs):
            pick = min if isinstance(function, f.Minimum) else max
            return Domain.between(pick(domains[x].low for x in xs), pick(domains[x].high for x in xs))
        case f.Count(weights):
            return Domain.between(sum(w for w in weights if w < 0), sum(w for w in weights if w > 0))
        case f.Position(xs, _, first):
            return Domain.between(first, first + len(xs) - 1)
    return _arithmetic_range(function, domains)


def _arithmetic_range(function: f.Function, domains: Domains) -> Domain:
    match function:
        case f.Absolute(x):
            return Domain.between(max(domains[x].low, -domains[x].high, 0), _magnitude(domains[x]))
        case f.Times(x, y):
            corners = [a * b for a in _ends(domains[x]) for b in _ends(domains[y])]
            return Domain.between(min(corners), max(corners))
        case f.Quotient(x, y) if domains[y].low > 0:
            corners = [f.Quotient(0, 1).value((a, b)) for a in _ends(domains[x]) for b in _ends(domains[y])]
            return Domain.between(min(corners), max(corners))
        case f.Quotient(x, _):
            return Domain.between(-_magnitude(domains[x]), _magnitude(domains[x]))
        case f.Remainder(x, y):
            most = _magnitude(domains[x]) if 0 in domains[y] else _magnitude(domains[y]) - 1
            return Domain.between(max(-most, min(domains[x].low, 0)), min(most, max(domains[x].high, 0)))
        case f.Power(x, y) if domains[x].size * domains[y].size <= _LISTED:
            return Domain.of(f.Power(0, 1).value((a, b)) for a in domains[x] for b in domains[y])
    return INTEGERS


def _ends(domain: Domain) -> tuple[int, int]:
    return domain.low, domain.high


def _magnitude(domain: Domain) -> int:
    return max(abs(domain.low), abs(domain.high))
