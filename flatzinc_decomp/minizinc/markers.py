"""The side model that brings the names and shapes of arrays into the FlatZinc.

It passes each array to a marker constraint, which has no definition and therefore arrives with its arguments.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from flatzinc_decomp.minizinc.model_text import ModelText, unquoted

_PREAMBLE = """
predicate noodle_int_array(int: number, array[int] of int: shape, array[int] of var int: cells);
predicate noodle_bool_array(int: number, array[int] of int: shape, array[int] of var bool: cells);
predicate noodle_occurs_array(int: number, array[int] of int: shape, array[int] of var bool: cells);
predicate noodle_float_array(int: number, array[int] of int: shape, array[int] of var float: cells);
predicate noodle_json_array(int: number, array[int] of int: shape, array[int] of string: cells);
predicate noodle_names(int: number, array[int] of string: names, array[int] of string: json);
function array[int] of int: noodle_ends(set of int: s) = if card(s) = 0 then [1, 0] else [min(s), max(s)] endif;
function set of int: noodle_universe(array[int] of var set of int: sets) =
  let { array[int] of int: ends = noodle_ends(array_union([ub(s) | s in sets])) } in ends[1]..ends[2];
"""
MARKERS = frozenset({*re.findall(r"predicate (\w+)", _PREAMBLE), "noodle_first_values", "noodle_keep_redundant"})
JSON_SECTION = "noodle_json"
_SHOWN = frozenset({"add_to_output", "output"})


class Field(NamedTuple):
    key: str | int
    """A record's field has a name, and a tuple's a number. It is 0 for an array that stands directly in another."""
    dimensions: int


@dataclass(frozen=True)
class Declared:
    """A variable or array of variables at the top level of the model. Markers refer to it by its number.

    A record or tuple gives one for each field: `job.start` has the dimensions of `job`, then those of `start`.
    """

    name: str
    spelling: str
    """Of the declaration."""
    source: str
    dimensions: int
    is_boolean: bool = False
    is_set: bool = False
    is_optional: bool = False
    has_value: bool = False
    enum: str | None = None
    is_float: bool = False
    is_constant: bool = False
    """A parameter that is printed with the solution, such as a string in a record."""
    is_shown: bool = False
    """Whether an annotation adds it to the output."""
    fields: tuple[Field, ...] = ()
    is_output_only: bool = False

    @property
    def is_array_of_graph(self) -> bool:
        return not self.is_float and not self.is_constant

    @property
    def may_be_ragged(self) -> bool:
        """Only a value can give the arrays within an array different sizes."""
        levels = (self.outer_dimensions, *(field.dimensions for field in self.fields))
        return self.has_value and sum(map(bool, levels)) > 1

    @property
    def is_shown_by_minizinc(self) -> bool:
        return self.is_shown and (self.is_output_only or self.may_be_ragged)

    @property
    def outer_dimensions(self) -> int:
        return self.dimensions - sum(field.dimensions for field in self.fields)


def declared_in(texts: Mapping[Path, ModelText], types: Mapping[str, Any]) -> Iterator[Declared]:
    """MiniZinc lists the types of parameters and variables alike; the source tells them apart."""
    aliases = [item for text in texts.values() for item in text.items if item[0].text == "type" and len(item) > 1]
    variable_words = {"var", "any"}
    for _ in aliases:  # an alias may mention a later one
        variable_words |= {item[1].text for item in aliases if any(token.text in variable_words for token in item)}
    # MiniZinc lists an array of arrays as one of tuples with a single field.
    nests_arrays = not any(text.has_single_tuples for text in texts.values())
    for path, text in texts.items():
        for declaration in text.declarations():
            entry = types.get(declaration.name)
            is_shown = bool(declaration.annotations & _SHOWN)
            whole = Declared(declaration.name, declaration.spelling, f"{path.name}:{declaration.line}", 0)
            whole = replace(whole, has_value=declaration.has_value, is_shown=is_shown)
            if "output_only" in declaration.annotations:
                yield from [replace(whole, is_constant=True, is_output_only=True)] * is_shown
            elif entry is None:
                continue
            elif declaration.type_words & variable_words:
                yield from _leaves(replace(whole, dimensions=entry.get("dim", 0)), entry, nests_arrays)
            elif is_shown:
                yield replace(whole, is_constant=True)


def _leaves(whole: Declared, entry: Mapping[str, Any], nests_arrays: bool) -> Iterator[Declared]:
    kind, is_set = entry.get("type"), entry.get("set", False)
    if parts := entry.get("field_types"):
        first = 0 if nests_arrays and kind == "tuple" and len(parts) == 1 and parts[0].get("dim") else 1
        for key, part in parts.items() if kind == "record" else enumerate(parts, first):
            field = Field(unquoted(key) if isinstance(key, str) else key, part.get("dim", 0))
            name, dimensions = f"{whole.name}.{field.key}" if key else whole.name, whole.dimensions + field.dimensions
            leaf = replace(whole, name=name, dimensions=dimensions, fields=(*whole.fields, field))
            yield from _leaves(leaf, part, nests_arrays)
    elif kind in ("int", "bool") or (kind == "float" and not is_set):
        typed = replace(whole, is_boolean=kind == "bool", is_float=kind == "float", is_set=is_set)
        yield replace(typed, is_optional=entry.get("optional", False), enum=entry.get("enum_type"))
    elif whole.fields:
        yield replace(whole, is_constant=True)


def side_model(declared: Sequence[Declared], version: str) -> str:
    markers = [_marker(number, each) for number, each in enumerate(declared) if not each.is_output_only]
    return _PREAMBLE + "".join(markers) + _json_section(shown_by_minizinc(declared), version)


def _json_section(spellings: Sequence[str], version: str) -> str:
    """It prints a list of strings: its name, then the JSON of each declaration. It leaves the default output alone."""
    if not spellings:
        return ""
    entries = ", ".join([f'"{JSON_SECTION}"', *(f"showJSON({spelling})" for spelling in spellings)])
    if version.startswith(("2.6.", "2.7.")):  # they go by the end of the name, and add the brackets
        return f'output :: "{JSON_SECTION}" [join(", ", [showJSON(noodle_x) | noodle_x in [{entries}]])];\n'
    return f'output :: json_section("{JSON_SECTION}") [{entries}];\n'


def shown_by_minizinc(declared: Sequence[Declared]) -> list[str]:
    """The declarations whose JSON the side model appends to the output."""
    return list(dict.fromkeys(each.spelling for each in declared if each.is_shown_by_minizinc))


def early_side_model(declared: Sequence[Declared]) -> str:
    """What must be flattened before the user's constraints, if anything.

    MiniZinc 2.6 gives an optional integer a second, unrelated value once it is known to occur. These markers catch
    the first, so that the two can be made one.
    """
    lines = [
        f"constraint noodle_first_values({number}, {_optional_values(_layout(array)[1], 'int')});\n"
        for number, array in enumerate(declared)
        if array.is_optional and array.is_array_of_graph and not array.is_boolean
    ]
    preamble = "predicate noodle_first_values(int: number, array[int] of var int: cells);\n"
    return preamble + "".join(lines) if lines else ""


def _marker(number: int, array: Declared) -> str:
    """A set is an array of Booleans over its possible members. An optional has a second marker, for `occurs`."""
    ends, cells = _layout(array)
    kind = "bool" if array.is_boolean else "float" if array.is_float else "int"
    if array.is_constant:
        parts = [("json", f"[showJSON(noodle_x) | noodle_x in {cells}]")]
        parts = parts if array.fields else [("json", f"[showJSON({array.spelling})]")]
    elif array.is_set:
        universe = f"noodle_universe({cells})"
        ends.append(f"noodle_ends({universe})")
        parts = [("bool", f"[noodle_e in noodle_x | noodle_x in {cells}, noodle_e in {universe}]")]
    elif array.is_optional:
        parts = [
            (kind, _optional_values(cells, kind)),
            ("occurs", f"[occurs(noodle_x) | noodle_x in {cells}]"),
        ]
    else:
        parts = [(kind, cells)]
    shape = " ++ ".join(ends) or "[]"
    lines = [f"constraint noodle_{kind}_array({number}, {shape}, {cells});\n" for kind, cells in parts]
    if array.enum:
        members = (f"[{show}(noodle_e) | noodle_e in {_quoted(array.enum)}]" for show in ("show", "showJSON"))
        lines.append(f"constraint noodle_names({number}, {', '.join(members)});\n")
    return "".join(lines)


def _optional_values(cells: str, kind: str) -> str:
    """`deopt` is undefined for a constant that is absent."""
    is_absent = "if is_fixed(noodle_x) then absent(fix(noodle_x)) else false endif"
    zero = {"int": "0", "bool": "false", "float": "0.0"}[kind]
    return f"[if {is_absent} then {zero} else deopt(noodle_x) endif | noodle_x in {cells}]"


def _layout(array: Declared) -> tuple[list[str], str]:
    """Expressions for the ends of each index set, and for the cells in row-major order."""
    ends: list[str] = []
    each = first = array.spelling
    generators: list[str] = []
    outer: list[str] = []
    for key, count in (("", array.outer_dimensions), *array.fields):
        if key:
            access = f".{_quoted(key) if isinstance(key, str) else key}"
            each, first = f"({each}){access}", f"({first}){access}"
        for axis in range(1, count + 1):
            own = f"noodle_ends(index_set{f'_{axis}of{count}' if count > 1 else ''}({first}))"
            is_empty = "".join(f"if length({around}) = 0 then [1, 0] else " for around in outer)
            ends.append(f"{is_empty}{own}{' endif' * len(outer)}")
        if count:
            outer.append(first)
            generators.append(f"noodle_{len(outer)} in array1d({each})")
            each, first = f"noodle_{len(outer)}", f"array1d({first})[1]"
    if not generators:
        return ends, f"[{each}]"
    return ends, f"[{each} | {', '.join(generators)}]" if array.fields else f"array1d({array.spelling})"


def _quoted(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z]\w*|'.*'", name, re.ASCII) else f"'{name}'"
