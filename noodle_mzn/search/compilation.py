"""Gets the kernels ready. Compiling them takes long and cannot be interrupted, so another process does it."""

from __future__ import annotations

import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from noodle_mzn.core.clock import Clock
from noodle_mzn.core.stragglers import leave_behind
from noodle_mzn.search.kernels.runtime.cache import cache_folder, is_filled

_SLOW_SECONDS = 1.0
"""An instance that loads sooner may be proved before the kernels are needed."""


def warm_up() -> None:
    """Loads the kernels, or compiles them in this process."""
    from noodle_mzn.search.kernels.annealing import loop, probing  # noqa: F401 (these register the entries)
    from noodle_mzn.search.kernels.ndl import fragments, stepping  # noqa: F401
    from noodle_mzn.search.kernels.runtime import jit

    jit.warm_up()


@contextmanager
def warming_up() -> Iterator[None]:
    """Loads the kernels on a spare core, if they are compiled and the block takes long."""

    def load() -> None:
        with suppress(Exception):  # the engine meets the same fault, and reports it
            if (folder := cache_folder()) and is_filled(folder):
                warm_up()

    timer = threading.Timer(_SLOW_SECONDS, load)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        leave_behind([timer])


class Compilation:
    """Starts to fill the cache if it is empty or damaged. That outlives this process, so a short run is not wasted."""

    def __init__(self) -> None:
        folder = cache_folder()
        self.was_needed = folder is not None and not is_filled(folder)
        self._process: subprocess.Popen[bytes] | None = None
        if self.was_needed:
            command, nowhere = [sys.executable, "-P", "-c", f"import {__name__} as m; m.warm_up()"], subprocess.DEVNULL
            self._process = subprocess.Popen(
                command, stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True
            )

    @property
    def is_done(self) -> bool:
        return self._process is None or self._process.poll() is not None

    def wait(self, clock: Clock) -> bool:
        """Whether it is done in time."""
        while not self.is_done and not clock.expired:
            time.sleep(0.05)
        return self.is_done
