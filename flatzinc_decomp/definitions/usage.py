"""An index of a problem for the analyses that recover definitions: what defines each variable, and what reads it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence, Set

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.definitions.ranges import range_of
from flatzinc_decomp.flatzinc.problem import Equation, Item, Problem, Rule, variables_of
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Function, Relation, Var
from flatzinc_decomp.kinds.element import Element, Lookup
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, Linear, NotEqual, isolate, terms_of, weight_of
from flatzinc_decomp.kinds.logic import Truth

Literal = tuple[Var, int]
"""A Boolean variable, and the value that makes the literal true."""
_SHORT = 8
"""A sum of no more terms is searched rather than indexed."""


class Usage:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.owners = {x: array.name for array in reversed(problem.arrays) for x in array.cells}
        """The first array that has each cell."""
        self.named = set(self.owners)
        self._solved: dict[Rule, tuple[Var, Function] | None] = {}
        self._weights: dict[int, tuple[object, dict[Var, int]]] = {}
        self._ranges: dict[int, Domain] = {}
        self.items: dict[Var, list[Item]] = defaultdict(list)
        self.functions: dict[Var, Function] = {}
        self.distinct: set[Var] = set()
        """The variables under `alldifferent`, `circuit` or `inverse`."""
        self.reads: list[Equation] = []
        """Of an array or a table, at a variable index."""
        self.rivals: list[Equation] = []
        """Those that define a variable which another defines too, as both sides of `<->` do."""
        firsts: dict[Var, Equation | None] = {}
        items, functions, domains = self.items, self.functions, problem.domains
        for item in problem.items:
            if type(item) is Equation:
                target, function = item.target, item.function
                xs = (target, *function.inputs)
                if not domains[target].is_fixed:
                    functions.setdefault(target, function)
                if type(function) in (Element, Lookup):
                    self.reads.append(item)
                if (first := firsts.setdefault(target, item)) is not item:
                    self.rivals += [first, item] if first else [item]
                    firsts[target] = None
            else:
                xs = variables_of(item)
                if not isinstance(item, Rule) or isinstance(item.relation, AllDifferent):
                    self.distinct.update(xs)
                elif (defined := self.definition(item)) and not domains[defined[0]].is_fixed:
                    functions.setdefault(*defined)
            for x in set(xs):
                items[x].append(item)

    def replace(self, removed: Set[Item], added: Sequence[Item]) -> None:
        """In the problem, and not in this index. The tests that only the removed items read go too."""
        if not added:
            return
        kept = self.problem.wanted.union(*map(variables_of, added))
        read = {x for item in removed for x in variables_of(item) if x not in kept and self.relation_of(x)}
        unread = (x for x in read if self.is_boolean(x) and len([i for i in self.items[x] if i not in removed]) == 1)
        gone = {item for x in unread for item in self.items[x] if isinstance(item, Equation)} | removed
        self.problem.items = [*(item for item in self.problem.items if item not in gone), *added]

    def definition(self, item: Item) -> tuple[Var, Function] | None:
        """The item as `variable = function`, if that is how it was meant."""
        if isinstance(item, Equation):
            return item.target, item.function
        if isinstance(item, Rule) and isinstance(item.relation, Equal):
            if item not in self._solved:
                self._solved[item] = self._solution(item.relation, item.defines)
            return self._solved[item]
        return None

    def _solution(self, equation: Equal, target: Var | None) -> tuple[Var, Function] | None:
        if target is None and self.problem.objective:
            target = self.problem.objective.variable
        if target is None or target not in equation.xs:
            return None
        divisor, total = isolate(equation, target)
        return (target, total) if divisor == 1 else None

    def origins(self, x: Var) -> list[Var]:
        """What a few steps of arithmetic and lookups compute it from."""
        found, ends = [x], []
        for y in found:
            function = self.functions.get(y) if y not in self.distinct else None
            if function and not isinstance(function, Element) and len(found) + len(function.inputs) <= 2 * _SHORT:
                found += function.inputs
            elif not self.problem.domains[y].is_fixed:
                ends.append(y)
        return ends

    def weight(self, total: Comparison | Linear, x: Var) -> int:
        """In constant time, since it is asked for each term of a long sum."""
        if len(total.xs) <= _SHORT:
            return weight_of(total, x)
        if id(total) not in self._weights:
            self._weights[id(total)] = total, dict(zip(total.xs, total.weights, strict=True))
        return self._weights[id(total)][1][x]

    def range(self, function: Function) -> Domain:
        """Of one that `definition` gave."""
        if id(function) not in self._ranges:
            self._ranges[id(function)] = range_of(function, self.problem)
        return self._ranges[id(function)]

    def as_inequality(self, relation: Relation) -> AtMost | None:
        """An inequality itself, or a test of whether a variable is at an end of its domain."""
        match relation:
            case AtMost():
                return relation
            case Equal((1 | -1 as sign,), (x,), bound) | NotEqual((1 | -1 as sign,), (x,), bound):
                value, domain = sign * bound, self.problem.domains[x]
                if value in (domain.low, domain.high):
                    side = 1 if value == domain.low else -1
                    is_equal = isinstance(relation, Equal)
                    return (
                        AtMost((side,), (x,), side * value) if is_equal else AtMost((-side,), (x,), -side * value - 1)
                    )
        return None

    def relation_of(self, x: Var) -> Relation | None:
        function = self.functions.get(x)
        return function.relation if isinstance(function, Truth) else None

    def test_of(self, literal: Literal, depth: int = 3) -> tuple[Var, int, bool] | None:
        """The variable and the value that it compares, and whether it says that they are equal."""
        bit, on = literal
        match self.functions.get(bit) if depth else None:
            case Linear((sign,), (x,), constant) if (sign, constant) in ((1, 0), (-1, 1)) and self.is_boolean(x):
                return self.test_of((x, on ^ constant), depth - 1)
            case Truth(Equal((1,), (x,), value) | NotEqual((1,), (x,), value) as test):
                return x, value, on == isinstance(test, Equal)
        return None

    def is_boolean(self, x: Var) -> bool:
        return self.problem.domains[x].ranges == ((0, 1),)

    def clause(self, relation: Relation | None) -> list[Literal] | None:
        """The literals, if the relation says that one of them holds."""
        literals = self._literals(relation)
        is_clause = literals and isinstance(relation, AtMost) and relation.bound == relation.weights.count(1) - 1
        return literals if is_clause else None

    def conjunction(self, relation: Relation | None) -> list[Literal] | None:
        literals = self._literals(relation)
        return literals if isinstance(relation, AtMost) and relation.bound == -relation.weights.count(-1) else None

    def _literals(self, relation: Relation | None) -> list[Literal] | None:
        if isinstance(relation, AtMost) and all(abs(w) == 1 and self.is_boolean(x) for w, x in terms_of(relation)):
            return [(x, int(weight < 0)) for weight, x in terms_of(relation)]
        return None
