"""Puts tables in place of the handles that `mznlib/noodle_lookups.mzn` passes for them."""

from __future__ import annotations

from dataclasses import replace

from flatzinc_decomp.flatzinc.syntax import Expression, FlatConstraint, FlatModel

_TYPES = ("int", "bool", "float")
_ENTRIES = frozenset(f"noodle_{each}_entries" for each in _TYPES)
_LOOKUPS = {f"noodle_{each}_lookup": f"array_{each}_element" for each in _TYPES}


def without_handles(model: FlatModel) -> FlatModel:
    """The same model with FlatZinc's own element constraints. All that read one table name the same array."""
    tables: dict[Expression, Expression] = {
        c.arguments[0]: c.arguments[-1] for c in model.constraints if c.name in _ENTRIES and len(c.arguments) == 2
    }
    if not tables:
        return model

    def standard(constraint: FlatConstraint) -> FlatConstraint:
        if constraint.name not in _LOOKUPS:
            return constraint
        arguments = tuple(tables.get(each, each) for each in constraint.arguments)
        return FlatConstraint(_LOOKUPS[constraint.name], arguments, constraint.annotations)

    return replace(
        model,
        declarations=tuple(each for each in model.declarations if each.name not in tables),
        constraints=tuple(standard(each) for each in model.constraints if each.name not in _ENTRIES),
    )
