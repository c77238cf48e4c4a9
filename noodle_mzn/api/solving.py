"""`noodle solve`."""

from __future__ import annotations

import json
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from flatzinc_decomp import load, solution_json, solution_text
from flatzinc_decomp.errors import InputError, NoAnswerError, NoodleError, TimeLimitError
from flatzinc_decomp.graph.model import Configuration
from flatzinc_decomp.loading.instance import Instance
from flatzinc_decomp.solutions.writing import checker_report
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.failures import is_debugging, one_line
from noodle_mzn.core.files import claimed
from noodle_mzn.core.gains import Gain
from noodle_mzn.core.model import Data, ModelLike, PathLike, source_of
from noodle_mzn.core.progress import Progress, Status, Stop, silent
from noodle_mzn.core.settings import DEFAULT_SOLVE_SECONDS, Engines, check_resources, job_count
from noodle_mzn.search.compilation import Compilation, warming_up
from noodle_mzn.search.control.stopping import Stopping
from noodle_mzn.solving.closest import Broken, Tracing
from noodle_mzn.solving.operators import needs_names
from noodle_mzn.solving.request import Choice, Request
from noodle_mzn.solving.solver import Solver

_CLOSING_SHARE = 0.05
"""Of the time that loading took, what is kept back for the last recheck and the output."""
_UNTRACED = "There was no time to trace the broken constraints to their lines. With -o they are traced from the start."


@dataclass(frozen=True)
class Closest:
    """The assignment that came nearest to a solution."""

    solution: Mapping[str, Any]
    broken: tuple[Broken, ...]

    def to_json(self) -> dict[str, Any]:
        broken = [{"type": each.type, "source": each.source, "count": each.count} for each in self.broken]
        return {"solution": self.solution, "broken": broken}


@dataclass(frozen=True)
class Answer:
    solution: Mapping[str, Any] | None
    """As in MiniZinc's JSON. None if no solution was found."""
    objective: int | float | None = None
    text: str = ""
    """What the model's output item makes of the solution."""
    moves: int = 0
    optimal: bool = False
    """Whether it is proved that no solution has a better objective."""
    bound: float | None = None
    """No solution has a better objective than this."""
    gains: tuple[Gain, ...] = ()
    notes: tuple[str, ...] = ()
    checker: str = ""
    """What the solution checker among the data says."""
    loading_seconds: float | None = None
    """None if loading did not end."""
    trace: tuple[tuple[float, float | None], ...] = ()
    """The seconds since the start at which each better solution came, with its objective."""
    closest: Closest | None = None
    """Only without a solution, and only if annealing ran."""

    @property
    def status(self) -> str:
        return "UNKNOWN" if self.solution is None else "SATISFIED"

    def to_json(self) -> dict[str, Any]:
        keys = "status", "objective", "solution", "moves", "optimal", "bound", "notes", "checker", "loading_seconds"
        return {key: getattr(self, key) for key in keys} | {
            "output": self.text,
            "gains": list(map(asdict, self.gains)),
            "trace": list(map(list, self.trace)),
            "closest": self.closest and self.closest.to_json(),
        }


