"""Reads one solution, in dzn or JSON, as the row-major entries of each variable. Raises ValueError on nonsense."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from flatzinc_decomp.minizinc.model_text import ModelText, Token, unquoted

Scalar = int | str | None
"""A number or Boolean, the name of an enum's member, or the absent value."""
Entry = Scalar | list[tuple[Scalar, Scalar]]
"""A set is a list of ranges."""

_WORDS: dict[str, Scalar] = {"true": 1, "false": 0, "<>": None}


def assignments(text: str) -> dict[str, list[Entry]]:
    if text.lstrip().startswith("{"):
        try:
            return {name: list(_from_json(value)) for name, value in json.loads(text).items()}
        except (TypeError, RecursionError):
            raise ValueError("this is not MiniZinc's JSON") from None
    found = {}
    for item in ModelText(text).items:
        if len(item) < 3 or item[1].text != "=":
            raise ValueError(f"expected `name = value;` at {item[0].text!r}; print it with --output-mode dzn or json")
        found[unquoted(item[0].text)] = list(_from_dzn(item[2:]))
    return found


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


def _from_dzn(tokens: Sequence[Token]) -> Iterator[Entry]:
    opening = next((at for at, token in enumerate(tokens) if token.text == "["), None)
    if opening is None:
        yield _dzn_entry("".join(token.text for token in tokens))
        return
    depth, entry = tokens[opening].depth + 1, ""
    for token in tokens[opening + 1 :]:
        if token.depth < depth or (token.depth == depth and token.text in (",", "|")):
            if entry:
                yield _dzn_entry(entry)
            entry = ""
        else:  # what stands before a colon is an index
            entry = "" if token.depth == depth and token.text == ":" else entry + token.text


def _dzn_entry(text: str) -> Entry:
    if not text.startswith("{") and ".." not in text:
        return _dzn_scalar(text)
    parts = (part.partition("..") for part in re.split(r"[{},]|(?<=[\d}])union", text) if part)
    return [(_dzn_scalar(low), _dzn_scalar(high or low)) for low, _, high in parts]


def _dzn_scalar(text: str) -> Scalar:
    return int(text) if re.fullmatch(r"-?\d+", text) else _WORDS.get(text, text)
