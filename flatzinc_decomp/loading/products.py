"""Sums of products of two tests, `x = a /\\ y = b`, as one term for each pair of variables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from math import gcd

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.arithmetic import Times
from flatzinc_decomp.kinds.base import Function, Var
from flatzinc_decomp.kinds.element import Lookup
from flatzinc_decomp.kinds.linear import AtMost, Equal, Linear, terms_of
from flatzinc_decomp.kinds.logic import Truth

Test = tuple[Var, int]
_Prices = Mapping[tuple[int, int], int]
_SPARSEST = 4
"""A table needs a term for one in this many of its entries."""
_LARGEST_FACTOR = 2**24


class Products:
    def __init__(self, domains: list[Domain], tests: Mapping[Var, Test], helper: Callable[[Function], Var]) -> None:
        """`helper` defines a new variable."""
        self._domains, self._tests, self._helper = domains, tests, helper
        self._multiples: dict[Var, tuple[int, Test]] = {}
        self._tables: dict[tuple[int, ...], tuple[int, ...]] = {}
        self.known: dict[Var, tuple[int, Test, Test]] = {}
        """Variables that are a factor where two tests hold, and else 0."""

    def note(self, x: Var, function: Function) -> None:
        tests = self._tests
        if type(function) is Truth:  # a `match` would take several times as long
            both = function.relation
            if type(both) is AtMost and (both.weights, both.bound) == ((-1, -1), -2):
                one, other = map(tests.get, both.xs)
                if one and other:
                    self.known[x] = 1, one, other
        elif type(function) is Linear and len(function.xs) == 1 and not function.constant:
            if function.xs[0] in tests and abs(function.weights[0]) < _LARGEST_FACTOR:
                self._multiples[x] = function.weights[0], tests[function.xs[0]]
        elif type(function) is Times:
            left, right = ((1, tests[y]) if y in tests else self._multiples.get(y) for y in (function.x, function.y))
            if left and right and abs(left[0] * right[0]) < _LARGEST_FACTOR:
                self.known[x] = left[0] * right[0], left[1], right[1]

    def gathered(self, total: Linear) -> Linear:
        prices: dict[tuple[Var, Var], dict[tuple[int, int], int]] = defaultdict(dict)
        for weight, bit in terms_of(total):
            if product := self.known.get(bit):
                factor, one, other = product
                (x, a), (y, b) = (one, other) if one < other else (other, one)
                own = prices[x, y]
                own[a, b] = own.get((a, b), 0) + weight * factor
        done = {pair: term for pair, own in prices.items() if pair[0] != pair[1] and (term := self._term(*pair, own))}
        if not done:
            return total
        terms = list(done.values())
        for weight, bit in terms_of(total):
            product = self.known.get(bit)
            if not product or not ((product[1][0], product[2][0]) in done or (product[2][0], product[1][0]) in done):
                terms.append((weight, bit))
        return Linear(tuple(weight for weight, _ in terms), tuple(x for _, x in terms), total.constant)

    def _term(self, x: Var, y: Var, prices: _Prices) -> tuple[int, Var] | None:
        """Outside their domains it may differ, but there a constraint on the domain is broken in any case."""
        rows, columns, unit = self._domains[x], self._domains[y], gcd(*prices.values())
        if len(prices) < 2 or not unit:
            return None
        common = rows.intersection(columns)
        is_diagonal = len(prices) == common.size and all((value, value) in prices for value in common)
        if is_diagonal and len(amounts := set(prices.values())) == 1:
            return amounts.pop(), self._helper(Truth(Equal((1, -1), (x, y), 0)))
        height, width = rows.high - rows.low + 1, columns.high - columns.low + 1
        if len(prices) < max(height, width) or height * width > max(_SPARSEST * len(prices), 64**2):
            return None
        if max(rows.magnitude, columns.magnitude) > _LARGEST_FACTOR:
            return None
        places = ((a, b) for a in range(rows.low, rows.high + 1) for b in range(columns.low, columns.high + 1))
        table = tuple([prices.get(place, 0) // unit for place in places])
        index = self._helper(Linear((width, 1), (x, y), -width * rows.low - columns.low))
        return unit, self._helper(Lookup(index, self._tables.setdefault(table, table), 0))
