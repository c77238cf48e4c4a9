"""What the user names as one instance, and the files behind it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from flatzinc_decomp.core.text import read_text
from flatzinc_decomp.minizinc.model_text import ModelText

MZNLIB = Path(__file__).resolve().parent / "mznlib"
"""Our solver library: the globals that stay whole in FlatZinc."""


@dataclass(frozen=True)
class Source:
    model: Path
    data: tuple[Path, ...] = ()
    defines: tuple[str, ...] = ()
    """Assignments, as for `minizinc -D`."""
    include_dirs: tuple[Path, ...] = ()
    minizinc: Path | None = None
    decision: tuple[str, ...] | None = None
    """The decision arrays, if the user chooses them."""
    seed: int | None = None
    """For the random numbers that the model draws, as with `minizinc -r`."""

    def __str__(self) -> str:
        return " with ".join(str(path) for path in (self.model, *self.data))


def source_files(source: Source) -> tuple[Path, ...]:
    """The model, the files of the user's that it includes, and the data."""
    return tuple(dict.fromkeys((*model_texts(source), *map(absolute, source.data))))


def is_checker(path: Path) -> bool:
    return Path(path).name.lower().endswith((".mzc.mzn", ".mzc"))


def model_texts(source: Source) -> dict[Path, ModelText]:
    roots = [source.model, *(path for path in source.data if Path(path).suffix == ".mzn" and not is_checker(path))]
    return read_models(roots, source.include_dirs)


def read_models(roots: Iterable[Path], include_dirs: Iterable[Path] = ()) -> dict[Path, ModelText]:
    """These files and all that they include, apart from MiniZinc's libraries."""
    texts: dict[Path, ModelText] = {}
    queue = list(roots)
    for given in queue:
        path = absolute(given)
        if path not in texts:
            texts[path] = ModelText(read_text(given))
            for name in texts[path].includes():
                candidates = (Path(folder) / name for folder in (*include_dirs, path.parent))
                queue.extend([found for found in candidates if os.path.isfile(found)][:1])  # noqa: PTH113 (never raises)
    return texts


def absolute(path: Path) -> Path:
    """Links are followed, as MiniZinc follows them."""
    return Path(os.path.realpath(path))
