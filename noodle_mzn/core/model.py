"""A model, with the options that apply to all of its instances."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from flatzinc_decomp.minizinc.source import Source

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Model:
    """Every function that takes a model also takes the path alone."""

    path: PathLike
    common: Sequence[PathLike] = ()
    """Data files that every instance shares."""
    defines: Sequence[str] = ()
    """Assignments, as for `minizinc -D`."""
    include_dirs: Sequence[PathLike] = ()
    decision: Sequence[str] | None = None
    """The arrays that operators change, if not those that Noodle would choose."""
    minizinc: PathLike | None = None


def as_model(model: Model | PathLike) -> Model:
    return model if isinstance(model, Model) else Model(model)


def as_paths(paths: PathLike | Sequence[PathLike]) -> tuple[Path, ...]:
    return (Path(paths),) if isinstance(paths, str | os.PathLike) else tuple(map(Path, paths))


def source_of(model: Model | PathLike, data: PathLike | None = None) -> Source:
    model = as_model(model)
    return Source(
        model=Path(model.path),
        data=as_paths(model.common) + as_paths(() if data is None else data),
        defines=_as_strings(model.defines),
        include_dirs=as_paths(model.include_dirs),
        minizinc=None if model.minizinc is None else Path(model.minizinc),
        decision=None if model.decision is None else _as_strings(model.decision),
    )


def sources_of(model: Model | PathLike, data: PathLike | Sequence[PathLike]) -> list[Source]:
    """One instance for each data file, or the model alone."""
    return [source_of(model, path) for path in as_paths(data)] or [source_of(model)]


def instance_name(source: Source) -> str:
    return (source.data[-1] if source.data else source.model).name


def _as_strings(strings: Sequence[str]) -> tuple[str, ...]:
    return (strings,) if isinstance(strings, str) else tuple(strings)
