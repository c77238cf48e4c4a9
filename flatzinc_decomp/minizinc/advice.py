"""Adds to MiniZinc's complaints what it leaves out: the place of an error in JSON data, and what to do."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from flatzinc_decomp.core.text import read_text
from flatzinc_decomp.minizinc.source import Source, model_texts

_NO_PLACE = re.compile(r"(?:unknown file)?:0\.0(?:-0)?|unknown file")
_UNKNOWN_NAME = re.compile(r"(?:undefined identifier|with name|with this signature found:) [`'](\w+)")


def advised(complaint: str, source: Source) -> str:
    if not complaint.startswith("MiniZinc rejects"):
        return complaint
    if files := [path for path in map(Path, source.data) if path.suffix.lower() == ".json"]:
        complaint = _placed(complaint, files, source)
    if (unknown := _UNKNOWN_NAME.search(complaint)) and _is_in_annotation(unknown[1], source):
        return (
            f"{complaint}\nIf {unknown[1]} is another solver's annotation, remove it or declare it with an "
            "`annotation` item. Noodle passes over annotations that it does not know."
        )
    if re.search(r"Cannot open (?:included )?file", complaint):
        return (
            f"{complaint}\nIf that file is part of another solver's library, remove the include and what it declares. "
            "If it is your own, name its folder with -I."
        )
    if "integer overflow" in complaint:
        return f"{complaint}\nMiniZinc works out the bounds of each expression in 64 bits. Narrow the widest domains."
    return complaint


def _placed(complaint: str, files: list[Path], source: Source) -> str:
    if not _NO_PLACE.search(complaint) and "cannot determine coercion" not in complaint:
        return complaint
    declarations = [each for text in model_texts(source).values() for each in text.declarations()]
    types = {each.name: each.type_words for each in declarations}
    misfits = [
        f"{path}, in {name}" for path in files for name, value in _items(path) if _misfits(value, types.get(name))
    ]
    if not _NO_PLACE.search(complaint):  # newer versions point at the declaration
        return "\n".join([complaint, *misfits[:1]])
    return _NO_PLACE.sub(lambda _: misfits[0] if misfits else " or ".join(map(str, files)), complaint)


def _items(path: Path) -> Iterable[tuple[str, Any]]:
    with suppress(ValueError, RecursionError, TypeError):
        return dict(json.loads(read_text(path))).items()
    return ()


def _misfits(value: Any, type_words: frozenset[str] | None) -> bool:
    """Whether it is plainly no value of that type."""
    if isinstance(value, list):
        return any(_misfits(part, type_words) for part in value)
    if type_words is None or "string" in type_words:
        return False
    if isinstance(value, str):
        return value.isdigit() or ("array" not in type_words and bool(type_words & {"int", "float", "bool"}))
    return isinstance(value, float) and "float" not in type_words


def _is_in_annotation(name: str, source: Source) -> bool:
    for text in model_texts(source).values():
        for words in ([token.text for token in item] for item in text.items):
            if "::" in words and name in words[words.index("::") :]:
                return True
    return False
