"""Compares a model's solutions and optimum, as written and as searched, with Gecode's on the standard library."""

from __future__ import annotations

import atexit
import json
import re
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from math import inf, prod
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from flatzinc_decomp import Instance, Source, load, solution_json
from flatzinc_decomp.errors import InputError, NoAnswerError, TimeLimitError
from flatzinc_decomp.exact.cp_sat import CpSat, Ended, Found, Parameters, for_proofs
from flatzinc_decomp.exact.dependencies import Dependencies
from flatzinc_decomp.exact.formulation import cost_of, minimise, posted_cost
from flatzinc_decomp.exact.posting import Posting
from flatzinc_decomp.graph.model import Graph, VariableType
from flatzinc_decomp.kinds.base import Values
from flatzinc_decomp.loading.written import Written
from flatzinc_decomp.minizinc.compiler import Compiler

_MOST_CONFIGURATIONS = 2_000
"""With more, CP-SAT lists the solutions."""
_MOST_SOLUTIONS = 5_000
_SECONDS = 10
_MOST_APPEALS = 5
_GECODE = ("--solver", "gecode", "-G", "std", "-a", "--output-mode", "json", "--no-half-reifications")

Solutions = set[tuple[Any, str]]
"""Each with its objective, and as JSON."""


class Outcome(NamedTuple):
    verdict: str
    """`same`, `different`, `lossy` if only the local search misses solutions, or why the two could not be compared."""
    detail: str = ""


def compare(model: str, folder: Path, minizinc: Path | None = None) -> Outcome:
    """An optimisation model names its objective `goal`. Both graphs are tried: that for `-a`, and the usual one."""
    path, reference = folder / "model.mzn", Source(folder / "reference.mzn", minizinc=minizinc)
    goal = "var int: reached; constraint reached = goal;\n" if "int: goal" in model else ""
    reference.model.write_text(re.sub(r"solve m..imize goal", "solve satisfy", model) + goal)
    try:
        printed = _gecode(reference)
    except (InputError, TimeLimitError) as error:
        return Outcome("no reference", str(error))
    *parts, status = printed.split("----------\n")
    if "==========" not in status and "UNSATISFIABLE" not in status:
        return Outcome("no reference", status)
    listed = (json.loads(part, parse_float=lambda text: float(text) + 0) for part in parts)  # -0.0 becomes 0.0
    theirs = {(solution.pop("reached", None), _key(solution)) for solution in listed}
    path.write_text(model)
    for lists_all in (True, False):
        outcome = _compared(Source(path, minizinc=minizinc), lists_all, theirs, reference)
        if outcome.verdict not in ("same", "too large"):
            break
    return outcome


def _gecode(reference: Source, *data: Path) -> str:
    return Compiler.find(reference.minizinc).run([*_GECODE, reference.model, *data], time.monotonic() + _SECONDS)


def _compared(source: Source, lists_all: bool, theirs: Solutions, reference: Source) -> Outcome:
    try:
        instance = load(source, all_solutions=lists_all)
    except NoAnswerError:
        if not theirs:
            return Outcome("same", "unsatisfiable")
        return _appealed(Outcome("different", "we call it unsatisfiable"), reference, theirs, "UNSATISFIABLE")
    except InputError as error:
        return Outcome("refused", str(error))
    try:
        return _judged(instance, lists_all, theirs, reference)
    except _TooLargeError:
        return Outcome("too large")


def _judged(instance: Instance, lists_all: bool, theirs: Solutions, reference: Source) -> Outcome:
    """The written model must have every solution, and CP-SAT its optimum. The searched graph may choose among them."""
    graph, written = instance.graph, instance.written or Written(instance.graph)
    names = set(json.loads(min(key for _, key in theirs))) if theirs else None
    found = _solutions(graph)
    exact = _solutions(written.graph) if instance.written else found
    ours = _shown(instance, found, names)
    proved = _shown(instance, map(written.lowered, exact), names) if instance.written else ours
    if wrong := (ours | proved) - theirs:
        return _appealed(Outcome("different", f"no solution: {min(wrong)}"), reference, wrong, "----------")
    if lost := theirs - proved:
        outcome = Outcome("different" if written.graph.is_complete else "incomplete", f"lost: {min(lost)}")
        return _appealed(outcome, reference, lost, "UNSATISFIABLE")
    if not all(written.graph.is_solution(written.lifted(values)) for values in found):
        return Outcome("different", "the recheck rejects a solution")
    best = [cost_of(written.graph, values) for values in _by_cp_sat(written.graph, {})]
    if min(best, default=None) != min((cost_of(written.graph, values) for values in exact), default=None):
        return Outcome("different", "CP-SAT misses the optimum")
    if lost := _lost(graph, ours, theirs, lists_all):
        return Outcome("lossy", f"lost: {min(lost)}")
    return Outcome("same", f"{len(theirs)} solutions")


