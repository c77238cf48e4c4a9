"""The one object that finds and starts MiniZinc and Gecode."""

from __future__ import annotations

import json
import math
import os
import re
import shutil
import subprocess
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import psutil

from flatzinc_decomp.deadline import remaining
from flatzinc_decomp.errors import InputError, ToolError

OLDEST = (2, 6)
MAX_MEMORY_BYTES = 8_000_000_000
_WATCH_SECONDS = 0.1
_INSTALL = (
    "Install MiniZinc 2.6 or later with Gecode: `apt install minizinc` on Debian, `brew install minizinc` on macOS, "
    "or the bundle from https://www.minizinc.org. To use another copy, give --minizinc or set NOODLE_MINIZINC."
)


class Versions(NamedTuple):
    minizinc: str
    gecode: str


@dataclass(frozen=True)
class Compiler:
    executable: Path

    @staticmethod
    def find(path: Path | None = None) -> Compiler:
        """The given MiniZinc, else the one in NOODLE_MINIZINC, else the one on the PATH or in its usual folder."""
        wanted = path or os.environ.get("NOODLE_MINIZINC")
        found = shutil.which(wanted) if wanted else shutil.which("minizinc") or _bundled()
        if found is None:
            raise ToolError(f"MiniZinc was not found{f' at {wanted}' if wanted else ''}. {_INSTALL}")
        return _checked(Path(found).absolute())

    @cached_property
    def version(self) -> str:
        match = re.search(r"MiniZinc.* version (\d+\.\d+\S*)", _run([self.executable, "--version"]).stdout)
        if match is None:
            raise ToolError(f"{self.executable} does not answer like MiniZinc. {_INSTALL}")
        return match[1].rstrip(",")

    @cached_property
    def gecode(self) -> tuple[Path, str]:
        """Gecode's FlatZinc interpreter, and its version."""
        try:
            solvers = json.loads(_run([self.executable, "--solvers-json"]).stdout)
        except ValueError:
            solvers = []
        for solver in solvers:
            executable = solver.get("extraInfo", {}).get("executable")
            if solver["id"] == "org.gecode.gecode" and executable:
                return Path(executable), solver["version"]
        raise ToolError(f"{self.executable} has no Gecode. {_INSTALL}")

    def run(self, arguments: Sequence[str | Path], deadline: float | None, stdin: str = "") -> str:
        """MiniZinc's output. Whatever it objects to is the user's input."""
        result = _run([self.executable, *arguments], deadline, "MiniZinc was running", stdin)
        if result.returncode < 0:
            last_words = "".join(result.stderr.strip().splitlines()[-1:]) or "the instance may be too large for memory"
            raise InputError(f"MiniZinc crashed on this input (signal {-result.returncode}): {last_words}")
        if result.returncode:
            raise InputError(_complaint(result.stderr or result.stdout))
        return result.stdout

    def solve(self, flatzinc: str, options: Sequence[str], deadline: float | None) -> str:
        """Gecode's output. At the deadline it is what Gecode has printed so far."""
        left = remaining(deadline, "Gecode was searching")
        limit = ["-time", str(min(max(1, int(left * 900)), 2**31))] if left is not None else []
        result = _run([self.gecode[0], *options, *limit, "-"], deadline, "Gecode was searching", flatzinc)
        if result.returncode:
            raise InputError(f"Gecode cannot take this instance: {result.stderr.strip() or result.stdout.strip()}")
        return result.stdout


def minizinc_versions(path: Path | None = None) -> Versions:
    compiler = Compiler.find(path)
    return Versions(compiler.version, compiler.gecode[1])


@cache
def _checked(executable: Path) -> Compiler:
    compiler = Compiler(executable)
    if tuple(map(int, re.findall(r"\d+", compiler.version)[:2])) < OLDEST:
        raise ToolError(f"{executable} is MiniZinc {compiler.version}, which is too old. {_INSTALL}")
    return compiler


def _bundled() -> Path | None:
    """The `minizinc` package knows where the IDE is installed. It is slow to import, and warns if it finds nothing."""
    with warnings.catch_warnings(action="ignore"):
        driver = import_module("minizinc").default_driver
    return Path(driver.executable) if driver else None


def _run(
    command: Sequence[str | Path], deadline: float | None = None, doing: str = "MiniZinc was starting", stdin: str = ""
) -> subprocess.CompletedProcess[str]:
    remaining(deadline, doing)
    pipe = subprocess.PIPE
    try:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, encoding="utf-8", errors="replace")
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}. {_INSTALL}") from None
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


def _complaint(output: str) -> str:
    """MiniZinc's message without the warnings before it."""
    paragraphs = [part for part in re.split(r"\n\s*\n", output.strip()) if not part.lstrip().startswith("Warning")]
    lines = "\n".join(paragraphs or [output]).splitlines()
    return "MiniZinc rejects the input:\n" + "\n".join(line[:300] for line in lines[:20])
