"""Operators made ready for a solve: those that the user gave, or those remembered for the model."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from platformdirs import user_cache_path

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Graph
from noodle_mzn.core.fingerprint import structure_key
from noodle_mzn.core.result import Operator as SavedOperator
from noodle_mzn.core.result import Result, load_result
from noodle_mzn.ndl.given import Given, GivenOperator, given_by
from noodle_mzn.search import Operator


def needs_names(given: Given) -> bool:
    """Only an operator that mentions a constraint type needs its name, and tracing those makes MiniZinc slower."""
    return any(each.mentions_a_type for each in _used(given, is_named=False))


def _used(given: Given, is_named: bool) -> tuple[GivenOperator, ...]:
    """A solve makes the textbook's moves itself, with no names, so a saved one is no reason to trace them."""

    def is_made_anyway(each: GivenOperator) -> bool:
        return not is_named and each.mentions_a_type and each.saved is not None and each.saved.origin == "textbook"

    return tuple(each for each in given.operators if not _is_useless(each.saved) and not is_made_anyway(each))


def ready(given: Given, graph: Graph, is_named: bool = True) -> tuple[list[Operator], list[str]]:
    """Those that fit this instance, and notes on the others. Raises InputError if they are for another model."""
    programs, notes = replace(given, operators=_used(given, is_named)).fitted([graph], is_named)
    types = frozenset(kind.name for kind in graph.constraint_types)
    operators = []
    for each, program in programs:
        preserves = types.intersection(each.saved.preserves if each.saved else ())
        keeps_all = each.saved and each.saved.admissible and not is_named
        operators.append(Operator(each.name, program, types if keeps_all else preserves))
    if useless := [each.name for each in given.operators if _is_useless(each.saved)]:
        remedy = "To use one all the same, give its .ndl file."
        notes.append(f"Left out, since they break constraints and lost their trials: {', '.join(useless)}. {remedy}")
    return operators, notes


def _is_useless(saved: SavedOperator | None) -> bool:
    """An admissible edit may reach what no generic move does, even where short trials did not show that."""
    return saved is not None and not saved.admissible and saved.gain is not None and saved.gain < 0


def remembered(graph: Graph) -> tuple[Result | None, list[Operator]]:
    """What an earlier solve of this model found, if it still fits."""
    try:
        result = load_result(memory_folder(graph))
        return result, ready(given_by(result), graph)[0]
    except InputError:
        return None, []


def memory_folder(graph: Graph) -> Path:
    return Path(os.environ.get("NOODLE_CACHE_DIR") or user_cache_path("noodle")) / "operators" / structure_key(graph)
