"""CP-SAT in a process of its own.

There it can be paused without losing what it has learnt, and ended at any moment: in presolve it heeds neither its
time limit nor a request to stop, and on a model that is too large it would take the caller down with it.
"""

from __future__ import annotations

import math
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Literal, NamedTuple

import psutil

from flatzinc_decomp.exact.cp_model import CpModel, UnsupportedError

MEMORY_BYTES = 2_800_000_000
"""For each of its workers."""
_POLL_SECONDS = 0.02
_EXACT_FLOATS = 2**52

Setting = bool | int | float | str | tuple[str, ...]
Parameters = Mapping[str, Setting]
"""Fields of `sat_parameters.proto`. A `str` is the name of an enum's member, and a tuple lists strings."""

_ALWAYS: Parameters = {"num_workers": 1, "catch_sigint_signal": False, "absolute_gap_limit": 0}
"""CP-SAT works out the gap in doubles, where two large objectives can look the same."""

LEAN: Parameters = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "find_big_linear_overlap": False,
    "merge_at_most_one_work_limit": 0,
    "merge_no_overlap_work_limit": 0,
    "presolve_inclusion_work_limit": 0,
    "cp_model_use_sat_presolve": False,
    "use_sat_inprocessing": False,
    "infer_all_diffs": False,
    "linearization_level": 0,
}
"""Propagation after a light presolve. In a search of a few seconds, more does not pay."""


_RELAXING = ("default_lp", "pseudo_costs", "quick_restart", "lns_base", "lns_stalling", "lns_routing")
_PORTFOLIO_WITHOUT: Parameters = {
    "subsolver_params": f"[{','.join(f'{{name:{name!r} linearization_level:0}}' for name in _RELAXING)}]",
    "ignore_subsolvers": ("*max_lp*", "reduced_costs", "lb_tree_search", "*shaving*", "feasibility_pump"),
}


def for_proofs(parameters: Parameters, model: CpModel) -> Parameters:
    """Without linear relaxations where CP-SAT 9.15 has a wrong one.

    It takes a fixed task at the end of a resource for the makespan, and has the other tasks' work fit between their
    earliest start and that. If they can all vanish, this span may be negative in a solution. Presolve fixes tasks and
    splits resources, so one task that can vanish is enough.
    """
    if not model.has_vanishing_tasks:
        return parameters
    is_portfolio = parameters.get("num_workers", 1) != 1 or parameters.get("interleave_search")
    safe = {**parameters, "linearization_level": 0, **(_PORTFOLIO_WITHOUT if is_portfolio else {})}
    if isinstance(named := parameters.get("subsolvers"), tuple) and set(named) <= {"core", "max_lp"}:
        safe["subsolvers"] = (*named, "no_lp")  # CP-SAT drops `core` for an objective of one term, and would never end
    return safe


class Found(NamedTuple):
    values: list[int]
    """Of the model's first variables."""


class Bounded(NamedTuple):
    bound: int
    """No solution has a lower objective."""


class Ended(NamedTuple):
    status: Literal["OPTIMAL", "FEASIBLE", "INFEASIBLE", "UNKNOWN"]
    work: float
    """CP-SAT's deterministic time, which repeats exactly. A unit takes about a second."""

    @property
    def is_complete(self) -> bool:
        return self.status in ("OPTIMAL", "INFEASIBLE")


class InvalidModelError(UnsupportedError):
    """CP-SAT refused the model, which in practice means that a sum could overflow."""


class DiedError(UnsupportedError):
    """The process ended by itself. With another seed it may not."""


class CpSat:
    """It solves one model at a time. The process starts on demand, and again after `close`."""

    def __init__(self, team: list[CpSat] | None = None) -> None:
        """It joins the `team`, whose members share one limit on memory. The one that passes it ends."""
        self.is_solving = False
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._memory, self._resident = MEMORY_BYTES, 0
        self._team = [] if team is None else team
        self._team.append(self)

    def begin(self, model: str, parameters: Parameters, width: int, most: int | None = None) -> None:
        """Solutions have the values of the first `width` variables. The search ends after `most` of them."""
        if self.is_solving:
            self.close()
        _, pipe = self._child = self._child or _started()
        workers = parameters.get("num_workers", 1)
        assert isinstance(workers, int)
        self._memory = min(workers * MEMORY_BYTES, int(0.7 * psutil.virtual_memory().total))
        settings = {**_ALWAYS, **parameters}
        self.is_solving = True
        with suppress(OSError):  # `events` will find that it has died
            pipe.send((model, " ".join(_setting(*pair) for pair in settings.items()), width, most))

    def events(self, is_over: Callable[[], bool]) -> Iterator[Found | Bounded | Ended]:
        """What it finds, until it ends or `is_over`. Raises UnsupportedError if it cannot go on."""
        assert self._child
        process, pipe = self._child
        process.send_signal(signal.SIGCONT)
        check_at = 0.0
        while self.is_solving and not is_over():
            if time.monotonic() > check_at:
                self._check_memory(process)
                check_at = time.monotonic() + _POLL_SECONDS
            if pipe.poll(_POLL_SECONDS) and (event := self._receive(pipe)):
                yield event

    def pause(self) -> None:
        """Until the next call of `events`."""
        if self._child and self.is_solving:
            self._child[0].send_signal(signal.SIGSTOP)

    def close(self) -> None:
        child, self._child, self.is_solving, self._resident = self._child, None, False, 0
        if child:
            child[0].kill()
            child[0].wait()
            child[1].close()

    def _receive(self, pipe: Connection) -> Found | Bounded | Ended | None:
        try:
            kind, content, *rest = pipe.recv()
        except (EOFError, OSError):
            self.close()
            raise DiedError("its process died") from None
        if kind == "solution":
            return Found(content)
        if kind == "bound":
            return Bounded(math.ceil(content - 1e-6)) if abs(content) < _EXACT_FLOATS else None
        self.is_solving = False
        if content == "MODEL_INVALID":
            raise InvalidModelError(rest[1].partition("\n")[0].partition(":")[0].lower())
        return Ended(content, rest[0])

    def _check_memory(self, process: subprocess.Popen[bytes]) -> None:
        with suppress(psutil.Error):
            self._resident = psutil.Process(process.pid).memory_info().rss
        if sum(each._resident for each in self._team) > (limit := max(each._memory for each in self._team)):
            self.close()
            raise UnsupportedError(f"it needs more than {limit // 10**6:,} MB")


def _started() -> tuple[subprocess.Popen[bytes], Connection]:
    ours, theirs = Pipe()
    command = [sys.executable, "-P", str(Path(__file__).with_name("server.py")), str(theirs.fileno())]
    # In a group of its own, Ctrl-C does not reach it, and if it is paused when we die the system ends it.
    with theirs:
        nowhere = subprocess.DEVNULL
        process = subprocess.Popen(
            command, pass_fds=[theirs.fileno()], process_group=0, stdin=nowhere, stdout=nowhere, stderr=nowhere
        )
    return process, ours


def _setting(name: str, value: Setting) -> str:
    return f"{name}:{list(value) if isinstance(value, tuple) else value}"
