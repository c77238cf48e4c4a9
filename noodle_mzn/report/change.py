"""What one move does to one array."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flatzinc_decomp.graph.model import Configuration, VariableType
from noodle_mzn.report.routes import Routes, routes_of
from noodle_mzn.report.structure import Structure


@dataclass(frozen=True)
class Change:
    """Cells are counted from the array's first."""

    structure: Structure
    array: VariableType
    before: Sequence[int]
    after: Sequence[int]

    @cached_property
    def changed(self) -> list[int]:
        return [at for at, (old, new) in enumerate(zip(self.before, self.after, strict=True)) if old != new]

    @cached_property
    def old_routes(self) -> Routes | None:
        return routes_of(self.structure, self.array, self.before)

    @cached_property
    def routes(self) -> tuple[Routes, Routes] | None:
        """Before and after, if it takes routes to routes."""
        old = self.old_routes
        new = old and routes_of(self.structure, self.array, self.after)
        return (old, new) if old and new and len(old.lines) == len(new.lines) and old != new else None


def changes_of(structure: Structure, before: Configuration, after: Configuration) -> list[Change]:
    """One for each decision array that the move changes."""
    changes = (
        Change(structure, array, [before[x] for x in array.cells], [after[x] for x in array.cells])
        for array in structure.graph.decision_types
    )
    return [change for change in changes if change.changed]


def stated_changes(structure: Structure, before: Configuration, after: Configuration) -> list[Change]:
    """In the model's own arrays. Integers that stand for Booleans stay, under the model's name, if they are routes."""
    changes = {}
    for change in changes_of(structure, before, after):
        if (view := change.array.view) and change.routes:
            change = replace(change, array=replace(change.array, name=view.array))
        elif view:
            array = next(each for each in structure.stated.arrays if each.name == view.array)
            old, new = ([structure.stated.value(x, cells) for x in array.cells] for cells in (before, after))
            change = Change(structure, array, old, new)
        if view or change.array.name not in changes:
            changes[change.array.name] = change
    return list(changes.values())
