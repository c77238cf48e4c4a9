"""Workers in local processes, through joblib's executor."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any, TypeVar

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor, process_executor

from flatzinc_decomp.errors import InputError
from noodle_mzn.core.clock import Clock
from noodle_mzn.synthesis.workers import prolog

Result = TypeVar("Result")

PATIENCE_VARIABLE = "NOODLE_WORKER_TIMEOUT"
OVERTIME = 1.5
"""Seconds that running batches get after the clock has expired."""
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def patience() -> float:
    """Seconds without any answer after which workers count as hung. A batch takes about one."""
    with suppress(ValueError):
        if 0 < (seconds := float(os.environ.get(PATIENCE_VARIABLE) or 120)) < 1e9:
            return seconds
    raise InputError(f"{PATIENCE_VARIABLE} must be a positive number of seconds")


class LocalPool:
    """It uses joblib's executor directly: `Parallel` would run a single job, and so Prolog, in this process."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._patience = patience()
        self._executor = self._start()

    def run(self, tasks: Sequence[Callable[[], Result]], clock: Clock) -> list[Result | None]:
        futures: list[Future[Result]] = []
        with suppress(BrokenProcessPool):
            futures.extend(map(self._executor.submit, tasks))
        pending, last_answer = set(futures), time.monotonic()
        while pending and time.monotonic() - last_answer < self._patience and clock.left > -OVERTIME:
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
        """The executor's own `kill_workers` waits for ever if a worker died or hangs halfway through an answer."""
        manager = self._executor._executor_manager_thread
        if manager is None:  # closed already
            return
        for pid in list(self._executor._processes):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        manager.join(2)
        if manager.is_alive():
            self._executor._result_queue._writer.close()  # the pipe's last writer, so its reader gives up
        calls = self._executor._call_queue
        self._executor.shutdown()
        # loky leaves the thread that sends tasks running. It holds semaphores, and an exit while it frees one warns.
        calls._reader.close()  # ends a write that no worker will read
        if calls._thread:
            calls._thread.join(2)

    def _start(self) -> Any:
        executor = child_processes(self.size)
        with _stop_signals_held(), suppress(BrokenProcessPool):
            for _ in range(self.size):
                executor.submit(prolog.version)  # Prolog starts while the caller flattens the model
        return executor


@contextmanager
def _stop_signals_held() -> Iterator[None]:
    """Processes started meanwhile inherit the mask, so Ctrl-C cannot hit them before they ignore it."""
    resource_tracker.ensure_running()  # the first worker would start it, and that lifts the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def child_processes(count: int) -> Any:
    """An executor whose processes end with this one, even if it is killed."""
    return ProcessPoolExecutor(count, initializer=_enter_worker, initargs=(os.getpid(),))


def _enter_worker(parent: int) -> None:
    # A terminal or a CI runner signals the whole group, and the parent needs its workers to finish the result.
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    gc.set_threshold(100_000)  # breeding makes many small objects and hardly a cycle
    # loky would take a large instance for a leak, and replace the worker each time that it has loaded one.
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
