"""Long sums of tests such as `x = k`, as the counts and lookups that a model on integers would have."""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import islice

from flatzinc_decomp.definitions.derivation import Steps
from flatzinc_decomp.definitions.ranges import range_of
from flatzinc_decomp.flatzinc.problem import Problem
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.base import Function, Relation, Var
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.element import Lookup
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear, terms_of
from flatzinc_decomp.kinds.logic import Truth
from flatzinc_decomp.loading.products import Products

MANY = 8
_LARGEST_WEIGHT = 2**31


class Tests:
    def __init__(self, problem: Problem, steps: Steps) -> None:
        """The counts and lookups are added to `steps`."""
        self._problem, self._steps = problem, steps
        self._tests: dict[Var, tuple[Var, int]] = {}
        self._counts: dict[Var, Count] = {}
        self._tables: dict[tuple[int, ...], tuple[int, ...]] = {}
        self._latest: Definition | None = None
        self.products = Products(problem.domains, self._tests, self._helper)

    def note(self, x: Var, function: Function) -> None:
        if type(function) is Truth and type(test := function.relation) is Equal and test.weights in ((1,), (-1,)):
            self._tests[x] = test.xs[0], test.weights[0] * test.bound
        elif type(function) is Count and function.xs and self._problem.domains[function.wanted].is_fixed:
            self._counts[x] = function
        elif self._tests:
            self.products.note(x, function)

    def are_many_in(self, total: Linear | Comparison) -> bool:
        """A clause is left alone, since solvers know what to do with its literals."""
        tests = (x for x in total.xs if x in self._tests or x in self.products.known)
        if len(total.xs) < MANY or len(list(islice(tests, MANY))) < MANY:
            return False
        is_clause = isinstance(total, AtMost) and total.bound == total.weights.count(1) - 1
        return max(map(abs, total.weights)) < _LARGEST_WEIGHT and not (is_clause and {*total.weights} <= {1, -1})

    def gathered(self, total: Linear) -> Linear:
        """Many tests of one variable become a lookup, and of the others many tests for one value a count."""
        total = self.products.gathered(total) if self.products.known else total
        terms, prices = list[tuple[int, Var]](), defaultdict[Var, dict[int, int]](dict)
        bits: dict[tuple[Var, int], Var] = {}
        for weight, bit in terms_of(total):
            if (test := self._tests.get(bit)) and test not in bits:
                prices[test[0]][test[1]], bits[test] = weight, bit
            else:
                terms.append((weight, bit))
        counted: dict[int, dict[Var, int]] = defaultdict(dict)
        for x, own in prices.items():
            domain = self._problem.domains[x]
            if len(own) >= MANY and domain.high - domain.low < MANY * len(own):
                # A derived variable may leave its domain, and a lookup then reads the nearer end.
                first, last = min(own) - 1, max(own) + 1
                if last - first < 2 * MANY * len(own):
                    table = tuple(own.get(value, 0) for value in range(first, last + 1))
                    terms.append((1, self._helper(Lookup(x, self._tables.setdefault(table, table), first))))
                    continue
            for value, weight in own.items():
                counted[value][x] = weight
        for value, weights in counted.items():
            if len(weights) < MANY:
                terms += [(weight, bits[x, value]) for x, weight in weights.items()]
                continue
            sign = -1 if max(weights.values()) < 0 else 1
            count = Count(
                tuple(sign * each for each in weights.values()), tuple(weights), self._problem.constant(value)
            )
            terms.append((sign, self._helper(count)))
        return Linear(tuple(weight for weight, _ in terms), tuple(x for _, x in terms), total.constant)

    def only_helper(self, total: Linear) -> Function | None:
        """The count or lookup that was just made, if the sum is no more than that."""
        if self._latest and total == Linear((1,), (self._latest.target,), 0):
            return self._latest.function
        return None

    def always_holds(self, relation: Relation) -> bool:
        """Whether it adds up counts to a total that no move can change, as the sum of all bins' loads."""
        if not isinstance(relation, Comparison) or not relation.xs or not all(x in self._counts for x in relation.xs):
            return False
        domains, shares = self._problem.domains, defaultdict[Var, Counter[int]](Counter)
        counts = [(weight, self._counts[x]) for weight, x in terms_of(relation)]
        if len(counts) < min(domains[x].size for x in counts[0][1].xs):
            return False
        for weight, count in counts:
            value = domains[count.wanted].low
            for each, x in zip(count.weights, count.xs, strict=True):
                shares[x][value] += weight * each
        total = 0
        for x, own in shares.items():
            if domains[x].size > len(own) or len(amounts := {own[value] for value in domains[x]}) > 1:
                return False
            total += amounts.pop()
        return total in relation.allowed

    def _helper(self, function: Function) -> Var:
        self._latest = Definition(self._problem.fresh(range_of(function, self._problem)), function)
        self._steps.append(self._latest)
        self.note(self._latest.target, function)
        return self._latest.target
