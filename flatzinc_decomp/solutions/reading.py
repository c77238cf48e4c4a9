"""The user's solutions, as configurations."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from math import prod
from pathlib import Path

from flatzinc_decomp.core.text import read_text
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.exact.sampling import complete
from flatzinc_decomp.flatzinc.translation import occurs_name
from flatzinc_decomp.graph.model import Configuration, Graph, VariableType
from flatzinc_decomp.kinds.base import Var
from flatzinc_decomp.loading.instance import Instance
from flatzinc_decomp.minizinc.markers import Declared
from flatzinc_decomp.minizinc.model_text import unquoted
from flatzinc_decomp.solutions.parsing import Entry, assignments
from flatzinc_decomp.solutions.writing import SEPARATOR, axis_lengths


def read_solutions(instance: Instance, path: Path, deadline: float | None = None) -> tuple[Configuration, ...]:
    """Solutions in dzn or JSON, with `----------` between them. CP-SAT fills in any decision array left out."""
    text = re.sub(r"(?m)^(?:=====.*|%.*)$", "", read_text(path))
    parts = [part for part in re.split(rf"(?m)^[ \t]*{SEPARATOR}[ \t]*$", text) if part.strip()]
    if not parts:
        raise InputError(f"{path}: there is no solution in it")
    configurations = []
    for number, part in enumerate(parts, 1):
        try:
            configurations.append(_configuration(instance, assignments(part, instance.declared), deadline))
        except ValueError as error:
            raise InputError(f"{path}: solution {number}: {error}") from None
    return tuple(dict.fromkeys(configurations))


def _configuration(instance: Instance, given: Mapping[str, list[Entry]], deadline: float | None) -> Configuration:
    graph = instance.graph
    values = dict(pair for d in instance.declared if d.name in given for pair in _values(instance, d, given[d.name]))
    if not values and graph.free_cells:
        raise ValueError(f"it gives no value to {', '.join(array.name for array in graph.stated_types)}")
    values |= dict(_viewed(graph, values))
    if not all(x in values for x in graph.free_cells):
        completed = complete(instance, values, deadline)
        if completed is None:
            raise ValueError("it leaves decision variables open, and CP-SAT found no values for them")
        return completed
    evaluated = graph.evaluate([values.get(x, graph.domains[x].low) for x in range(graph.cell_count)])
    if broken := dict.fromkeys(constraint.type for constraint in graph.broken(evaluated)):
        raise ValueError(f"it breaks {', '.join(broken)}")
    if not graph.is_solution(evaluated):
        raise ValueError("it breaks a redundant constraint, or a comparison of floats")
    return tuple(evaluated[: graph.cell_count])


def _viewed(graph: Graph, values: Mapping[Var, int]) -> Iterator[tuple[Var, int]]:
    """The cells that stand for the given rows of Booleans."""
    for array in graph.variable_types:
        for x, row in zip(array.cells, array.view.rows, strict=True) if array.view else ():
            if array.view and row and all(bit in values for bit, _ in row):
                chosen = [value for bit, value in row if values[bit]][: 1 if array.view.is_cover else None]
                if any(values[bit] not in (0, 1) for bit, _ in row):
                    raise ValueError(f"{array.view.array} holds a value other than 0 and 1")
                if len(chosen) > 1 or (value := (*chosen, array.view.none)[0]) not in graph.domains[x]:
                    raise ValueError(f"{array.view.array} has {len(chosen)} ones in a row where the model wants one")
                yield x, value


def _values(instance: Instance, declared: Declared, entries: list[Entry]) -> Iterator[tuple[Var, int]]:
    graph = instance.graph
    arrays = {array.name: array for array in graph.variable_types}
    array = arrays[declared.name]
    if len(entries) != (size := prod(axis_lengths(array)[: declared.dimensions])):
        raise ValueError(f"{array.name} has {len(entries)} values, but this instance needs {size}")
    if declared.is_optional:
        occurs = arrays[occurs_name(declared.name, instance.declared)].cells
        yield from ((x, int(entry is not None)) for x, entry in zip(occurs, entries, strict=True))
    flat = [bit for entry in entries for bit in _bits(array, entry)] if declared.is_set else entries
    for x, entry in zip(array.cells, flat, strict=True):
        if entry is not None or not declared.is_optional:
            value = _number(array, entry)
            if value not in graph.domains[x] and x not in graph.derived:
                raise ValueError(f"{array.name} holds {entry} where the model allows only {graph.domains[x]}")
            yield x, value


def _bits(array: VariableType, entry: Entry) -> list[Entry]:
    if not isinstance(entry, list):
        raise ValueError(f"{array.name} holds {entry}, which is no set")
    low, high = array.index_sets[-1]
    ranges = [(_number(array, first), _number(array, last)) for first, last in entry]
    if any(first <= last and not low <= first <= last <= high for first, last in ranges):
        raise ValueError(f"{array.name} has a member outside {low}..{high}")
    return [int(any(first <= member <= last for first, last in ranges)) for member in range(low, high + 1)]


def _number(array: VariableType, entry: Entry) -> int:
    if isinstance(entry, int):
        return entry
    if isinstance(entry, str) and unquoted(entry) in array.value_names:
        return array.value_names.index(unquoted(entry)) + 1
    raise ValueError(f"{array.name} cannot hold {'<>' if entry is None else entry}")
