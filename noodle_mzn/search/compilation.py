"""Gets the kernels ready. Compiling them takes long and cannot be interrupted, so another process does it."""

from __future__ import annotations

import subprocess
import sys
import time

from noodle_mzn.core.clock import Clock
from noodle_mzn.search.kernels.runtime.cache import cache_folder, is_filled


def warm_up() -> None:
    """Loads the kernels, or compiles them in this process."""
    from noodle_mzn.search.kernels.annealing import loop, probing  # noqa: F401 (these register the entries)
    from noodle_mzn.search.kernels.ndl import fragments  # noqa: F401
    from noodle_mzn.search.kernels.runtime import jit

    jit.warm_up()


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
