"""`noodle solve`."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, get_args

from flatzinc_decomp import load, solution_json, solution_text
from flatzinc_decomp.errors import InputError, NoAnswerError, NoodleError, TimeLimitError
from flatzinc_decomp.loading.instance import Instance
from flatzinc_decomp.solutions.writing import checker_report
from noodle_mzn.api.operators import chosen_as_in
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.files import claimed
from noodle_mzn.core.gains import Gain
from noodle_mzn.core.model import Data, ModelLike, PathLike, source_of
from noodle_mzn.core.progress import Progress, Status, Stop, silent
from noodle_mzn.core.settings import DEFAULT_SOLVE_SECONDS, Engines, check_resources, job_count
from noodle_mzn.search.compilation import Compilation
from noodle_mzn.solving.operators import max_named_bytes
from noodle_mzn.solving.request import Choice, Request
from noodle_mzn.solving.solver import Solver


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

    @property
    def status(self) -> str:
        return "UNKNOWN" if self.solution is None else "SATISFIED"

    def to_json(self) -> dict[str, Any]:
        keys = "status", "objective", "solution", "moves", "optimal", "bound", "notes", "checker"
        return {key: getattr(self, key) for key in keys} | {"output": self.text, "gains": list(map(asdict, self.gains))}


def solve(
    model: ModelLike,
    data: Data | Sequence[Data] | None = None,
    *,
    operators: PathLike | None = None,
    engines: Engines = "all",
    output: PathLike | None = None,
    time_limit: float = DEFAULT_SOLVE_SECONDS,
    seed: int = 1,
    jobs: int | None = None,
    progress: Progress = silent,
    stop: Stop | None = None,
) -> Answer:
    """The best solution found in time. An instance proved unsatisfiable raises NoAnswerError.

    All of `data` forms one instance. `operators` is the folder of a synthesis, or "none" for the generic moves alone.
    Without it, some are looked for when the search stalls, and remembered for the model. `engines` is "local" for
    annealing alone, or "exact" for CP-SAT alone. `output` is a folder for the operators and a report of the run.
    """
    check_resources(time_limit, jobs)
    if engines not in get_args(Engines):
        raise InputError(f"--engines must be one of {', '.join(get_args(Engines))}")
    clock = Clock.start(time_limit, stop)
    request = Request(Choice.read(operators), engines, seed, job_count(jobs))
    source = source_of(chosen_as_in(request.choice.result, model), data)
    if (
        output is not None
        and request.choice.result
        and Path(output).resolve() == request.choice.result.folder.resolve()
    ):
        raise InputError(f"{output} holds the operators that were given; choose another -o")
    with nullcontext() if output is None else claimed(Path(output)):
        compilation = Compilation() if engines == "local" else None
        progress(Status("flattening"))
        named_bytes = max_named_bytes(request, time_limit) if output is None else None
        try:
            instance = load(source, clock.deadline, max_named_bytes=named_bytes)
        except TimeLimitError as error:
            progress(Status("giving up", detail=str(error)))
            return Answer(None, notes=(str(error),))
        if compilation and not compilation.is_done:
            clock = replace(clock, end=clock.end + _await(compilation, progress))
        solver = Solver(instance, request, clock, progress)
        solver.run()
        answer = _answer(solver, instance)
        return answer if output is None else _recorded(answer, solver, instance, request, Path(output))


def _answer(solver: Solver, instance: Instance) -> Answer:
    answer = Answer(None, moves=solver.moves, bound=solver.bound, gains=solver.gains, notes=tuple(solver.state.notes))
    if solver.best is None:
        if solver.is_proved:
            raise NoAnswerError(f"{instance} is unsatisfiable: it is proved to have no solution")
        return answer
    found, objective = (solver.best.configuration, solver.best.values), solver.best.objective
    return replace(
        answer,
        solution=solution_json(instance, *found),
        objective=objective,
        text=solution_text(instance, *found),
        optimal=solver.is_proved and objective is not None,
        checker=checker_report(instance, *found),
    )


def _recorded(answer: Answer, solver: Solver, instance: Instance, request: Request, folder: Path) -> Answer:
    """A folder that cannot be written must not cost the user the solution."""
    from noodle_mzn.solving.recording import record

    try:
        record(solver, instance, request, folder)
    except NoodleError as error:
        return replace(answer, notes=(*answer.notes, f"The result folder is incomplete: {error}"))
    return answer


def _await(compilation: Compilation, progress: Progress) -> float:
    """The seconds spent on a first compilation. Annealing alone can do nothing meanwhile, so they do not count."""
    began = time.monotonic()
    progress(Status("compiling the search", detail="this is done once"))
    compilation.wait(Clock())
    return time.monotonic() - began
