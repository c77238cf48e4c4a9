"""Configurations as MiniZinc prints solutions."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import prod
from typing import Any

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.flatzinc.output import solver_output
from flatzinc_decomp.flatzinc.translation import occurs_name
from flatzinc_decomp.graph.model import Configuration, VariableType
from flatzinc_decomp.kinds.base import Values
from flatzinc_decomp.loading.instance import Instance
from flatzinc_decomp.minizinc.compiler import Compiler
from flatzinc_decomp.minizinc.flatten import replay, workspace
from flatzinc_decomp.minizinc.markers import JSON_SECTION, Declared, Field, shown_by_minizinc
from flatzinc_decomp.minizinc.model_text import unquoted
from flatzinc_decomp.minizinc.source import is_checker

SEPARATOR = "----------"
_CHECKER = re.compile(r"^string: _mzn_solution_checker = .*\n", re.MULTILINE)


def solution_text(instance: Instance, configuration: Configuration, values: Values = ()) -> str:
    """What the model's output item makes of it. `values`, of all variables, replace those that the graph derives."""
    return _output(instance, values or instance.graph.evaluate(configuration))[0]


def _output(instance: Instance, values: Values) -> tuple[str, dict[str, Any]]:
    """The model's own output, and the JSON that our side model has appended to it."""
    text, spellings = _whole_output(instance, _printed(instance, values)), shown_by_minizinc(instance.declared)
    if not spellings:
        return text, {}
    start = text.rindex("[", 0, text.rindex(f'"{JSON_SECTION}"'))
    (_, *shown), end = json.JSONDecoder().raw_decode(text, start)
    own = text[:start] + text[end:].removeprefix("\n")
    return own and own.removesuffix("\n") + "\n", dict(zip(spellings, map(json.loads, shown), strict=True))


def _whole_output(instance: Instance, printed: str) -> str:
    # An .ozn file that is read back has forgotten that "\(x)" shows an enum, and cannot hold an array of arrays.
    if "format(" not in instance.output_model or not any(declared.enum for declared in instance.declared):
        with suppress(InputError):
            return _through(instance, _CHECKER.sub("", instance.output_model), printed)
    text = replay(instance.source, instance.declared, printed, instance.has_own_paths)
    return text.removeprefix(_report(instance, printed)).removesuffix(f"{SEPARATOR}\n")


def checker_report(instance: Instance, configuration: Configuration, values: Values = ()) -> str:
    """What the solution checker among the data says, as MiniZinc prints it: in comments. Empty without one."""
    return _report(instance, _printed(instance, values or instance.graph.evaluate(configuration)))


def _report(instance: Instance, printed: str) -> str:
    if not any(map(is_checker, instance.source.data)):
        return ""
    text = _through(instance, instance.output_model, printed)
    return text.removesuffix(_through(instance, _CHECKER.sub("", instance.output_model), printed))


def _printed(instance: Instance, values: Values) -> str:
    return f"{solver_output(instance.graph, instance.outputs, values)}{SEPARATOR}\n"


def _through(instance: Instance, output_model: str, printed: str) -> str:
    with workspace() as folder:
        (folder / "output.ozn").write_text(output_model, encoding="utf-8")
        text = Compiler.find(instance.minizinc).run(["--ozn-file", folder / "output.ozn"], None, printed)
    return text.removesuffix(f"{SEPARATOR}\n")


def solution_json(instance: Instance, configuration: Configuration, values: Values = ()) -> dict[str, Any]:
    """As `--output-mode json`: variables that have no value or are added to the output, and any other decisions."""
    values = values or instance.graph.evaluate(configuration)
    reals = instance.graph.real_values(values)
    arrays = {array.name: array for array in instance.graph.variable_types}
    decisions = {array.name for array in instance.graph.stated_types}
    shown = {each.spelling for each in instance.declared if each.name in decisions} - _ragged(instance, arrays)
    shown |= {each.spelling for each in instance.declared if not each.has_value or each.is_shown}
    given = _output(instance, values)[1] if shown_by_minizinc(instance.declared) else {}
    solution: dict[str, Any] = {}
    for declared in (declared for declared in instance.declared if declared.spelling in shown):
        name, listing = unquoted(declared.spelling), instance.listings.get(declared.name)
        if declared.spelling in given:
            solution[name] = given[declared.spelling]
            continue
        if declared.is_array_of_graph or listing is None:
            index_sets = arrays[declared.name].index_sets
            entries = _json_entries(declared, arrays[declared.name], listing.constants if listing else (), values)
        else:
            index_sets = listing.index_sets
            entries = [*listing.constants, *(reals[formula] for formula in listing.formulas)]
        if declared.is_optional:
            occurs = arrays[occurs_name(declared.name, instance.declared)].cells
            entries = [entry if values[x] else None for entry, x in zip(entries, occurs, strict=True)]
        value = _nested(entries, [high - low + 1 for low, high in index_sets[: declared.dimensions]])
        solution[name] = _with_field(solution.get(name), value, declared.outer_dimensions, declared.fields)
    return solution


def _ragged(instance: Instance, arrays: Mapping[str, VariableType]) -> set[str]:
    """The declarations that have lost their shape, since the arrays within them differ in size."""
    return {
        each.spelling
        for each in instance.declared
        if each.may_be_ragged
        and len((arrays.get(each.name) or instance.listings[each.name]).index_sets) < each.dimensions + each.is_set
    }


def axis_lengths(array: VariableType) -> list[int]:
    return [high - low + 1 for low, high in array.index_sets]


def _json_entries(declared: Declared, array: VariableType, members: Sequence[Any], values: Values) -> list[Any]:
    def shown(value: int) -> Any:
        return members[value - 1] if 0 < value <= len(members) else value

    def shown_set(numbers: list[int]) -> list[Any]:
        if members:
            return list(map(shown, numbers))
        return [low if low == high else [low, high] for low, high in Domain.of(numbers).ranges]

    if not declared.is_set:
        return [bool(values[x]) if array.is_boolean else shown(values[x]) for x in array.cells]
    *outer, width = axis_lengths(array)
    rows = (array.cells[row * width : (row + 1) * width] for row in range(prod(outer)))
    first = array.index_sets[-1][0]
    return [{"set": shown_set([member for member, x in enumerate(row, first) if values[x]])} for row in rows]


def _nested(entries: list[Any], sizes: Sequence[int]) -> Any:
    if not sizes:
        return entries[0]
    step = prod(sizes[1:])
    return [_nested(entries[row * step : (row + 1) * step], sizes[1:]) for row in range(sizes[0])]


def _with_field(whole: Any, value: Any, dimensions: int, fields: Sequence[Field]) -> Any:
    """The records or tuples in `whole`, with one more field. A tuple's fields arrive in order."""
    if not fields:
        return value
    if dimensions:
        pairs = zip(whole or [None] * len(value), value, strict=True)
        return [_with_field(part, entry, dimensions - 1, fields) for part, entry in pairs]
    (key, own_dimensions), rest = fields[0], fields[1:]
    if key == 0:
        return _with_field(whole, value, own_dimensions, rest)
    if isinstance(key, str):
        return {**(whole or {}), key: _with_field((whole or {}).get(key), value, own_dimensions, rest)}
    parts = [*(whole or []), None][:key]
    return [*parts[:-1], _with_field(parts[-1], value, own_dimensions, rest)]
