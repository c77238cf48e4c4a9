"""What the lowering of each FlatZinc constraint works with: its arguments as variables, and a place for the result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from flatzinc_decomp.domain import Domain
from flatzinc_decomp.errors import NoAnswerError
from flatzinc_decomp.flatzinc import Expression, FlatConstraint, FlatModel, Text
from flatzinc_decomp.functions import Function, Truth
from flatzinc_decomp.kind import Var, Vars
from flatzinc_decomp.problem import Equation, Origin, Problem, Rule, negation
from flatzinc_decomp.relations import Comparison, Equal, Member, Relation

Lowerer = TypeVar("Lowerer", bound=Callable[..., None])

LOWERERS: dict[str, Callable[..., None]] = {}
"""For each FlatZinc predicate, a function of a `Lowering` and the predicate's arguments."""
ALIASES = frozenset({"bool2int", "bool_eq", "int_eq"})
"""Their two arguments become one variable."""


def lowers(*names: str) -> Callable[[Lowerer], Lowerer]:
    def register(function: Lowerer) -> Lowerer:
        LOWERERS.update(dict.fromkeys(names, function))
        return function

    return register


class Lowering:
    def __init__(self, model: FlatModel) -> None:
        self.problem = Problem()
        self.origin = Origin("")
        self._defines: Expression | None = None
        self._values = {d.name: d.value for d in model.declarations if d.value is not None}
        self._arrays: dict[str, Vars] = {}
        self.numbers: dict[str, Var] = {}
        self._declare(model)

    def add(self, constraint: FlatConstraint) -> None:
        name = constraint.annotations.argument("mzn_constraint_name")
        self.origin = Origin(constraint.annotations.path, name.text if isinstance(name, Text) else "")
        self._defines = constraint.annotations.argument("defines_var")
        LOWERERS[constraint.name](self, *constraint.arguments)

    def value(self, argument: Expression) -> Any:
        """A parameter's value. All users of one array get the same tuple."""
        return self._values[argument] if isinstance(argument, str) else argument

    def var(self, argument: Expression) -> Var:
        if isinstance(argument, str) and argument in self.numbers:
            return self.numbers[argument]
        value = self.value(argument)
        if not isinstance(value, int):
            raise TypeError(argument)
        return self.problem.constant(value)

    def vars(self, argument: Expression) -> Vars:
        if not isinstance(argument, str):
            return tuple(map(self.var, self.value(argument)))
        if argument not in self._arrays:
            self._arrays[argument] = tuple(map(self.var, self.value(argument)))
        return self._arrays[argument]

    def restrict(self, x: Var, allowed: Domain) -> None:
        self.problem.domains[x] = self.problem.domains[x].intersection(allowed)
        if not self.problem.domains[x].ranges:
            raise NoAnswerError("unsatisfiable")

    def require(self, relation: Relation, part: str = "") -> None:
        defines = self.numbers.get(self._defines) if isinstance(self._defines, str) else None
        solvable = isinstance(relation, Equal) and defines in relation.xs
        origin = self.origin._replace(part=part) if part else self.origin
        self.problem.items.append(Rule(origin, relation, defines if solvable else None))

    def define(self, target: Var, function: Function) -> Var:
        self.problem.items.append(Equation(self.origin, target, function))
        return target

    def reify(self, relation: Relation, truth: Expression) -> None:
        target = self.var(truth)
        known = self.problem.domains[target]
        if known.is_fixed and known.low:
            self.require(relation)
        elif known.is_fixed and isinstance(relation, Comparison):
            self.require(negation(relation))
        elif known.is_fixed and isinstance(relation, Member):
            self.restrict(relation.x, self.problem.domains[relation.x].without(relation.allowed))
        else:
            self.define(target, Truth(relation))

    def compare(
        self, kind: type[Comparison], weights: Sequence[int], xs: Vars, bound: int, truth: Expression = 1
    ) -> None:
        self.reify(self.problem.comparison(kind, weights, xs, bound), truth)

    def _declare(self, model: FlatModel) -> None:
        """Numbers the variables, with one number for all that are said to be equal."""
        scalars = [d for d in model.declarations if d.is_variable and not d.is_array and d.type != "set"]
        pairs = [c.arguments for c in model.constraints if c.name in ALIASES]
        pairs += [(d.name, d.value) for d in scalars if d.value is not None]
        parents = {d.name: d.name for d in scalars}

        def root(name: str) -> str:
            while parents[name] != name:
                parents[name] = name = parents[parents[name]]
            return name

        for left, right in pairs:
            if isinstance(left, str) and isinstance(right, str) and left in parents and right in parents:
                parents[root(right)] = root(left)
        for declaration in scalars:
            leader = root(declaration.name)
            if leader not in self.numbers:
                self.numbers[leader] = self.problem.fresh(declaration.domain)
            self.numbers[declaration.name] = self.numbers[leader]
            self.restrict(self.numbers[leader], declaration.domain)
        for left, right in pairs:  # those with a constant side
            x, y = self.var(left), self.var(right)
            if x != y:
                self.restrict(x, self.problem.domains[y])
                self.restrict(y, self.problem.domains[x])
