"""Solving a FlatZinc file by MiniZinc's protocol for solvers."""

from __future__ import annotations

import os
import re
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from flatzinc_decomp import load_flatzinc
from flatzinc_decomp.errors import NoAnswerError, TimeLimitError
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import silent
from noodle_mzn.search import Solution
from noodle_mzn.solving.closest import broken_by
from noodle_mzn.solving.request import Request
from noodle_mzn.solving.solver import Solver


@dataclass
class Printer:
    """Keeps the best solution ready as text, because MiniZinc kills a solver soon after asking it to stop."""

    prints_each: bool
    prints_statistics: bool
    statistics: dict[str, float] = field(default_factory=lambda: {"nSolutions": 0})
    _pending: list[str] = field(default_factory=lambda: ["=====UNKNOWN=====\n"])

    def solution(self, text: str, objective: float | None) -> None:
        self._pending = [f"{text}----------\n"]
        self.statistics["nSolutions"] += 1
        if objective is not None:
            self.statistics["objective"] = objective
        if self.prints_each:
            self._flush()

    def finish(self, is_proved: bool = False) -> None:
        """A signal handler may call it at any moment, and again afterwards."""
        if is_proved and not self.statistics["nSolutions"]:
            self._pending = ["=====UNSATISFIABLE=====\n"]
        self._flush()
        if is_proved and self.statistics["nSolutions"]:
            _write("==========\n")
        if self.prints_statistics:
            self.prints_statistics = False
            lines = [f"%%%mzn-stat: {name}={value}\n" for name, value in self.statistics.items()]
            _write("".join(lines) + "%%%mzn-stat-end\n")

    def _flush(self) -> None:
        with suppress(IndexError):
            _write(self._pending.pop())


def solve_flatzinc(path: Path, request: Request, clock: Clock, printer: Printer) -> None:
    began, arrays = time.monotonic(), request.choice.given.arrays
    try:
        instance = load_flatzinc(path, arrays, clock.deadline, all_solutions=request.wanted > 1)
    except NoAnswerError as error:
        return printer.finish(is_proved=not isinstance(error, TimeLimitError))

    def report(solution: Solution) -> None:
        printer.solution(instance.format(solution.configuration, solution.values), solution.objective)

    printer.prints_each |= request.wanted > 1 and not instance.graph.objective
    solver = Solver(instance, request, clock, silent, report)
    solver.run()
    notes, closest = solver.state.notes, solver.state.closest
    if closest and not solver.best and not solver.is_proved:
        notes += [f"The closest assignment breaks {each}" for each in broken_by(instance.graph, closest.configuration)]
    _write("".join(f"% {' '.join(note.split())}\n" for note in notes))
    printer.statistics |= {"moves": solver.moves, "solveTime": round(time.monotonic() - began, 3)}
    printer.statistics |= {} if solver.bound is None else {"objectiveBound": solver.bound}
    for gain in solver.gains:
        key = re.sub(r"\W+", "_", gain.name)
        printer.statistics |= {f"seconds_{key}": gain.seconds, f"improvements_{key}": gain.improvements}
    return printer.finish(solver.is_proved)


def _write(text: str) -> None:
    """Past Python's buffer, which a signal handler may not re-enter."""
    data = text.encode()
    while data:
        data = data[os.write(sys.stdout.fileno(), data) :]
