"""Reads one solution, in dzn or JSON, as the row-major entries of each variable. Raises ValueError on nonsense."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from flatzinc_decomp.minizinc.markers import Declared, Field
from flatzinc_decomp.minizinc.model_text import ModelText, Token, unquoted

Scalar = int | str | None
"""A number or Boolean, the name of an enum's member, or the absent value."""
Entry = Scalar | list[tuple[Scalar, Scalar]]
"""A set is a list of ranges."""

_WORDS: dict[str, Scalar] = {"true": 1, "false": 0, "<>": None}


def assignments(text: str, declared: Sequence[Declared]) -> dict[str, list[Entry]]:
    """Of those of the graph's arrays that the text has."""
    wanted = [(each, unquoted(each.spelling)) for each in declared if each.is_array_of_graph]
    if text.lstrip().startswith("{"):
        try:
            given = json.loads(text)
            if isinstance(given.get("solution"), dict) and all(name != "solution" for _, name in wanted):
                given = given["solution"]  # as `noodle solve --json` prints it
            return {
                each.name: list(_json_field(given[name], each.outer_dimensions, each.fields))
                for each, name in wanted
                if name in given
            }
        except (TypeError, LookupError, RecursionError):
            raise ValueError("this is not MiniZinc's JSON") from None
    values = {}
    for item in ModelText(text).items:
        if len(item) < 3 or item[1].text != "=":
            raise ValueError(f"expected `name = value;` at {item[0].text!r}; print it with --output-mode dzn or json")
        values[unquoted(item[0].text)] = item[2:]
    return {
        each.name: list(_dzn_field(values[name], each.outer_dimensions, each.fields))
        for each, name in wanted
        if name in values
    }


def _json_field(value: Any, dimensions: int, fields: Sequence[Field]) -> Iterator[Entry]:
    if not fields:
        yield from _from_json(value)
    elif dimensions:
        yield from (entry for part in value for entry in _json_field(part, dimensions - 1, fields))
    else:
        key = fields[0].key
        part = value if key == 0 else value[key if isinstance(key, str) else key - 1]
        yield from _json_field(part, fields[0].dimensions, fields[1:])


def _from_json(value: Any) -> Iterator[Entry]:
    if isinstance(value, list):
        for part in value:
            yield from _from_json(part)
    elif isinstance(value, dict) and "set" in value:
        pairs = (member if isinstance(member, list) else (member, member) for member in value["set"])
        yield [(_json_scalar(low), _json_scalar(high)) for low, high in pairs]
    else:
        yield _json_scalar(value)


def _json_scalar(value: Any) -> Scalar:
    if isinstance(value, dict) and "e" in value:
        inner = _json_scalar(value["e"])
        return f"{value['c']}({inner})" if "c" in value else value.get("i", inner)
    return int(value) if isinstance(value, int) else None if value is None else str(value)


def _dzn_field(tokens: Sequence[Token], dimensions: int, fields: Sequence[Field]) -> Iterator[Entry]:
    opening = next((at for at, token in enumerate(tokens) if token.text == "["), None)
    is_array = opening is not None and (dimensions or not fields)
    for cell in (part for _, part in _parts(tokens[opening:])) if is_array else [tokens]:
        if not fields:
            yield _dzn_entry("".join(token.text for token in cell))
            continue
        parts = {0: cell} | {label or number: part for number, (label, part) in enumerate(_parts(cell), 1)}
        if fields[0].key not in parts:
            raise ValueError(f"the field {fields[0].key} is missing")
        yield from _dzn_field(parts[fields[0].key], fields[0].dimensions, fields[1:])


def _parts(tokens: Sequence[Token]) -> Iterator[tuple[str, list[Token]]]:
    """What the bracket at the start holds. Each part comes with the index or field name before its colon."""
    depth, label = tokens[0].depth + 1, ""
    part: list[Token] = []
    for token in tokens[1:]:
        if token.depth < depth or (token.depth == depth and token.text in (",", "|")):
            if part:
                yield label, part
            label, part = "", []
        elif token.depth == depth and token.text == ":":
            label, part = unquoted("".join(word.text for word in part)), []
        else:
            part.append(token)
        if token.depth < depth:
            return


def _dzn_entry(text: str) -> Entry:
    if not text.startswith("{") and ".." not in text:
        return _dzn_scalar(text)
    parts = (part.partition("..") for part in re.split(r"[{},]|(?<=[\d}])union", text) if part)
    return [(_dzn_scalar(low), _dzn_scalar(high or low)) for low, _, high in parts]


def _dzn_scalar(text: str) -> Scalar:
    return int(text) if re.fullmatch(r"-?\d+", text) else _WORDS.get(text, text)
