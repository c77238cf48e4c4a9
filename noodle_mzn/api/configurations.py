"""Configurations as the API gives and takes them: each array's values under its name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Configuration, Graph

Arrays = Mapping[str, Sequence[int]]
"""Each decision array's values, row-major. Booleans are 0 and 1."""
Place = tuple[str, tuple[int, ...]]
"""A cell: its array's name, and its index."""


def arrays_of(graph: Graph, values: Sequence[int]) -> dict[str, list[int]]:
    return {array.name: [values[x] for x in array.cells] for array in graph.decision_types}


def cells_of(graph: Graph, configuration: Arrays) -> Configuration:
    for array in graph.decision_types:
        if len(configuration.get(array.name, ())) != len(array.cells):
            raise InputError(f"a configuration needs {len(array.cells)} values for `{array.name}`, row-major")
    return tuple(int(value) for array in graph.decision_types for value in configuration.get(array.name, ()))


def checked_cells_of(graph: Graph, configuration: Arrays) -> Configuration:
    """For the compiled search, which would read past the end of a table for a value out of its domain."""
    cells = cells_of(graph, configuration)
    for x, value in enumerate(cells):
        if value not in graph.domains[x] and x not in graph.derived:
            name, index = places_of(graph)[x]
            raise InputError(f"{name}{list(index) or ''} is {value}, and the model allows only {graph.domains[x]}")
    return cells


def places_of(graph: Graph) -> list[Place]:
    return [(array.name, index) for array in graph.decision_types for index in array.indexes()]
