"""The models in a folder, each with the data that it is to be studied on."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from flatzinc_decomp.core.text import read_text
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.minizinc.sizing import variable_count
from flatzinc_decomp.minizinc.source import absolute, read_models
from noodle_mzn.core.model import Model, as_paths, source_of
from noodle_mzn.core.result import RESULT_FILE


class _Size(NamedTuple):
    variables: int
    numbers: int
    """In the data. They stand for the tables and the constraints."""

    def is_within(self, limit: _Size) -> bool:
        return self.variables <= limit.variables and self.numbers <= limit.numbers


_MOST_TRAINING = 3
_TRAINING_SPREAD = 3
"""How many times the size of the smallest instance a training instance may have."""
_LARGEST_VALIDATION = _Size(variables=1_000, numbers=10_000)
_COMMENT = re.compile(r"%.*|/\*(?s:.*?)\*/")
_NUMBER = re.compile(r"\b(?:\d+(?:\.\d+)?|true|false)\b")
_LIBRARY_ITEMS = frozenset({"predicate", "function", "test", "annotation"})


@dataclass(frozen=True)
class Entry:
    name: str
    """The path of its result within the output folder."""
    model: Model
    data: Sequence[Path]


@dataclass(frozen=True)
class Division:
    training: tuple[Path, ...] = ()
    validation: tuple[Path, ...] = ()
    unused: tuple[Path, ...] = ()


def catalogue(shared: Model, ignored: Collection[Path]) -> list[Entry]:
    """In the order of their paths. `shared` is the folder, with the options for all of its models.

    `ignored` are files and folders that hold neither a model nor an instance.
    """
    folder = Path(shared.path)
    files = sorted(_files(folder, set(map(absolute, [*ignored, *as_paths(shared.common)]))))
    candidates = [path for path in files if path.suffix == ".mzn" and path.suffixes[-2:-1] != [".mzc"]]
    models = _models(candidates, as_paths(shared.include_dirs))
    data = [path for path in files if path.suffix in (".dzn", ".json") and path.name != RESULT_FILE]
    names = [model.relative_to(folder).with_suffix("") for model in models]
    return [
        Entry(_shortened(name, names).as_posix(), replace(shared, path=model), _data_of(model, models, data))
        for name, model in zip(names, models, strict=True)
    ]


def _files(folder: Path, ignored: Collection[Path]) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}")

    for parent, folders, files in os.walk(folder, onerror=refuse):
        for names in (folders, files):
            names[:] = [name for name in names if name[0] != "." and absolute(Path(parent, name)) not in ignored]
        yield from (Path(parent, name) for name in files)


def _models(candidates: Sequence[Path], include_dirs: Sequence[Path]) -> list[Path]:
    """Without libraries of predicates, and without the files that others include and that solve nothing."""
    included: set[Path] = set()
    kinds: dict[Path, set[str]] = {}
    for path in candidates:
        with suppress(InputError):  # its synthesis will report it
            texts = read_models([path], include_dirs)
            included |= texts.keys() - {absolute(path)}
            kinds[path] = {item[0].text for text in texts.values() for item in text.items} - {"include"}

    def is_part(path: Path) -> bool:
        is_library = bool(kinds[path]) and kinds[path] <= _LIBRARY_ITEMS
        return is_library or (absolute(path) in included and "solve" not in kinds[path])

    return [path for path in candidates if path not in kinds or not is_part(path)]


def _shortened(name: Path, names: Collection[Path]) -> Path:
    """`a/a` is `a`, unless that would hold or be another result."""
    is_alone = not any(other != name and other.is_relative_to(name.parent) for other in names)
    return name.parent if name.parent.name == name.name and is_alone else name


def _data_of(model: Path, models: Sequence[Path], data: Sequence[Path]) -> list[Path]:
    """A file whose name starts with a model's belongs to that model, and any other to all the models beside it."""
    stems = [other.stem for other in models if other.parent == model.parent]
    beside = [path for path in data if path.parent in (model.parent, model.parent / "data")]
    return [
        path for path in beside if max(filter(path.name.startswith, stems), key=len, default=model.stem) == model.stem
    ]


def divided(entry: Entry) -> Division:
    """Evolution is as good on small instances and far quicker."""
    if len(entry.data) < 2:
        return Division(tuple(entry.data))
    sizes = _sizes(entry.model, entry.data)
    data = sorted(entry.data, key=sizes.__getitem__)
    largest = _Size(*(_TRAINING_SPREAD * max(1, part) for part in sizes[data[0]]))
    training = tuple(path for path in data[:_MOST_TRAINING] if sizes[path].is_within(largest))
    others = [path for path in data if path not in training]
    validation = tuple(path for path in others[:1] if sizes[path].is_within(_LARGEST_VALIDATION))
    return Division(training, validation, tuple(others[len(validation) :]))


def _sizes(model: Model, data: Sequence[Path]) -> dict[Path, _Size]:
    """A file that MiniZinc rejects goes by its numbers alone. If it is then chosen, the synthesis will report it."""
    variables, numbers = dict[Path, int](), dict.fromkeys(data, 0)
    for path in data:
        with suppress(InputError):
            numbers[path] = len(_NUMBER.findall(_COMMENT.sub("", read_text(path))))
            variables[path] = variable_count(source_of(model, path))
    fewest = min(variables.values(), default=0)
    return {path: _Size(variables.get(path, fewest), numbers[path]) for path in data}
