"""The program of a CP-SAT process: models come in on a pipe, and solutions and bounds go out as they are found.

It imports nothing of ours and only the core of OR-Tools, so it starts in a tenth of a second.
"""

import os
import sys
import threading
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from ortools.sat.python import cp_model_helper as sat


class _Reporter(sat.SolutionCallback):
    def __init__(self, pipe: Connection, width: int, most: int | None) -> None:
        super().__init__()
        self._pipe, self._width, self._left = pipe, width, most
        self._lock = threading.Lock()

    def OnSolutionCallback(self) -> None:
        self.send("solution", [self.SolutionIntegerValue(at) for at in range(self._width)])
        if self._left is not None:
            self._left -= 1
            if self._left == 0:
                self.StopSearch()

    def send(self, *message: object) -> None:
        with self._lock:
            self._pipe.send(message)


def _solve(pipe: Connection, text: str, settings: str, width: int, most: int | None) -> None:
    model, parameters, solver = sat.CpModelProto(), sat.SatParameters(), sat.SolveWrapper()
    reporter = _Reporter(pipe, width, most)
    if not model.parse_text_format(text) or not parameters.parse_text_format(settings):
        reporter.send("end", "MODEL_INVALID", 0.0, "a number does not fit 64 bits")
        return
    del text
    solver.set_parameters(parameters)
    solver.add_solution_callback(reporter)
    solver.add_best_bound_callback(lambda bound: reporter.send("bound", bound))
    response = solver.solve(model)  # type: ignore[no-untyped-call]
    reporter.send("end", response.status.name, response.deterministic_time, response.solution_info)


def _listen(pipe: Connection, requests: "SimpleQueue[Any]") -> None:
    """The pipe closes when the parent ends, however it ends."""
    try:
        while True:
            requests.put(pipe.recv())
    finally:
        os._exit(0)


if __name__ == "__main__":
    _pipe, _requests = Connection(int(sys.argv[1])), SimpleQueue[Any]()
    threading.Thread(target=_listen, args=(_pipe, _requests), daemon=True).start()
    while True:
        _solve(_pipe, *_requests.get())
