"""Gets the compiled search ready in the background."""

from __future__ import annotations

import threading
from contextlib import suppress
from typing import Any

from noodle_mzn.core.clock import Clock
from noodle_mzn.synthesis.workers.local import child_processes


class Kernels:
    """A first compilation takes long and cannot be interrupted, so it runs in a process that can be ended."""

    def __init__(self) -> None:
        self.is_compiling = False
        self._compiler: Any = None
        self._is_closed = False
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._prepare, daemon=True)
        self._thread.start()

    def wait(self, clock: Clock) -> bool:
        """Whether they are ready in time."""
        while self._thread.is_alive() and not clock.expired:
            self._thread.join(0.02)
        return not self._thread.is_alive()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._compiler:
                self._compiler.shutdown(kill_workers=True)

    def _prepare(self) -> None:
        from noodle_mzn.search import warm_up
        from noodle_mzn.search.kernels.runtime.jit import cache_folder

        with suppress(RuntimeError, OSError):  # the run has ended meanwhile, or the next use will report it
            if (folder := cache_folder()) and not any(folder.rglob("*.nbc")):
                self.is_compiling = True
                with self._lock:
                    if self._is_closed:
                        return
                    self._compiler = child_processes(1)
                    compiled = self._compiler.submit(_compile)
                compiled.result()
            warm_up()


def _compile() -> None:
    from noodle_mzn.search import warm_up

    warm_up()
