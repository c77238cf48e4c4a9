"""A model, with the options that apply to all of its instances."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.minizinc.source import Source, is_checker
from noodle_mzn.core.inline import data_file, files_of

if TYPE_CHECKING:
    import minizinc

PathLike = str | os.PathLike[str]
Data = PathLike | Mapping[str, Any]
"""A data file, or the parameters by name."""
ModelLike: TypeAlias = "Model | PathLike | minizinc.Model"


@dataclass(frozen=True)
class Model:
    """Every function that takes a model also takes the path alone, or a `minizinc.Model` or `minizinc.Instance`."""

    path: PathLike
    common: Sequence[Data] = ()
    """Data that every instance shares."""
    defines: Sequence[str] = ()
    """Assignments, as for `minizinc -D`."""
    include_dirs: Sequence[PathLike] = ()
    decision: Sequence[str] | None = None
    """The arrays that operators change, if not those that Noodle would choose."""
    minizinc: PathLike | None = None


def as_model(model: ModelLike) -> Model:
    model = model if isinstance(model, Model) else Model(model)
    if isinstance(model.path, str | os.PathLike):
        return model
    files, compiler = files_of(model.path)
    main = next(path for path in files if path.suffix == ".mzn" and not is_checker(path))
    common = (*(path for path in files if path != main), *as_paths(model.common))
    return replace(model, path=main, common=common, minizinc=model.minizinc or compiler)


def as_paths(data: Data | Sequence[Data]) -> tuple[Path, ...]:
    """Parameters that are given by name are written to a file."""
    parts = (data,) if isinstance(data, str | os.PathLike | Mapping) else tuple(data)
    if strangers := [part for part in parts if not isinstance(part, str | os.PathLike | Mapping)]:
        raise InputError(f"expected a path or a dict, not {type(strangers[0]).__name__}")
    return tuple(data_file(part) if isinstance(part, Mapping) else Path(part) for part in parts)


def source_of(model: ModelLike, data: Data | Sequence[Data] | None = None) -> Source:
    """One instance, from all of the data."""
    model = as_model(model)
    return Source(
        model=Path(model.path),
        data=as_paths(model.common) + as_paths(() if data is None else data),
        defines=_as_strings(model.defines),
        include_dirs=as_paths(model.include_dirs),
        minizinc=None if model.minizinc is None else Path(model.minizinc),
        decision=None if model.decision is None else _as_strings(model.decision),
    )


def sources_of(model: ModelLike, data: Data | Sequence[Data]) -> list[Source]:
    """One instance for each data file or dict, or the model alone."""
    return [source_of(model, path) for path in as_paths(data)] or [source_of(model)]


def instance_name(source: Source) -> str:
    return (source.data[-1] if source.data else source.model).name


def _as_strings(strings: Sequence[str]) -> tuple[str, ...]:
    return (strings,) if isinstance(strings, str) else tuple(strings)