def _appealed(outcome: Outcome, reference: Source, disputed: Solutions, our_verdict: str) -> Outcome:
    """Gecode 6.2 orders sets differently and blurs ties of floats. MiniZinc evaluates an assignment given as data."""
    data, verdicts = reference.model.with_suffix(".json"), []
    for goal, key in Random(0).sample(sorted(disputed), min(len(disputed), _MOST_APPEALS)):
        data.write_text(json.dumps(json.loads(key) | ({} if goal is None else {"reached": goal})))
        with suppress(InputError, TimeLimitError):  # MiniZinc 2.6 cannot read an array of absent values
            verdicts.append(our_verdict in _gecode(reference, data))
    return outcome._replace(verdict="wrong reference") if verdicts and all(verdicts) else outcome


def _lost(graph: Graph, ours: Solutions, theirs: Solutions, lists_all: bool) -> Solutions:
    """Unless it lists all, a graph may choose the derived values: for the same decisions, some that are no worse."""
    if lists_all and not graph.objective:
        return theirs - ours
    views = {array.view.array: array for array in graph.decision_types if array.view}

    def is_chosen(array: VariableType) -> bool:
        cells = set(array.cells)
        if (own := views.get(array.name)) and own.view and not own.view.is_cover:
            cells = cells.difference(bit for row in own.view.rows for bit, _ in row).union(own.cells)
        return graph.derived.isdisjoint(cells)

    free = {array.name for array in graph.stated_types if is_chosen(array)}
    free -= {array.name.removesuffix("_occurs") for array in graph.variable_types if array.name not in free}
    sign = graph.objective.sign if graph.objective else 0

    def scored(solution: tuple[Any, str]) -> tuple[str, float]:
        goal, key = solution
        return _key({name: value for name, value in json.loads(key).items() if name in free}), sign * (goal or 0)

    best = dict(sorted(map(scored, ours), reverse=True))
    return {each for each in theirs for decisions, cost in [scored(each)] if best.get(decisions, inf) > cost}


class _TooLargeError(Exception):
    pass


def _solutions(graph: Graph) -> list[Values]:
    cells = [(domain.low,) if x in graph.derived else domain for x, domain in enumerate(graph.domains)]
    if prod(graph.domains[x].size for x in graph.free_cells) > _MOST_CONFIGURATIONS:
        return _by_cp_sat(graph, {"enumerate_all_solutions": True})
    return _checked(graph, product(*cells[: graph.cell_count]))


def _by_cp_sat(graph: Graph, parameters: Parameters) -> list[Values]:
    """All solutions if the parameters say so, and otherwise those on the way to the optimum."""
    constraints, solver = (*graph.constraints, *graph.redundant), _solver()
    posting = Posting(Dependencies(graph, constraints, [graph.objective.variable] if graph.objective else []))
    text, end = posting.text() + ("" if parameters else minimise(posted_cost(posting))), time.monotonic() + _SECONDS
    solver.begin(text, for_proofs(parameters, posting), posting.width, _MOST_SOLUTIONS)
    events = list(solver.events(lambda: time.monotonic() > end))
    if not any(isinstance(event, Ended) and event.is_complete for event in events):
        raise _TooLargeError
    return _checked(graph, (posting.cells(event.values) for event in events if isinstance(event, Found)))


@cache
def _solver() -> CpSat:
    atexit.register((solver := CpSat()).close)
    return solver


def _checked(graph: Graph, configurations: Iterable[Sequence[int]]) -> list[Values]:
    """As the compiled search does, it trusts the constraints that are said to be met."""
    trusting = replace(graph, constraints=tuple(each for each in graph.constraints if not each.is_met))
    return [values for values in map(graph.evaluate, configurations) if trusting.is_solution(values)]


def _shown(instance: Instance, solutions: Iterable[Values], names: set[str] | None) -> Solutions:
    graph, found = instance.graph, set()
    for values in solutions:
        shown = solution_json(instance, tuple(values[: graph.cell_count]), values)
        found.add(
            (graph.objective_value(values), _key({k: v for k, v in shown.items() if names is None or k in names}))
        )
    return found


def _key(solution: dict[str, Any]) -> str:
    return json.dumps(solution, sort_keys=True)
