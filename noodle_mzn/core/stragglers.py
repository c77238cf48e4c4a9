"""Threads that outlive their solve, such as one that is still loading the annealer when a proof arrives.

If the interpreter ends while one is inside LLVM, the process aborts.
"""

from __future__ import annotations

import atexit
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from threading import Thread

_threads: list[Thread] = []


def leave_behind(threads: Iterable[Thread]) -> None:
    _threads[:] = filter(Thread.is_alive, (*_threads, *threads))


def exit_past_them(status: int) -> None:
    """For a command, which has nothing left to wait for. It returns if there are none."""
    if any(thread.is_alive() for thread in _threads):
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError):
                stream.flush()
        os._exit(status)


@atexit.register
def _await_them() -> None:
    for thread in _threads:
        thread.join()
