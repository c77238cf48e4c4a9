"""Hashes of what a result depends on, to tell whether a checkpoint or an earlier result still holds."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from flatzinc_decomp import Source, source_files
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Graph
from noodle_mzn.core.settings import SOURCES, Settings

VERSION = version("noodle-mzn")
_VERSION_PART = "the version of Noodle"


def fingerprint(
    training: Sequence[Source],
    validation: Sequence[Source],
    starts: Sequence[Path],
    settings: Settings,
    operators: Sequence[Path] = (),
) -> dict[str, str]:
    """By a description of each part. Files count by content, so a checkout may move."""
    first = training[0]
    parts: dict[str, object] = {_VERSION_PART: VERSION, "-D or --vars": (first.defines, first.decision)}
    parts["the list of instances"] = [[path.name for path in source.data] for source in (*training, *validation)]
    parts["--validate"] = len(validation)
    for name in ("seed", "budget", "keep", "require_admissible", "search", "fitness"):
        parts[f"--{name.replace('_', '-')}"] = getattr(settings, name)
    parts["the settings of grammatical evolution"] = settings.genetics
    # These count only where they are used, so that a checkpoint from before they existed still fits.
    if settings.sources != SOURCES:
        parts["--sources"] = settings.sources
    if operators:
        parts["--operators"] = [_hash(_bytes(path)) for path in operators]
    contents: dict[str, list[str]] = {}
    for path in dict.fromkeys([*(path for each in (*training, *validation) for path in source_files(each)), *starts]):
        contents.setdefault(path.name, []).append(_hash(_bytes(path)))
    return {name: _hash(repr(part).encode()) for name, part in (parts | contents).items()}


def structure_key(graph: Graph) -> str:
    """The same for instances with the same arrays and constraint types, whether or not the model's file is at hand."""
    arrays = [(array.name, len(array.index_sets)) for array in graph.decision_types]
    types = sorted((kind.name, kind.text) for kind in graph.constraint_types)
    return _hash(repr((VERSION, arrays, types, graph.objective is None)).encode())


def differences(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """What forbids resuming. A later release may go on from an earlier one's checkpoint."""
    return [name for name in {**old, **new} if name != _VERSION_PART and old.get(name) != new.get(name)]


def _bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
