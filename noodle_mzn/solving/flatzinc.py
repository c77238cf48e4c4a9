"""Solving a FlatZinc file by MiniZinc's protocol for solvers."""

from __future__ import annotations

import os
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from flatzinc_decomp import load_flatzinc
from flatzinc_decomp.errors import NoAnswerError
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import Progress
from noodle_mzn.search import Solution
from noodle_mzn.solving.choice import Choice
from noodle_mzn.solving.solver import Solver


@dataclass
class Printer:
    """Keeps the best solution ready as text, because MiniZinc kills a solver soon after asking it to stop."""

    prints_each: bool
    prints_statistics: bool
    statistics: dict[str, float] = field(default_factory=lambda: {"nSolutions": 0})
    _pending: list[str] = field(default_factory=lambda: ["=====UNKNOWN=====\n"])

    def solution(self, text: str, objective: int | None) -> None:
        self._pending = [f"{text}----------\n"]
        self.statistics["nSolutions"] += 1
        if objective is not None:
            self.statistics["objective"] = objective
        if self.prints_each:
            self._flush()

    def finish(self) -> None:
        """A signal handler may call it at any moment, and again afterwards."""
        self._flush()
        if self.prints_statistics:
            self.prints_statistics = False
            lines = [f"%%%mzn-stat: {name}={value}\n" for name, value in self.statistics.items()]
            _write("".join(lines) + "%%%mzn-stat-end\n")

    def _flush(self) -> None:
        with suppress(IndexError):
            _write(self._pending.pop())


def solve_flatzinc(
    path: Path, operators: str | None, clock: Clock, seed: int, jobs: int, printer: Printer, progress: Progress
) -> None:
    began = time.monotonic()
    choice = Choice.read(operators)
    # The status stays unknown even where Gecode proves more: a local search back end makes no such claim.
    with suppress(NoAnswerError):
        instance = load_flatzinc(path, choice.result.arrays if choice.result else None, clock.deadline)

        def report(solution: Solution) -> None:
            printer.solution(instance.format(solution.configuration), solution.objective)

        solver = Solver(instance, clock, seed, jobs, progress, report)
        solver.run(choice)
        printer.statistics |= {"moves": solver.moves, "solveTime": round(time.monotonic() - began, 3)}
    printer.finish()


def _write(text: str) -> None:
    """Past Python's buffer, which a signal handler may not re-enter."""
    data = text.encode()
    while data:
        data = data[os.write(sys.stdout.fileno(), data) :]
