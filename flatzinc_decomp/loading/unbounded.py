"""Gives finite domains to the decisions that the model leaves unbounded."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from flatzinc_decomp.core.caveats import Caveat
from flatzinc_decomp.core.domain import INFINITY, UNBOUNDED, Domain, clamp
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.flatzinc.problem import Problem
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.arithmetic import Absolute, Maximum, Minimum, Power, Quotient, Times
from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear
from flatzinc_decomp.kinds.logic import Member, Truth
from flatzinc_decomp.loading.network import Network

_FAR = INFINITY // 2
"""A bound beyond this stems from an infinite one."""

Bound = tuple[Var, int, int]
"""A variable, a sign, and the most that their product can be."""


def bound_free_cells(network: Network, cells: Iterable[Var], expected: Mapping[Var, Domain] | None = None) -> Vars:
    """By the constraints if possible. Returns those whose domain was cut instead, to the `expected` one if any."""
    problem = network.problem
    unbounded = [x for x in cells if problem.domains[x].magnitude >= INFINITY and not problem.domains[x].is_fixed]
    if not unbounded:
        return ()
    bounds, cut = _Bounds(network), []
    reach = min(max(UNBOUNDED, 2 * max(map(abs, _constants(network)), default=0)), _FAR)
    for x in unbounded:
        domain, low, high = problem.domains[x], -bounds.most(x, -1), bounds.most(x, 1)
        if domain.low >= INFINITY - 1 or domain.high <= 1 - INFINITY:
            raise InputError(f"{_owner(problem, x)} is in {domain}, but no value may reach ±2^62")
        if math.isinf(low) or math.isinf(high):
            problem.caveats.add(Caveat.CUT)
            cut.append(x)
            likely = expected.get(x, domain) if expected else domain
            low, high = (likely.low if math.isinf(low) else low), (likely.high if math.isinf(high) else high)
            low = low if low > -INFINITY else max(min(high, 0) - reach, 1 - INFINITY)
            high = high if high < INFINITY else min(max(low, 0) + reach, INFINITY - 1)
        within = domain.intersection(Domain.between(int(low), int(high)))
        # Where no value is left the constraints reject any, and only the model as written can tell what that proves.
        problem.domains[x] = within if within.ranges else Domain.of([clamp(0, domain.low, domain.high)])
    return tuple(cut)


def _owner(problem: Problem, x: Var) -> str:
    return next((f"{array.source}: {array.name}" for array in problem.arrays if x in array.cells), "a local variable")


def _constants(network: Network) -> Iterator[int]:
    functions = (step.function for step in network.steps if isinstance(step, Definition))
    tested = (function.relation for function in functions if isinstance(function, Truth))
    domains = set(network.problem.domains)
    for relation in chain((rule.relation for rule in network.rules), tested):
        if isinstance(relation, Comparison):
            yield relation.bound
        elif isinstance(relation, Member) and relation.allowed.ranges:
            domains.add(relation.allowed)
    yield from (end for domain in domains for end in (domain.low, domain.high) if abs(end) < _FAR >> 20)


class _Bounds:
    """Propagates for as long as wide bounds shrink by half."""

    def __init__(self, network: Network) -> None:
        self._domains = network.problem.domains
        self._found: dict[tuple[Var, int], int] = {}
        facts: list[Definition | Comparison] = [step for step in network.steps if isinstance(step, Definition)]
        self._functions = {each.target: each.function for each in facts if isinstance(each, Definition)}
        facts += [rule.relation for rule in network.rules if isinstance(rule.relation, AtMost | Equal)]
        watchers = defaultdict(list)
        for number, fact in enumerate(facts):
            for x in (fact.target, *fact.function.inputs) if isinstance(fact, Definition) else fact.xs:
                if self._domains[x].magnitude > UNBOUNDED:
                    watchers[x].append(number)
        pending = {number for numbers in watchers.values() for number in numbers}
        while pending:
            batch, pending = sorted(pending), set()
            for x, sign, most in (bound for number in batch for bound in list(self._consequences(facts[number]))):
                if most < min(_FAR, before := self.most(x, sign)):
                    pending.update(watchers[x] if before > max(UNBOUNDED, 2 * most) else ())
                    self._found[x, sign] = most

    def most(self, x: Var, sign: int) -> float:
        end = self._found.get((x, sign), self._domains[x].high if sign > 0 else -self._domains[x].low)
        return end if end < _FAR else math.inf

    def _consequences(self, fact: Definition | Comparison) -> Iterator[Bound]:
        if isinstance(fact, Definition):
            yield from ((x, sign, int(most)) for x, sign, most in self._of_definition(fact) if most < math.inf)
        else:
            yield from self._of_sum(fact.weights, fact.xs, fact.bound)
            if isinstance(fact, Equal):
                yield from self._of_sum([-weight for weight in fact.weights], fact.xs, -fact.bound)

    def _of_sum(self, weights: Sequence[int], xs: Sequence[Var], bound: int) -> Iterator[Bound]:
        """What follows if the sum is at most the bound."""
        terms = [(abs(weight), 1 if weight > 0 else -1, x) for weight, x in zip(weights, xs, strict=True) if weight]
        room = [size * self.most(x, -sign) for size, sign, x in terms]
        infinite, finite = room.count(math.inf), sum(part for part in room if part < math.inf)
        for (size, sign, x), own in zip(terms, room, strict=True):
            if infinite == (own == math.inf):
                yield x, sign, int(bound + finite - (0 if infinite else own)) // size

    def _of_definition(self, definition: Definition) -> Iterator[tuple[Var, int, float]]:
        target, function = definition.target, definition.function
        for sign in (1, -1):
            match function:
                case Linear(weights, xs, constant):
                    yield from self._of_sum([sign * w for w in (*weights, -1)], (*xs, target), -sign * constant)
                case Absolute(x):
                    yield x, sign, self.most(target, 1)
                    yield target, 1, self._magnitude(x)
                case Maximum(xs) | Minimum(xs) | Element(_, xs):
                    yield target, sign, max(self.most(x, sign) for x in xs)
                    if isinstance(function, Maximum if sign > 0 else Minimum):
                        yield from ((x, sign, self.most(target, sign)) for x in xs)
                case Times(x, y) if self._are_equal(x, y) and self.most(target, 1) < math.inf:
                    yield from ((each, sign, math.isqrt(max(0, int(self.most(target, 1))))) for each in (x, y))
                case Times(x, y):
                    yield target, sign, self._magnitude(x) * self._magnitude(y)
                    for factor, other in ((x, y), (y, x)):
                        if self._excludes_zero(other) or self._excludes_zero(target):
                            yield factor, sign, self._magnitude(target)
                case Power(x, y) if self._is_even(y) and self.most(target, 1) < math.inf:
                    yield x, sign, math.isqrt(max(0, int(self.most(target, 1))))
                case Quotient(x, y) if self._domains[y].low > 0:
                    yield target, sign, max(0, self.most(x, sign))
                    yield x, sign, (max(0, self.most(target, sign)) + 1) * self._magnitude(y)
                case Quotient(x, y):
                    yield target, sign, self._magnitude(x)
                    yield x, sign, (self._magnitude(target) + 1) * self._magnitude(y)

    def _magnitude(self, x: Var) -> float:
        return max(1, self.most(x, 1), self.most(x, -1))

    def _are_equal(self, x: Var, y: Var) -> bool:
        """MiniZinc flattens the base of a square twice."""
        return self._functions.get(x, x) == self._functions.get(y, y)

    def _is_even(self, exponent: Var) -> bool:
        domain = self._domains[exponent]
        return domain.is_fixed and domain.low > 0 and domain.low % 2 == 0

    def _excludes_zero(self, x: Var) -> bool:
        return min(self.most(x, 1), self.most(x, -1)) < 0
