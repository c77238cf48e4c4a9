"""The models in a folder, each with the data that it is to be studied on."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.minizinc.source import absolute, read_models
from noodle_mzn.core.result import RESULT_FILE

_MOST_TRAINING = 3
_TRAINING_SPREAD = 3
"""How many times the size of the smallest file a training file may have."""
_LARGEST_VALIDATION = 32_000
"""Bytes."""
_LIBRARY_ITEMS = frozenset({"predicate", "function", "test", "annotation"})


@dataclass(frozen=True)
class Entry:
    name: str
    """The path of its result within the output folder."""
    model: Path
    training: tuple[Path, ...] = ()
    validation: tuple[Path, ...] = ()
    unused: tuple[Path, ...] = ()


def catalogue(folder: Path, include_dirs: Sequence[Path], ignored: Collection[Path]) -> list[Entry]:
    """In the order of their paths. `ignored` are files and folders that hold neither a model nor an instance."""
    files = sorted(_files(folder, set(map(absolute, ignored))))
    models = _models(
        [path for path in files if path.suffix == ".mzn" and path.suffixes[-2:-1] != [".mzc"]], include_dirs
    )
    data = [path for path in files if path.suffix in (".dzn", ".json") and path.name != RESULT_FILE]
    names = [model.relative_to(folder).with_suffix("") for model in models]
    return [
        _entry(_shortened(name, names).as_posix(), model, _data_of(model, models, data))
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


def _entry(name: str, model: Path, data: Sequence[Path]) -> Entry:
    """Evolution is as good on small instances and far quicker. A file's size is the guess at its instance's."""
    data = sorted(data, key=_size)
    count = sum(_size(path) <= _TRAINING_SPREAD * _size(data[0]) for path in data[:_MOST_TRAINING])
    end = count + sum(_size(path) <= _LARGEST_VALIDATION for path in data[count : count + 1])
    return Entry(name, model, tuple(data[:count]), tuple(data[count:end]), tuple(data[end:]))


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0  # a broken link is its model's failure
