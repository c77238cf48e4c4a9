"""Configurations as the API takes them: the values of each of the model's arrays, under its name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.ndl.stated import Stated

Arrays = Mapping[str, Sequence[int]]
"""Each decision array's values, row-major. Booleans are 0 and 1."""


def values_of(stated: Stated, configuration: Arrays) -> list[int]:
    for array in stated.arrays:
        if len(configuration.get(array.name, ())) != len(array.cells):
            raise InputError(f"a configuration needs {len(array.cells)} values for `{array.name}`, row-major")
    return [int(value) for array in stated.arrays for value in configuration.get(array.name, ())]


def cells_of(stated: Stated, configuration: Arrays) -> Configuration:
    if (cells := stated.cells(values_of(stated, configuration))) is None:
        names = ", ".join(array.view.array for array in stated.graph.decision_types if array.view)
        raise InputError(f"a row of {names} has several ones, or a value that the model does not allow there")
    return cells


def checked_cells_of(stated: Stated, configuration: Arrays) -> Configuration:
    """For the compiled search, which would read past the end of a table for a value out of its domain."""
    cells, graph = cells_of(stated, configuration), stated.graph
    for x, value in enumerate(cells):
        if value not in graph.domains[x] and x not in graph.derived:
            name, index = stated.places_of(x)[0]
            if x in stated.views:
                raise InputError(f"the row of {name}{list(index)} has no 1, and the model needs one")
            raise InputError(f"{name}{list(index) or ''} is {value}, and the model allows only {graph.domains[x]}")
    return cells
