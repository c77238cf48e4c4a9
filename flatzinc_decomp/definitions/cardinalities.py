"""How many of some Booleans may be 1, however the constraints put it: by a sum, a count, clauses or set operations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from flatzinc_decomp.core.domain import BOOLEAN, Domain
from flatzinc_decomp.flatzinc.problem import Equation, Item, Problem, Rule
from flatzinc_decomp.kinds.arithmetic import Maximum, Times
from flatzinc_decomp.kinds.base import Function, Var, Vars
from flatzinc_decomp.kinds.count import Count
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear, NotEqual, isolate, negation, terms_of
from flatzinc_decomp.kinds.logic import Truth

_DEEPEST = 4
"""Of the definitions that are looked through. A chain of disjunctions counts as one."""


class Cardinality(NamedTuple):
    cells: Vars
    least: int
    most: int


class Reading(NamedTuple):
    item: Item
    limits: list[Cardinality]
    is_whole: bool
    """Whether the item says no more than these."""


def readings(problem: Problem, owners: Mapping[Var, str]) -> dict[str, list[Reading]]:
    """For each array, what the items say about its cells. `owners` has the array of each Boolean of interest."""
    reader, found = _Reader(problem, owners), defaultdict(list)
    for item in problem.items:
        if limits := reader.read(item):
            arrays = {owners[limit.cells[0]] for limit in limits}
            for array in arrays:
                own = [limit for limit in limits if owners[limit.cells[0]] == array]
                found[array].append(Reading(item, own, reader.is_whole and len(arrays) == 1))
    return found


class _Reader:
    def __init__(self, problem: Problem, owners: Mapping[Var, str]) -> None:
        self._problem, self._domains, self._owners = problem, problem.domains, owners
        self._functions: dict[Var, Function] = {}
        for item in problem.items:
            if isinstance(item, Equation):
                self._functions.setdefault(item.target, item.function)
            elif isinstance(item, Rule) and isinstance(item.relation, Equal) and item.defines is not None:
                divisor, total = isolate(item.relation, item.defines)
                self._functions |= {item.defines: total} if divisor == 1 else {}
        self._limits: list[Cardinality] = []
        self.is_whole = True

    def read(self, item: Item) -> list[Cardinality]:
        self._limits, self.is_whole = [], True
        if isinstance(item, Rule) and isinstance(item.relation, Comparison):
            # `x <= y` limits no count, and is the commonest of all.
            is_order = item.relation.weights in ((1, -1), (-1, 1))
            if not is_order or not self._functions.keys().isdisjoint(item.relation.xs):
                self._comparison(item.relation, _DEEPEST)
        elif isinstance(item, Equation):
            allowed = self._domains[item.target]
            self.is_whole = allowed.is_fixed
            if allowed.is_fixed or isinstance(item.function, Count):
                self._function(item.function, allowed, _DEEPEST)
        return self._limits

    def _function(self, function: Function, allowed: Domain, depth: int) -> None:
        """Its value is among those allowed."""
        match function:
            case Truth(Comparison() as relation):
                self._comparison(relation if allowed.low else negation(relation), depth)
            case Linear(weights, xs, constant):
                self._comparison(Equal(weights, xs, allowed.low - constant), depth)
            case Times(x, y) if allowed.high == allowed.low == 0 and self._are_bits((x, y)) and x != y:
                self._comparison(AtMost((1, 1), (x, y), 1), depth)
            case Maximum(xs) if allowed.low == 1 and self._are_bits(xs):
                self._comparison(self._problem.comparison(AtMost, (-1,) * len(xs), xs, -1), depth)
            case Count(weights, xs, wanted) if self._domains[wanted].ranges == ((1, 1),) and self._are_bits(xs):
                total = self._problem.linear(zip(weights, xs, strict=True))
                self._sum(terms_of(total), allowed.low - total.constant, allowed.high - total.constant, depth)
            case _:
                self.is_whole = False

    def _comparison(self, comparison: Comparison, depth: int) -> None:
        if not isinstance(comparison, NotEqual):
            self._sum(terms_of(comparison), comparison.allowed.low, comparison.bound, depth)
        else:
            self.is_whole = False

    def _sum(self, terms: Iterable[tuple[int, Var]], low: int, high: int, depth: int) -> None:
        """The sum lies between `low` and `high`."""
        constant, weights = self._plain(terms)
        low, high = low - constant, high - constant
        cells = [x for x in weights if x in self._owners]
        others = {x: weight for x, weight in weights.items() if x not in self._owners}
        before = len(self._limits)
        if others and depth and self._look_through(weights, low, high, depth - 1):
            return
        self.is_whole &= not others
        if len(cells) < 2 or len({(weights[x], self._owners[x]) for x in cells}) > 1:
            self.is_whole = False
        elif len(self._limits) == before:
            least, most = self._ends(others)
            low, high, weight = low - most, high - least, weights[cells[0]]
            low, high = (low, high) if weight > 0 else (-high, -low)
            self._limits.append(Cardinality(tuple(cells), -(-low // abs(weight)), high // abs(weight)))

    def _plain(self, terms: Iterable[tuple[int, Var]]) -> tuple[int, dict[Var, int]]:
        """A constant and weights, in which a copy or the negation of a Boolean is that Boolean."""
        constant, weights = 0, dict[Var, int]()
        for weight, x in terms:
            for _ in range(_DEEPEST) if x in self._functions else ():
                inner = self._functions.get(x)
                if not isinstance(inner, Linear) or len(inner.xs) != 1 or self._domains[x] != BOOLEAN:
                    break
                constant, weight, x = constant + weight * inner.constant, weight * inner.weights[0], inner.xs[0]
            if x not in self._owners and self._domains[x].is_fixed:
                constant += weight * self._domains[x].low
            else:
                weights[x] = weights.get(x, 0) + weight
        return constant, {x: weight for x, weight in weights.items() if weight}

    def _look_through(self, weights: Mapping[Var, int], low: int, high: int, depth: int) -> bool:
        """Reads the sum by the definitions of its terms, if it has a form that allows that."""
        least, most = self._ends(weights)
        hidden = [x for x in weights if x not in self._owners]
        if not all(x in self._functions for x in hidden):
            return False
        if high == least or low == most:  # every term is at one of its ends
            self.is_whole &= len(hidden) == len(weights)
            for x in hidden:
                end = self._domains[x].low if (weights[x] > 0) == (high == least) else self._domains[x].high
                self._function(self._functions[x], Domain.between(end, end), depth)
            return True
        if self._is_clause(weights, low, high):
            self._clause({x: int(weight < 0) for x, weight in weights.items()})
            return True
        totals = [(weights[x], total) for x in hidden if isinstance(total := self._functions[x], Linear)]
        if len(totals) < len(weights):
            return False
        constant = sum(weight * total.constant for weight, total in totals)
        terms = [(weight * factor, x) for weight, total in totals for factor, x in terms_of(total)]
        self._sum(terms, low - constant, high - constant, 0)
        return True

    def _is_clause(self, weights: Mapping[Var, int], low: int, high: int) -> bool:
        least, most = self._ends(weights)
        return low <= least and high == most - 1 and {*weights.values()} <= {1, -1} and self._are_bits(weights)

    def _clause(self, literals: dict[Var, int]) -> None:
        """One of the Booleans has its value. A disjunction among them is spelt out."""
        queue = list(literals)
        for x in queue:
            match self._functions.get(x):
                case Truth(Comparison() as relation) if parts := self._literals(relation, literals[x]):
                    if any(literals.get(y, value) != value for y, value in parts.items()):
                        continue
                    del literals[x]
                    queue += [y for y in parts if y not in literals]
                    literals |= parts
        cells = [x for x in literals if x in self._owners]
        if len(cells) == len(literals):
            self._sum(((1 - 2 * literals[x], x) for x in cells), -len(cells), list(literals.values()).count(0) - 1, 0)
            return
        self.is_whole = False
        if len(literals) == 2 and len(cells) == 1 and not literals[cells[0]]:
            self._excluded_by(cells[0], *next(pair for pair in literals.items() if pair[0] != cells[0]))

    def _literals(self, relation: Comparison, holds: int) -> dict[Var, int] | None:
        """If it is a clause that the relation holds, or that it does not."""
        relation = relation if holds else negation(relation)
        constant, weights = self._plain(terms_of(relation))
        is_clause = isinstance(relation, AtMost) and self._is_clause(weights, -len(weights), relation.bound - constant)
        return {x: int(weight < 0) for x, weight in weights.items()} if is_clause else None

    def _excluded_by(self, cell: Var, consequence: Var, value: int) -> None:
        """If the cell is 1, the consequence has this value. That may say that some others are all 0."""
        match self._functions.get(consequence):
            case Truth(Comparison() as relation):
                relation = relation if value else negation(relation)
                constant, weights = self._plain(terms_of(relation))
                are_cells = all(self._owners.get(x) == self._owners[cell] and weights[x] > 0 for x in weights)
                if are_cells and cell not in weights and relation.bound == constant and type(relation) is not NotEqual:
                    self._limits += [Cardinality((cell, x), 0, 1) for x in weights]
                    self.is_whole = len(self._limits) == len(weights)

    def _ends(self, weights: Mapping[Var, int]) -> tuple[int, int]:
        least = most = 0
        for x, weight in weights.items():
            domain = self._domains[x]
            least += weight * (domain.low if weight > 0 else domain.high)
            most += weight * (domain.high if weight > 0 else domain.low)
        return least, most

    def _are_bits(self, xs: Iterable[Var]) -> bool:
        return all(self._domains[x].low >= 0 and self._domains[x].high <= 1 for x in xs)
