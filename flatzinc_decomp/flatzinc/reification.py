"""Undoes the half reification of clauses, which a solver cannot ask MiniZinc to leave out."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from flatzinc_decomp.flatzinc.syntax import Expression, FlatConstraint, FlatModel


def fully_reified(model: FlatModel) -> FlatModel:
    """`b -> clause` becomes `b <-> clause`, where that is all that `b` stands for.

    Then `b` is computed, not chosen. And MiniZinc 2.10 half-reifies inside `xorall`, which admits wrong solutions.
    """
    arrays = {each.name: each.value for each in model.declarations if isinstance(each.value, tuple)}

    def negated(clause: FlatConstraint) -> tuple[Expression, ...]:
        literals = clause.arguments[-1] if clause.name == "bool_clause" and len(clause.arguments) == 2 else ()
        entries = arrays.get(literals) if isinstance(literals, str) else literals
        return entries if isinstance(entries, tuple) else ()

    definitions = Counter(constraint.annotations.defines for constraint in model.constraints)
    premises = Counter(literal for constraint in model.constraints for literal in negated(constraint))

    def restored(clause: FlatConstraint) -> FlatConstraint:
        truth, literals = clause.annotations.defines, negated(clause)
        if literals[-1:] != (truth,) or definitions[truth] > 1 or premises[truth] > 1:
            return clause
        return clause._replace(name="bool_clause_reif", arguments=(clause.arguments[0], literals[:-1], truth))

    return replace(model, constraints=tuple(map(restored, model.constraints)))
