"""Respells the numbers in JSON data that MiniZinc misreads.

It cuts integers to 32 bits and says nothing, so wider ones go in as named constants. It refuses most exponents.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import Any

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.minizinc.model_text import ModelText

_TEN_DIGITS = re.compile(r"[\[,:\s-]\d{10}")
_EXPONENT = re.compile(r"[eE](?<=\d[eE])[-+]?\d")
_STRING_OR_POWER = re.compile(r'"(?:\\.|[^"\\])*"|(?<![\d.])(\d+(?:\.\d+)?[eE][-+]?\d{1,3})(?!\d)')


class JsonData:
    def __init__(self, texts: Iterable[ModelText]) -> None:
        self._texts = texts
        self._names: dict[tuple[str, str], str] = {}

    @property
    def model(self) -> str:
        """The declarations of the named constants."""
        return "".join(f"{kind}: {name} = {value};\n" for (kind, value), name in self._names.items())

    def respelt(self, text: str, path: Path) -> str:
        text = self._without_wide_integers(text, path)
        return _STRING_OR_POWER.sub(_without_exponent, text) if _EXPONENT.search(text) else text

    def _without_wide_integers(self, text: str, path: Path) -> str:
        if not _TEN_DIGITS.search(text):
            return text
        types = {each.name: each.type_words for model in self._texts for each in model.declarations()}
        floats = {name for name, words in types.items() if "float" in words and not words & {"record", "tuple"}}
        try:
            data = dict(json.loads(text))
            changed = {name: self._replaced(value, name in floats) for name, value in data.items()}
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"{path}: this is not MiniZinc's JSON ({error})") from None
        before, after = (json.dumps(each, ensure_ascii=False) for each in (data, changed))
        return text if before == after else after

    def _replaced(self, value: Any, is_float: bool) -> Any:
        if _is_wide(value):
            return float(value) if is_float else self._named("int", str(value))
        if isinstance(value, list):
            return [self._replaced(part, is_float) for part in value]
        if not isinstance(value, dict):
            return value
        if list(value) != ["set"]:
            return {key: self._replaced(part, is_float) for key, part in value.items()}
        ranges = [member if isinstance(member, list) else [member, member] for member in value["set"]]
        if not any(_is_wide(end) for ends in ranges for end in ends):
            return value
        return self._named("set of int", f"array_union([{', '.join(f'{low:d}..{high:d}' for low, high in ranges)}])")

    def _named(self, kind: str, value: str) -> dict[str, str]:
        """This is how JSON names a member of an enum, and MiniZinc takes any name there."""
        return {"e": self._names.setdefault((kind, value), f"noodle_wide_{len(self._names)}")}


def _without_exponent(match: re.Match[str]) -> str:
    if not match[1]:
        return match[0]
    digits = f"{Decimal(match[1]):f}"
    return digits if "." in digits else f"{digits}.0"


def _is_wide(value: Any) -> bool:
    return isinstance(value, int) and abs(value) >= 2**31
