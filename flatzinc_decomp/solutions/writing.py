"""Configurations as MiniZinc prints solutions."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Any

from flatzinc_decomp.flatzinc.output import solver_output
from flatzinc_decomp.flatzinc.translation import occurs_name
from flatzinc_decomp.graph.model import Configuration, VariableType
from flatzinc_decomp.kinds.base import Values
from flatzinc_decomp.loading.instance import Instance
from flatzinc_decomp.minizinc.compiler import Compiler
from flatzinc_decomp.minizinc.flatten import Declared, replay, workspace

SEPARATOR = "----------"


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
            solution[declared.name] = _nested(entries, axis_lengths(array)[: declared.dimensions])
    return solution


def axis_lengths(array: VariableType) -> list[int]:
    return [high - low + 1 for low, high in array.index_sets]


def _json_entries(declared: Declared, array: VariableType, values: Values) -> list[Any]:
    def shown(value: int) -> Any:
        return {"e": array.value_names[value - 1]} if 0 < value <= len(array.value_names) else value

    if not declared.is_set:
        return [bool(values[x]) if array.is_boolean else shown(values[x]) for x in array.cells]
    *outer, width = axis_lengths(array)
    rows = (array.cells[row * width : (row + 1) * width] for row in range(prod(outer)))
    first = array.index_sets[-1][0]
    return [{"set": [shown(member) for member, x in enumerate(row, first) if values[x]]} for row in rows]


def _nested(entries: list[Any], sizes: Sequence[int]) -> Any:
    if not sizes:
        return entries[0]
    step = prod(sizes[1:])
    return [_nested(entries[row * step : (row + 1) * step], sizes[1:]) for row in range(sizes[0])]