def solve(
    model: ModelLike,
    data: Data | Sequence[Data] | None = None,
    *,
    operators: PathLike | Sequence[PathLike] | None = None,
    engines: Engines = "all",
    output: PathLike | None = None,
    time_limit: float = DEFAULT_SOLVE_SECONDS,
    target: float | None = None,
    gap: float | None = None,
    stall: float | None = None,
    moves: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    progress: Progress = silent,
    stop: Stop | None = None,
) -> Answer:
    """The best solution found in time. An instance proved unsatisfiable raises NoAnswerError.

    All of `data` forms one instance. `operators` are result folders and `.ndl` files to use beside the textbook's
    moves, or "none" for the generic moves alone. `engines` is "local" for annealing alone, or "exact" for CP-SAT alone.
    `output` is a folder for the operators and a report of the run.

    It ends early at the objective `target`, within the share `gap` of the bound, after `stall` seconds without a
    better solution, or after about so many `moves`.
    """
    check_resources(time_limit, jobs)
    clock = Clock.start(time_limit, stop)
    stopping = Stopping(target, gap, stall, moves)
    request = Request(Choice.read(operators), engines, seed, jobs or job_count(None), stopping=stopping)
    given, source = request.choice.given, replace(source_of(model, data), seed=seed)
    if output is not None and given.is_in(output):
        raise InputError(f"{output} holds the operators that were given; choose another -o")
    with nullcontext() if output is None else claimed(Path(output)):
        compilation = Compilation() if engines == "local" else None
        progress(Status("flattening"))
        limit = None if output is not None or needs_names(given) else 0
        try:
            with warming_up() if request.jobs > 1 and engines != "exact" else nullcontext():
                (instance,) = given.loaded([source], lambda own: [load(own[0], clock.deadline, max_named_bytes=limit)])
        except TimeLimitError as error:
            progress(Status("giving up", detail=str(error)))
            return Answer(None, notes=(str(error),))
        loading_seconds = time.monotonic() - clock.began
        clock = replace(clock, end=clock.end - _CLOSING_SHARE * loading_seconds)
        if compilation and not compilation.is_done:
            clock = replace(clock, end=clock.end + _await(compilation, progress))
        solver = Solver(instance, request, clock, progress)
        tracing = Tracing(instance, solver.state, loading_seconds)
        solver.run(tracing.watch)
        answer = replace(_answer(solver, instance, tracing), loading_seconds=round(loading_seconds, 3))
        return answer if output is None else _recorded(answer, solver, instance, request, Path(output))


def _answer(solver: Solver, instance: Instance, tracing: Tracing) -> Answer:
    state, best = solver.state, solver.best
    answer = Answer(None, moves=solver.moves, bound=solver.bound, gains=solver.gains, notes=tuple(state.notes))
    if best is None:
        if solver.is_proved:
            raise NoAnswerError(f"{instance} is unsatisfiable: it is proved to have no solution")
        return _with_closest(answer, instance, state.closest.configuration, tracing) if state.closest else answer
    solution = solution_json(instance, best.configuration, best.values)
    optimal = solver.is_proved and best.objective is not None
    answer = replace(answer, solution=solution, objective=best.objective, optimal=optimal, trace=solver.trace)
    try:
        answer = replace(answer, text=solution_text(instance, best.configuration, best.values))
        return replace(answer, checker=checker_report(instance, best.configuration, best.values))
    except Exception as error:
        answer = _noted(answer, "MiniZinc could not print or check the solution", error)
        return replace(answer, text=answer.text or f"{json.dumps(solution)}\n")


def _with_closest(answer: Answer, instance: Instance, configuration: Configuration, tracing: Tracing) -> Answer:
    try:
        closest = Closest(solution_json(instance, configuration), tracing.broken(configuration))
    except Exception as error:
        return _noted(answer, "The closest assignment cannot be shown", error)
    is_traced = instance.is_named or all(each.source for each in closest.broken)
    return replace(answer, closest=closest, notes=answer.notes if is_traced else (*answer.notes, _UNTRACED))


def _recorded(answer: Answer, solver: Solver, instance: Instance, request: Request, folder: Path) -> Answer:
    try:
        from noodle_mzn.solving.recording import record

        record(solver, instance, request, folder)
    except Exception as error:
        return _noted(answer, "The result folder is incomplete", error)
    return answer


def _noted(answer: Answer, what: str, error: Exception) -> Answer:
    """Nothing that fails after the search may cost its answer."""
    if is_debugging() and not isinstance(error, NoodleError):
        raise error
    return replace(answer, notes=(*answer.notes, f"{what}: {one_line(error)}"))


def _await(compilation: Compilation, progress: Progress) -> float:
    """The seconds spent on a first compilation. Annealing alone can do nothing meanwhile, so they do not count."""
    began = time.monotonic()
    progress(Status("compiling the search", detail="this is done once"))
    compilation.wait(Clock())
    return time.monotonic() - began
