"""`noodle solve`."""

from __future__ import annotations

import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from flatzinc_decomp import load, solution_json, solution_text
from flatzinc_decomp.errors import TimeLimitError
from noodle_mzn.api.operators import chosen_as_in
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.model import Model, PathLike, source_of
from noodle_mzn.core.progress import Progress, Status, Stop, silent
from noodle_mzn.core.settings import DEFAULT_SOLVE_SECONDS, check_resources, job_count
from noodle_mzn.solving.choice import Choice
from noodle_mzn.synthesis.workers.compilation import Kernels


@dataclass(frozen=True)
class Answer:
    """Local search proves nothing, so a solution is never known to be optimal."""

    solution: Mapping[str, Any] | None
    """Arrays nest by dimension, as in MiniZinc's JSON. None if no solution was found."""
    objective: int | None = None
    text: str = ""
    """What the model's output item makes of the solution."""
    moves: int = 0

    @property
    def status(self) -> str:
        return "UNKNOWN" if self.solution is None else "SATISFIED"

    def to_json(self) -> dict[str, Any]:
        keys = "status", "objective", "solution", "moves"
        return {key: getattr(self, key) for key in keys} | {"output": self.text}


def solve(
    model: Model | PathLike,
    data: PathLike | None = None,
    *,
    operators: PathLike | None = None,
    time_limit: float = DEFAULT_SOLVE_SECONDS,
    seed: int = 1,
    jobs: int | None = None,
    progress: Progress = silent,
    stop: Stop | None = None,
) -> Answer:
    """The best solution that local search finds in time.

    `operators` is the folder of a synthesis, or "none" for the generic moves alone. Without it, part of the time goes
    to a synthesis, which is remembered for the model. An instance proved unsatisfiable raises NoAnswerError.
    """
    check_resources(time_limit, jobs)
    clock = Clock.start(time_limit, stop)
    choice = Choice.read(operators)
    with closing(Kernels()) as kernels:
        progress(Status("flattening"))
        try:
            instance = load(source_of(chosen_as_in(choice.result, model), data), clock.deadline)
        except TimeLimitError as error:
            progress(Status("giving up", detail=str(error)))
            return Answer(None)
        clock = replace(clock, end=clock.end + _await(kernels, progress))

    from noodle_mzn.solving.solver import Solver

    solver = Solver(instance, clock, seed, job_count(jobs), progress)
    solver.run(choice)
    if solver.best is None:
        return Answer(None, moves=solver.moves)
    found = solver.best.configuration
    return Answer(solution_json(instance, found), solver.best.objective, solution_text(instance, found), solver.moves)


def _await(kernels: Kernels, progress: Progress) -> float:
    """The seconds spent on a first compilation. They do not count, or a short limit would never see it finished."""
    began = time.monotonic()
    if not kernels.wait(Clock.start(2.0)) and kernels.is_compiling:
        progress(Status("compiling the search", detail="this is done once"))
    kernels.wait(Clock())
    return time.monotonic() - began if kernels.is_compiling else 0.0
