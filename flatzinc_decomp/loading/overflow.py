"""Constraints that keep every value, and every sum on the way to it, within the search's 64 bits."""

from __future__ import annotations

from collections.abc import Iterator

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.domain import INFINITY, Domain
from flatzinc_decomp.definitions.ranges import range_of
from flatzinc_decomp.flatzinc.problem import Origin, Problem, Rule
from flatzinc_decomp.graph.model import Cycle, Definition
from flatzinc_decomp.kinds.base import Kind, Var
from flatzinc_decomp.kinds.element import Element, Lookup
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Linear, terms_of
from flatzinc_decomp.kinds.logic import Truth
from flatzinc_decomp.loading.network import Network

_LARGEST_SUM = 2**63 - 1
_WIDE = 2**40
"""A wider range may have been worked out before the decisions were bounded."""
_SUMS = Linear, Comparison
_ORIGIN = Origin("", name="overflow")


def guard_against_overflow(network: Network) -> None:
    """Where a constraint has to be added, the problem is no longer complete."""
    problem = network.problem
    guards = _Guards(problem)
    for step in network.steps:
        if isinstance(step, Cycle):
            _bound_cycle(step, problem)
            for definition in step.definitions:
                guards.limit(definition.target, INFINITY - 1)
        else:
            guards.definition(step)
    for rule in (*network.rules, *network.redundant):
        guards.sum(rule.relation)
    network.rules += guards.rules
    if guards.rules:
        problem.caveats.add(Caveat.OVERFLOW)


class _Guards:
    def __init__(self, problem: Problem) -> None:
        self.rules: list[Rule] = []
        self._problem = problem
        self._domains = problem.domains
        self._magnitudes = [domain.high if domain.low >= 0 else domain.magnitude for domain in problem.domains]
        self._largest = max(self._magnitudes, default=0)
        problem.access_ranges.clear()

    def definition(self, definition: Definition) -> None:
        x, function = definition.target, definition.function
        self.sum(function.relation if isinstance(function, Truth) else function)
        if self._magnitudes[x] > _WIDE:
            possible = range_of(function, self._problem)
            if (both := possible.intersection(self._domains[x])).ranges:
                self._domains[x] = both
            self.limit(x, INFINITY - 1)

    def sum(self, total: Kind) -> None:
        """Shares the room equally among the terms that need more than their share."""
        if not isinstance(total, _SUMS):
            return
        room = _LARGEST_SUM - abs(total.constant if isinstance(total, Linear) else total.bound)
        if sum(map(abs, total.weights)) * self._largest <= room:
            return
        sizes = [abs(weight) * self._magnitudes[x] for weight, x in terms_of(total)]
        if sum(sizes) <= room:
            return
        terms = sorted(zip(sizes, terms_of(total), strict=True))
        for at, (_, (weight, x)) in enumerate(terms):
            self.limit(x, max(0, room) // (len(terms) - at) // max(1, abs(weight)))
            room -= abs(weight) * self._magnitudes[x]

    def limit(self, x: Var, most: int) -> None:
        domain = self._domains[x]
        self.rules += [Rule(_ORIGIN, relation) for relation in _limits(x, domain, most)]
        if (within := domain.intersection(Domain.between(-most, most))).size > 1:
            self._domains[x] = within
        self._magnitudes[x] = min(most, domain.magnitude)


def _limits(x: Var, domain: Domain, most: int) -> Iterator[AtMost]:
    if domain.high > most:
        yield AtMost((1,), (x,), most)
    if domain.low < -most:
        yield AtMost((-1,), (x,), most)


def _bound_cycle(cycle: Cycle, problem: Problem) -> None:
    """A value along a route is one from outside, plus each increment at most once."""
    domains, inside = problem.domains, {definition.target for definition in cycle.definitions}
    increments, start = 0, 0
    for function in (definition.function for definition in cycle.definitions):
        if isinstance(function, Linear):
            if sum(abs(weight) for weight, x in terms_of(function) if x in inside) > 1:
                return
            outside = (abs(weight) * domains[x].magnitude for weight, x in terms_of(function) if x not in inside)
            increments += abs(function.constant) + sum(outside)
        elif isinstance(function, Lookup):
            start = max(start, *map(abs, function.table))
        else:
            xs = function.xs if isinstance(function, Element) else function.inputs
            start = max([start, *(domains[x].magnitude for x in xs if x not in inside)])
    reach = Domain.between(-start - increments - 1, start + increments + 1)
    for x in inside:
        if domains[x].magnitude >= INFINITY and (within := domains[x].intersection(reach)).size > 1:
            domains[x] = within
