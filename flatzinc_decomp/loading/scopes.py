"""The edges of the graph: which free cells lie behind each constraint."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.definitions.ranges import reachable
from flatzinc_decomp.graph.model import Constraint, Cycle, Definition, definitions_of
from flatzinc_decomp.kinds.base import Function, Pairwise, Relation, Var, Vars
from flatzinc_decomp.kinds.circuit import VisitsAll
from flatzinc_decomp.kinds.element import Element
from flatzinc_decomp.kinds.linear import AtMost

_MOST_OWNERS = 8
"""An item of a pairwise relation with more cells behind it says little about any two of them."""


class Scopes:
    """Equal scopes are one tuple, so a thousand constraints on the same cells cost one union and one copy."""

    def __init__(self, free: Iterable[Var], steps: Iterable[Definition | Cycle], domains: Sequence[Domain]) -> None:
        self._domains = domains
        self._behind: dict[Var, Vars] = {x: (x,) for x in free}
        self._shared: dict[Vars, Vars] = {scope: scope for scope in self._behind.values()}
        self._unions: dict[frozenset[int], Vars] = {}
        for step in steps:
            if isinstance(step, Definition):
                xs = self._reads(step.function)
                if scope := self._behind.get(xs[0]) if len(xs) == 1 else self.of(xs):
                    self._behind[step.target] = scope
                continue
            scope = self.of(x for definition in definitions_of(step) for x in self._reads(definition.function))
            if scope:
                self._behind.update((definition.target, scope) for definition in definitions_of(step))

    def of(self, xs: Iterable[Var]) -> Vars:
        parts = {id(scope): scope for scope in map(self._behind.get, xs) if scope}
        if len(parts) <= 1:
            return next(iter(parts.values()), ())
        key = frozenset(parts)
        if key not in self._unions:
            union = tuple(sorted(set().union(*parts.values())))
            self._unions[key] = self._shared.setdefault(union, union)
        return self._unions[key]

    def constraint(self, type_name: str, relation: Relation, is_met: bool = False) -> Constraint:
        if isinstance(relation, VisitsAll):  # its edges join the cells of `order`, which are not stored
            return Constraint(type_name, relation, ())
        scope = self.of(relation.inputs)
        return Constraint(type_name, relation, scope, self._arc(relation, scope), self._owners(relation), is_met)

    def _reads(self, function: Function) -> Vars:
        if isinstance(function, Element):
            return (function.index, *reachable(function, self._domains))
        return function.inputs

    def _arc(self, relation: Relation, scope: Vars) -> tuple[Var, Var] | None:
        """From the smaller side of an inequality to the larger."""
        if not isinstance(relation, AtMost) or len(scope) != 2 or set(relation.xs) != set(scope):
            return None
        (x, y), (left, right) = relation.xs, relation.weights
        return None if left * right > 0 else (x, y) if left > 0 else (y, x)

    def _owners(self, relation: Relation) -> tuple[Vars, ...] | None:
        if not isinstance(relation, Pairwise):
            return None
        owners = tuple(map(self.of, relation.items))
        return owners if all(len(cells) <= _MOST_OWNERS for cells in owners) else None
