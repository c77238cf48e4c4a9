"""Compares all of a graph's solutions, and its optimum, with Gecode's on MiniZinc's standard library."""

from __future__ import annotations

import json
import re
import time
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from flatzinc_decomp import Instance, Source, load, solution_json
from flatzinc_decomp.errors import InputError, NoAnswerError, TimeLimitError
from flatzinc_decomp.minizinc.compiler import Compiler

_MOST_CONFIGURATIONS = 20_000


class Outcome(NamedTuple):
    verdict: str
    """`same`, `different`, or why the two could not be compared."""
    detail: str = ""


def compare(model: str, folder: Path, minizinc: Path | None = None) -> Outcome:
    """An optimisation model names its objective `goal`. Its graph may lack solutions, but not the best."""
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
    try:
        instance = load(Source(path, minizinc=minizinc), all_solutions=True)
    except NoAnswerError:
        return Outcome("different", "we call it unsatisfiable") if theirs else Outcome("same", "unsatisfiable")
    except InputError as error:
        return Outcome("refused", str(error))
    if prod(instance.graph.domains[x].size for x in instance.graph.free_cells) > _MOST_CONFIGURATIONS:
        return Outcome("too large")
    return _judged(instance, _solutions(instance, set(json.loads(parts[0])) if parts else None), theirs)


def _judged(instance: Instance, ours: set[tuple[Any, str]], theirs: set[tuple[Any, str]]) -> Outcome:
    graph = instance.graph
    if wrong := ours - theirs:
        return Outcome("different", f"no solution: {min(wrong)}")
    if graph.objective:
        best = (min if graph.objective.sense == "minimize" else max)((goal for goal, _ in theirs), default=None)
        lost = set() if any(goal == best for goal, _ in ours) else {each for each in theirs if each[0] == best}
    else:
        lost = theirs - ours
    if lost:
        return Outcome("different" if graph.is_complete else "incomplete", f"lost: {min(lost)}")
    return Outcome("same", f"{len(theirs)} solutions")


def _with_goal(path: Path) -> Path:
    if "int: goal" in (text := path.read_text()):
        path.write_text(f"{text}var int: reached; constraint reached = goal;\n")
    return path


def _solutions(instance: Instance, names: set[str] | None) -> set[tuple[Any, str]]:
    graph, found = instance.graph, set()
    cells = [(domain.low,) if x in graph.derived else domain for x, domain in enumerate(graph.domains)]
    for configuration in product(*cells[: graph.cell_count]):
        if graph.is_solution(values := graph.evaluate(configuration)):
            shown = {k: v for k, v in solution_json(instance, configuration).items() if names is None or k in names}
            found.add((graph.objective_value(values), _key(shown)))
    return found


def _key(solution: dict[str, Any]) -> str:
    return json.dumps(solution, sort_keys=True)
