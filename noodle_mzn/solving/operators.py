"""Stored operators, made ready for one instance: from a result's folder, or from those remembered for the model."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from platformdirs import user_cache_path

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Graph
from noodle_mzn.core.fingerprint import structure_key
from noodle_mzn.core.result import Result, load_result, operator_name
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.loading import fit, read_operator
from noodle_mzn.search import Operator


def operators_of(result: Result, graph: Graph) -> list[Operator]:
    """Raises InputError if they were found for another model."""
    arrays = {array.name: len(array.index_sets) for array in graph.decision_types}
    types = {kind.name for kind in graph.constraint_types}
    misfit = f"the operators in {result.folder} do not fit this model"
    if result.arrays and arrays and not result.arrays.items() & arrays.items():
        raise InputError(f"{misfit}: they change {_shapes(result.arrays)}, and it has {_shapes(arrays)}")
    if result.constraint_types and types and types.isdisjoint(result.constraint_types):
        raise InputError(
            f"{misfit}: they know {', '.join(result.constraint_types)}, and it has {', '.join(sorted(types))}"
        )
    operators: list[Operator] = []
    for saved in result.operators if graph.free_cells else ():
        written = read_operator(result.folder / saved.ndl)
        try:
            program = fit(written, [graph], is_saved=True, known_types=result.constraint_types)
        except InputError as error:
            raise InputError(f"{misfit}: {error}") from None
        operators.append(
            Operator(operator_name(len(operators)), canonical(program), frozenset(types.intersection(saved.preserves)))
        )
    return operators


def remembered(graph: Graph) -> tuple[Result | None, list[Operator]]:
    """What an earlier solve of this model found, if it still fits."""
    try:
        result = load_result(memory_folder(graph))
        return result, operators_of(result, graph)
    except InputError:
        return None, []


def memory_folder(graph: Graph) -> Path:
    return Path(os.environ.get("NOODLE_CACHE_DIR") or user_cache_path("noodle")) / "operators" / structure_key(graph)


def _shapes(arrays: Mapping[str, int]) -> str:
    return ", ".join(f"{name}[{', '.join('_' * count)}]" if count else name for name, count in arrays.items())
