"""The two places where workers run: joblib's local processes, and a Dask cluster through joblib's back end."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from typing import Any, TypeVar

from joblib import Parallel, delayed, parallel_config
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from flatzinc_decomp.errors import InputError, NoodleError, ToolError
from noodle_mzn.synthesis import prolog
from noodle_mzn.synthesis.clock import Clock

Result = TypeVar("Result")

PATIENCE_VARIABLE = "NOODLE_WORKER_TIMEOUT"
_OVERTIME = 1.5
"""Seconds that running batches get after the clock has expired."""


def _patience() -> float:
    """Seconds without any answer after which workers count as hung. A batch takes about one."""
    try:
        return float(os.environ.get(PATIENCE_VARIABLE, 120))
    except ValueError:
        raise InputError(f"{PATIENCE_VARIABLE} must be a number of seconds") from None


class LocalPool:
    """It uses joblib's executor directly: `Parallel` would run a single job, and so Prolog, in this process."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._patience = _patience()
        self._executor = self._start()

    def run(self, tasks: Sequence[Callable[[], Result]], clock: Clock) -> list[Result | None]:
        futures: list[Future[Result]] = []
        with suppress(BrokenProcessPool):
            futures.extend(map(self._executor.submit, tasks))
        pending, last_answer = set(futures), time.monotonic()
        while pending and time.monotonic() - last_answer < self._patience and clock.left > -_OVERTIME:
            done, pending = wait(pending, timeout=0.1)
            if done:
                last_answer = time.monotonic()
        results = [
            future.result() if future.done() and not isinstance(future.exception(), BrokenProcessPool) else None
            for future in futures
        ] + [None] * (len(tasks) - len(futures))
        if any(result is None for result in results):
            self.close()
            self._executor = self._start()
        return results

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)

    def _start(self) -> Any:
        executor = child_processes(self.size)
        for _ in range(self.size):
            executor.submit(prolog.version)  # Prolog starts while the caller flattens the model
        return executor


def child_processes(count: int) -> Any:
    """An executor whose processes end with this one, even if it is killed."""
    return ProcessPoolExecutor(count, initializer=_enter_worker, initargs=(os.getpid(),))


def _enter_worker(parent: int) -> None:
    # A terminal or a CI runner signals the whole group, and the parent needs its workers to finish the result.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


class ClusterPool:
    """Dask runs the batches of a dead worker again by itself."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ToolError("--scheduler needs Dask: install noodle-mzn with its `cluster` extra") from None
        self._patience = _patience()
        try:
            self._client: Any = Client(address, timeout=min(10, self._patience))  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._await_worker()

    @property
    def size(self) -> int:
        return max(1, len(self._client.nthreads()))  # a process has one Prolog, however many threads

    def run(self, tasks: Sequence[Callable[[], Result]], clock: Clock) -> list[Result | None]:
        from distributed import KilledWorker

        results: list[Result | None] = []
        timeout = min(self._patience, max(0.0, clock.left) + _OVERTIME)
        try:
            with parallel_config(backend="dask", client=self._client):
                parallel = Parallel(max(2, self.size), batch_size=1, pre_dispatch="all", timeout=timeout)
                results += parallel(delayed(task)() for task in tasks)
        except (KilledWorker, CancelledError, TimeoutError):
            self._await_worker()
        except ImportError as error:
            raise ToolError(f"the cluster's workers need this version of noodle-mzn installed: {error}") from None
        return results + [None] * (len(tasks) - len(results))

    def close(self) -> None:
        self._client.close()

    def _await_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=self._patience)
        except (OSError, RuntimeError) as error:
            raise NoodleError(f"the Dask cluster has no worker: {error}") from None
