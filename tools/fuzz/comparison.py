"""Compares all of a graph's solutions, and its optimum, with Gecode's on MiniZinc's standard library."""

from __future__ import annotations

import json
import re
import time
from itertools import product
from math import inf, prod
from pathlib import Path
from typing import Any, NamedTuple

from flatzinc_decomp import Instance, Source, load, solution_json
from flatzinc_decomp.errors import InputError, NoAnswerError, TimeLimitError
from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.minizinc.compiler import Compiler

_MOST_CONFIGURATIONS = 20_000

Solutions = set[tuple[Any, str]]
"""Each with its objective, and as JSON."""


class Outcome(NamedTuple):
    verdict: str
    """`same`, `different`, or why the two could not be compared."""
    detail: str = ""


def compare(model: str, folder: Path, minizinc: Path | None = None) -> Outcome:
    """An optimisation model names its objective `goal`. Both graphs are tried: that for `-a`, and the usual one."""
    path = folder / "model.mzn"
    path.write_text(re.sub(r"solve m..imize goal", "solve satisfy", model))
    options = ["--solver", "gecode", "-G", "std", "-a", "--output-mode", "json", "--no-half-reifications"]
    try:
        printed = Compiler.find(minizinc).run([*options, _with_goal(path)], time.monotonic() + 10)
    except (InputError, TimeLimitError) as error:
        return Outcome("no reference", str(error))
    *parts, status = printed.split("----------\n")
    if "==========" not in status and "UNSATISFIABLE" not in status:
        return Outcome("no reference", status)
    theirs = {(solution.pop("reached", None), _key(solution)) for solution in map(json.loads, parts)}
    path.write_text(model)
    for lists_all in (True, False):
        outcome = _compared(Source(path, minizinc=minizinc), lists_all, theirs)
        if outcome.verdict not in ("same", "too large"):
            break
    return outcome


def _compared(source: Source, lists_all: bool, theirs: Solutions) -> Outcome:
    try:
        instance = load(source, all_solutions=lists_all)
    except NoAnswerError:
        return Outcome("different", "we call it unsatisfiable") if theirs else Outcome("same", "unsatisfiable")
    except InputError as error:
        return Outcome("refused", str(error))
    graph = instance.graph
    if prod(graph.domains[x].size for x in graph.free_cells) > _MOST_CONFIGURATIONS:
        return Outcome("too large")
    names = set(json.loads(min(key for _, key in theirs))) if theirs else None
    ours = _solutions(instance, names)
    if wrong := ours - theirs:
        return Outcome("different", f"no solution: {min(wrong)}")
    if lost := _lost(graph, ours, theirs, lists_all):
        return Outcome("different" if graph.is_complete else "incomplete", f"lost: {min(lost)}")
    return Outcome("same", f"{len(theirs)} solutions")


def _lost(graph: Graph, ours: Solutions, theirs: Solutions, lists_all: bool) -> Solutions:
    """Unless it lists all, a graph may choose the derived values: for the same decisions, some that are no worse."""
    if lists_all and not graph.objective:
        return theirs - ours
    free = {array.name for array in graph.decision_types if graph.derived.isdisjoint(array.cells)}
    sign = graph.objective.sign if graph.objective else 0

    def scored(solution: tuple[Any, str]) -> tuple[str, float]:
        goal, key = solution
        return _key({name: value for name, value in json.loads(key).items() if name in free}), sign * (goal or 0)

    best = dict(sorted(map(scored, ours), reverse=True))
    return {each for each in theirs for decisions, cost in [scored(each)] if best.get(decisions, inf) > cost}


def _with_goal(path: Path) -> Path:
    if "int: goal" in (text := path.read_text()):
        path.write_text(f"{text}var int: reached; constraint reached = goal;\n")
    return path


def _solutions(instance: Instance, names: set[str] | None) -> Solutions:
    graph, found = instance.graph, set()
    cells = [(domain.low,) if x in graph.derived else domain for x, domain in enumerate(graph.domains)]
    for configuration in product(*cells[: graph.cell_count]):
        if graph.is_solution(values := graph.evaluate(configuration)):
            shown = {k: v for k, v in solution_json(instance, configuration).items() if names is None or k in names}
            found.add((graph.objective_value(values), _key(shown)))
    return found


def _key(solution: dict[str, Any]) -> str:
    return json.dumps(solution, sort_keys=True)
