"""Stored operators, made ready for one instance: from a result's folder, or from those remembered for the model."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from platformdirs import user_cache_path

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Graph
from noodle_mzn.core.fingerprint import structure_key
from noodle_mzn.core.result import Operator as SavedOperator
from noodle_mzn.core.result import Result, helps, load_result, operator_name
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.loading import fit, read_operator
from noodle_mzn.ndl.syntax import ANY, Program, all_atoms
from noodle_mzn.search import Operator
from noodle_mzn.solving.request import Request

_UNNAMED = (
    "The instance is too large to name its constraints in this time, so operators that mention one were left out."
)
_WORTH_NAMING, _NEEDS_NAMES = 15_000, 150_000
"""Bytes of FlatZinc for each second of the time limit."""
_LEAST_PROMISE, _LEVEL, _HIGHEST_RATIO = 0.15, 1.3, 5.0


def max_named_bytes(request: Request, seconds: float) -> int:
    """Only operators need the names of constraint types, and tracing those makes MiniZinc four times slower."""
    choice = request.choice
    if choice.is_generic_only or request.engines == "exact":
        return 0
    rate = _WORTH_NAMING
    if choice.result:
        used = (each for each in choice.result.operators if not _is_useless(each))
        rate = max((_naming_rate(choice.result, each) for each in used), default=0)
    return int(min(seconds, 1e6) * rate)


def _naming_rate(result: Result, saved: SavedOperator) -> int:
    """Annealing can guard the types that an edit preserves, so names are of some use to one that mentions none."""
    if not _mentions_a_type(read_operator(result.folder / saved.ndl).program):
        return 0 if saved.admissible else _WORTH_NAMING
    return _NEEDS_NAMES if saved.gain is None or helps(saved) else _WORTH_NAMING


def operators_of(result: Result, graph: Graph, is_named: bool = True) -> tuple[list[Operator], list[str]]:
    """Those that fit this instance, and notes on the others. Raises InputError if they were found for another model.

    Data can fix an array or make it derived, so an operator may mention what one instance lacks.
    """
    arrays = {array.name: len(array.index_sets) for array in graph.decision_types}
    types = {kind.name for kind in graph.constraint_types}
    misfit = f"the operators in {result.folder} do not fit this model"
    if result.arrays and arrays and not result.arrays.items() & arrays.items():
        raise InputError(f"{misfit}: they change {_shapes(result.arrays)}, and it has {_shapes(arrays)}")
    if is_named and result.constraint_types and types and types.isdisjoint(result.constraint_types):
        raise InputError(
            f"{misfit}: they know {', '.join(result.constraint_types)}, and it has {', '.join(sorted(types))}"
        )
    operators, notes = list[Operator](), list[str]()
    for number, saved in enumerate(result.operators if graph.free_cells else ()):
        if _is_useless(saved):
            continue
        written = read_operator(result.folder / saved.ndl)
        if not is_named and _mentions_a_type(written.program):
            notes.append(_UNNAMED)
            continue
        try:
            program = fit(written, [graph], is_saved=True, known_types=result.constraint_types)
        except InputError as error:
            notes.append(f"{saved.name} does not fit this instance, and was left out: {error}")
            continue
        preserves = frozenset(types.intersection(saved.preserves))
        operators.append(Operator(operator_name(number), canonical(program), preserves, _promise(saved), helps(saved)))
    if useless := [saved.name for saved in result.operators if _is_useless(saved)]:
        notes.append(f"Left out, since they break constraints and lost their trials: {', '.join(useless)}.")
    return operators, list(dict.fromkeys(notes))


def _is_useless(saved: SavedOperator) -> bool:
    """An admissible edit may reach what no generic move does, even where short trials did not show that."""
    return not saved.admissible and saved.gain is not None and saved.gain < 0


def _promise(saved: SavedOperator) -> float:
    """A kept operator is the best of several noisy trials, so one that only drew level there is likely worse."""
    if saved.kind == "relax" and saved.ratio is not None:
        return float(max(_LEAST_PROMISE, min(saved.ratio / _LEVEL, _HIGHEST_RATIO)) ** 1.5)
    return _LEAST_PROMISE if saved.gain is not None and saved.gain + (saved.spread or 0) < 0 else 1.0


def remembered(graph: Graph) -> tuple[Result | None, list[Operator]]:
    """What an earlier solve of this model found, if it still fits."""
    try:
        result = load_result(memory_folder(graph))
        return result, operators_of(result, graph)[0]
    except InputError:
        return None, []


def memory_folder(graph: Graph) -> Path:
    return Path(os.environ.get("NOODLE_CACHE_DIR") or user_cache_path("noodle")) / "operators" / structure_key(graph)


def _mentions_a_type(program: Program) -> bool:
    return any(ATOMS[atom.name].label == "constraint type" and atom.label != ANY for atom in all_atoms(program))


def _shapes(arrays: Mapping[str, int]) -> str:
    return ", ".join(f"{name}[{', '.join('_' * count)}]" if count else name for name, count in arrays.items())
