"""An index of a problem for the analyses that recover definitions: what defines each variable, and what reads it."""

from __future__ import annotations

from collections import defaultdict

from flatzinc_decomp.flatzinc.problem import Equation, Item, Problem, Rule, variables_of
from flatzinc_decomp.kinds.base import Function, Relation, Var
from flatzinc_decomp.kinds.linear import AtMost, Equal, isolate, terms_of
from flatzinc_decomp.kinds.logic import Truth

Literal = tuple[Var, int]
"""A Boolean variable, and the value that makes the literal true."""


class Usage:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.named = {x for array in problem.arrays for x in array.cells}
        self.items: dict[Var, list[Item]] = defaultdict(list)
        self.functions: dict[Var, Function] = {}
        for item in problem.items:
            for x in set(variables_of(item)):
                self.items[x].append(item)
            if (defined := self.definition(item)) and not problem.domains[defined[0]].is_fixed:
                self.functions.setdefault(*defined)

    def definition(self, item: Item) -> tuple[Var, Function] | None:
        """The item as `variable = function`, if that is how it was meant."""
        if isinstance(item, Equation):
            return item.target, item.function
        if isinstance(item, Rule) and isinstance(item.relation, Equal):
            goal = self.problem.objective.variable if self.problem.objective else None
            target = item.defines if item.defines is not None else goal
            if target is not None and target in item.relation.xs:
                divisor, total = isolate(item.relation, target)
                return (target, total) if divisor == 1 else None
        return None

    def relation_of(self, x: Var) -> Relation | None:
        function = self.functions.get(x)
        return function.relation if isinstance(function, Truth) else None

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
