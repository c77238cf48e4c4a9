"""Runs an outside program under a deadline and a limit on its memory."""

from __future__ import annotations

import math
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import psutil

from flatzinc_decomp.core.deadline import remaining
from flatzinc_decomp.errors import InputError, ToolError

MAX_MEMORY_BYTES = 8_000_000_000
_WATCH_SECONDS = 0.25
"""Finding a process's children reads the whole process table."""
INSTALL_HINT = (
    "Install MiniZinc 2.6 or later: `apt install minizinc` on Debian, `brew install minizinc` on macOS, "
    "or the bundle from https://www.minizinc.org. To use another copy, give --minizinc or set NOODLE_MINIZINC."
)


def run_process(
    command: Sequence[str | Path], deadline: float | None = None, doing: str = "MiniZinc was starting", stdin: str = ""
) -> subprocess.CompletedProcess[str]:
    remaining(deadline, doing)
    pipe = subprocess.PIPE
    try:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, encoding="utf-8", errors="replace")
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}. {INSTALL_HINT}") from None
    with process, ThreadPoolExecutor(1) as pool:
        try:
            talk = pool.submit(process.communicate, stdin)
            while wait([talk], min(remaining(deadline, doing) or math.inf, _WATCH_SECONDS)).not_done:
                _check_memory(process, doing)
        finally:
            for member in _family(process):
                with suppress(psutil.Error):
                    member.kill()
    return subprocess.CompletedProcess(command, process.returncode, *talk.result())


def _family(process: subprocess.Popen[str]) -> list[psutil.Process]:
    """The process while it runs, and its descendants: `minizinc` may be a script that starts the real one."""
    if process.returncode is None:
        with suppress(psutil.Error):
            parent = psutil.Process(process.pid)
            return [parent, *parent.children(recursive=True)]
    return []


def _check_memory(process: subprocess.Popen[str], doing: str) -> None:
    """An instance that is far too large would otherwise take the machine down before any limit on its size is met."""
    limit = min(MAX_MEMORY_BYTES, int(0.8 * psutil.virtual_memory().total))
    with suppress(psutil.Error):
        if sum(member.memory_info().rss for member in _family(process)) > limit:
            raise InputError(f"the instance is too large: memory passed the limit of {limit // 10**6} MB while {doing}")
