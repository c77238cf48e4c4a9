"""Adds to MiniZinc's complaints what it leaves out: the place of an error in JSON data, and what to do."""

from __future__ import annotations

import re
from pathlib import Path

from flatzinc_decomp.core.text import read_text
from flatzinc_decomp.minizinc.source import Source, model_texts

_NO_PLACE = re.compile(r"(?:unknown file)?:0\.0(?:-0)?|unknown file")
_UNKNOWN_NAME = re.compile(r"(?:undefined identifier|with name|with this signature found:) [`'](\w+)")


def advised(complaint: str, source: Source) -> str:
    if not complaint.startswith("MiniZinc rejects"):
        return complaint
    if files := [path for path in map(Path, source.data) if path.suffix.lower() == ".json"]:
        complaint = _placed(complaint, files)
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
    return complaint


def _placed(complaint: str, files: list[Path]) -> str:
    names = re.findall(r"[`'](\w+)'", complaint)
    blamed = [path for path in files if any(f'"{name}"' in read_text(path) for name in names)]
    places = " or ".join(map(str, blamed or files))
    if _NO_PLACE.search(complaint):
        return _NO_PLACE.sub(lambda _: places, complaint)
    is_named = any(path.name in complaint for path in files)
    return f"{complaint}\nThe data is in {places}." if blamed and not is_named else complaint


def _is_in_annotation(name: str, source: Source) -> bool:
    for text in model_texts(source).values():
        for words in ([token.text for token in item] for item in text.items):
            if "::" in words and name in words[words.index("::") :]:
                return True
    return False
