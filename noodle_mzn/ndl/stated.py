"""Configurations in the model's own arrays, also where the search has an integer in place of a row of Booleans."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

from flatzinc_decomp.graph.model import Configuration, Graph
from flatzinc_decomp.kinds.base import Var

Place = tuple[str, tuple[int, ...]]
"""A cell: its array's name, and its index."""


class Stated:
    """The stated cells are those of `Graph.stated_types`, array after array, row-major."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.arrays = graph, graph.stated_types
        self.views = {
            x: (row, array.view.none)
            for array in graph.decision_types
            if array.view
            for x, row in zip(array.cells, array.view.rows, strict=True)
        }
        """For each cell that stands for a row: the Booleans with their values, and its value if none is 1."""
        self._variables = [x for array in self.arrays for x in array.cells]
        self._positions = {x: at for at, x in enumerate(self._variables)}
        self._tests = {bit: (x, value) for x, (row, _) in self.views.items() for bit, value in row}

    @cached_property
    def places(self) -> list[Place]:
        return [(array.name, index) for array in self.arrays for index in array.indexes()]

    def values(self, cells: Sequence[int]) -> list[int]:
        """The stated cells of a configuration."""
        return [self.value(x, cells) for x in self._variables] if self.views else list(cells[: len(self._variables)])

    def value(self, variable: Var, cells: Sequence[int]) -> int:
        if source := self.source(variable):
            return int(cells[source[0]] == source[1])
        return cells[variable] if variable < self.graph.cell_count else self.graph.domains[variable].low

    def by_name(self, cells: Sequence[int]) -> dict[str, list[int]]:
        values = iter(self.values(cells))
        return {array.name: list(islice(values, len(array.cells))) for array in self.arrays}

    def source(self, variable: Var) -> tuple[Var, int] | None:
        """The cell, and its value, that make a Boolean 1. None if it is fixed, or in no row."""
        return None if self.graph.domains[variable].is_fixed else self._tests.get(variable)

    def cells(self, values: Sequence[int]) -> Configuration | None:
        """The inverse of `values`. None if there is none, as for a row with several ones."""
        cells = [0] * self.graph.cell_count
        for x, value in zip(self._variables, values, strict=True):
            if x < len(cells):
                cells[x] = value
        for x, (row, _) in self.views.items():
            ones = (value for bit, value in row if self.source(bit) and values[self._positions[bit]])
            cells[x] = next(ones, self.resting(x))
        return tuple(cells) if not self.views or self.values(cells) == list(values) else None

    def resting(self, cell: Var) -> int:
        """The value of a cell that stands for a row, where none of the Booleans that change with it is 1."""
        domain = self.graph.domains[cell]
        return domain.low if domain.is_fixed else self.views[cell][1]

    def places_of(self, cell: Var) -> list[Place]:
        """Those that change with it."""
        variables = [bit for bit, _ in self.views[cell][0] if self.source(bit)] if cell in self.views else [cell]
        return [self.places[self._positions[x]] for x in variables]

    def changes(self, cell: Var, old: int, new: int) -> Iterator[tuple[Place, int]]:
        if cell not in self.views:
            yield self.places[self._positions[cell]], new
            return
        for bit, value in self.views[cell][0]:
            if value in (old, new):
                yield self.places[self._positions[bit]], int(value == new)
