"""Configurations as MiniZinc prints solutions, and back."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from math import prod
from pathlib import Path
from typing import Any

from flatzinc_decomp.compiler import Compiler
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.flatten import Declared, replay, workspace
from flatzinc_decomp.graph import Configuration, Graph, VariableType
from flatzinc_decomp.instance import Instance
from flatzinc_decomp.kind import Values, Var
from flatzinc_decomp.lower import occurs_name
from flatzinc_decomp.model_text import unquoted
from flatzinc_decomp.problem import Output
from flatzinc_decomp.sampling import complete
from flatzinc_decomp.solution_files import Entry, assignments
from flatzinc_decomp.text import read_text

SEPARATOR = "----------"


def solver_output(graph: Graph, outputs: Sequence[Output], configuration: Configuration) -> str:
    """What a FlatZinc solver prints for a solution, before the separator."""
    values, lines = graph.evaluate(configuration), []
    for output in outputs:
        listed = ", ".join(json.dumps(bool(values[x]) if output.is_boolean else values[x]) for x in output.cells)
        index_sets = "".join(f"{low}..{high}, " for low, high in output.index_sets)
        value = f"array{len(output.index_sets)}d({index_sets}[{listed}])" if index_sets else listed
        lines.append(f"{output.name} = {value};\n")
    return "".join(lines)


def solution_text(instance: Instance, configuration: Configuration) -> str:
    """What the model's output item makes of it."""
    printed = f"{solver_output(instance.graph, instance.outputs, configuration)}{SEPARATOR}\n"
    if "format(" in instance.output_model and any(declared.enum for declared in instance.declared):
        # An .ozn file that is read back has forgotten that "\(x)" shows an enum, and prints its number.
        return replay(instance.source, instance.declared, printed).removesuffix(f"{SEPARATOR}\n")
    with workspace() as folder:
        (folder / "output.ozn").write_text(instance.output_model, encoding="utf-8")
        text = Compiler.find(instance.minizinc).run(["--ozn-file", folder / "output.ozn"], None, printed)
    return text.removesuffix(f"{SEPARATOR}\n")


def solution_json(instance: Instance, configuration: Configuration) -> dict[str, Any]:
    """As `--output-mode json`: the variables that have no right-hand side, and any other decision arrays."""
    values = instance.graph.evaluate(configuration)
    arrays = {array.name: array for array in instance.graph.variable_types}
    solution = {}
    for declared in instance.declared:
        array = arrays[declared.name]
        if not declared.has_value or array.role == "decision":
            entries = _json_entries(declared, array, values)
            if declared.is_optional:
                occurs = arrays[occurs_name(declared.name, instance.declared)].cells
                entries = [entry if values[x] else None for entry, x in zip(entries, occurs, strict=True)]
            solution[declared.name] = _nested(entries, _sizes(array)[: declared.dimensions])
    return solution


def _sizes(array: VariableType) -> list[int]:
    return [high - low + 1 for low, high in array.index_sets]


def _json_entries(declared: Declared, array: VariableType, values: Values) -> list[Any]:
    def shown(value: int) -> Any:
        return {"e": array.value_names[value - 1]} if 0 < value <= len(array.value_names) else value

    if not declared.is_set:
        return [bool(values[x]) if array.is_boolean else shown(values[x]) for x in array.cells]
    *outer, width = _sizes(array)
    rows = (array.cells[row * width : (row + 1) * width] for row in range(prod(outer)))
    first = array.index_sets[-1][0]
    return [{"set": [shown(member) for member, x in enumerate(row, first) if values[x]]} for row in rows]


def _nested(entries: list[Any], sizes: Sequence[int]) -> Any:
    if not sizes:
        return entries[0]
    step = prod(sizes[1:])
    return [_nested(entries[row * step : (row + 1) * step], sizes[1:]) for row in range(sizes[0])]


def read_solutions(instance: Instance, path: Path, deadline: float | None = None) -> tuple[Configuration, ...]:
    """Solutions in dzn or JSON, with `----------` between them. Gecode fills in any decision array left out."""
    text = re.sub(r"(?m)^(?:=====.*|%.*)$", "", read_text(path))
    parts = [part for part in re.split(rf"(?m)^[ \t]*{SEPARATOR}[ \t]*$", text) if part.strip()]
    if not parts:
        raise InputError(f"{path}: there is no solution in it")
    configurations = []
    for number, part in enumerate(parts, 1):
        try:
            configurations.append(_configuration(instance, assignments(part), deadline))
        except ValueError as error:
            raise InputError(f"{path}: solution {number}: {error}") from None
    return tuple(dict.fromkeys(configurations))


def _configuration(instance: Instance, given: Mapping[str, list[Entry]], deadline: float | None) -> Configuration:
    graph = instance.graph
    values = dict(pair for d in instance.declared if d.name in given for pair in _values(instance, d, given[d.name]))
    if not values and graph.free_cells:
        raise ValueError(f"it gives no value to {', '.join(array.name for array in graph.decision_types)}")
    if not all(x in values for x in graph.free_cells):
        completed = complete(instance, values, deadline)
        if completed is None:
            raise ValueError("it leaves decision variables open, and Gecode found no values for them")
        return completed
    evaluated = graph.evaluate([values.get(x, graph.domains[x].low) for x in range(graph.cell_count)])
    if broken := dict.fromkeys(constraint.type for constraint in graph.broken(evaluated)):
        raise ValueError(f"it breaks {', '.join(broken)}")
    return tuple(evaluated[: graph.cell_count])


def _values(instance: Instance, declared: Declared, entries: list[Entry]) -> Iterator[tuple[Var, int]]:
    graph = instance.graph
    arrays = {array.name: array for array in graph.variable_types}
    array = arrays[declared.name]
    if len(entries) != (size := prod(_sizes(array)[: declared.dimensions])):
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
