"""The one object that finds and starts MiniZinc."""

from __future__ import annotations

import json
import os
import re
import shutil
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from flatzinc_decomp.errors import InputError, ToolError
from flatzinc_decomp.minizinc.process import INSTALL_HINT, run_process

OLDEST = (2, 6)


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
            raise ToolError(f"MiniZinc was not found{f' at {wanted}' if wanted else ''}. {INSTALL_HINT}")
        return _checked(Path(found).absolute())

    @cached_property
    def version(self) -> str:
        match = re.search(r"MiniZinc.* version (\d+\.\d+\S*)", run_process([self.executable, "--version"]).stdout)
        if match is None:
            raise ToolError(f"{self.executable} does not answer like MiniZinc. {INSTALL_HINT}")
        return match[1].rstrip(",")

    @cached_property
    def gecode(self) -> tuple[Path, str] | None:
        """Gecode's FlatZinc interpreter and its version, if this MiniZinc has it. Noodle does not need it."""
        try:
            solvers = json.loads(run_process([self.executable, "--solvers-json"]).stdout)
        except ValueError:
            solvers = []
        for solver in solvers:
            executable = solver.get("extraInfo", {}).get("executable")
            if solver["id"] == "org.gecode.gecode" and executable:
                return Path(executable), solver["version"]
        return None

    def run(self, arguments: Sequence[str | Path], deadline: float | None, stdin: str = "") -> str:
        """MiniZinc's output. Whatever it objects to is the user's input."""
        result = run_process([self.executable, *arguments], deadline, "MiniZinc was running", stdin)
        if result.returncode < 0:
            last_words = "".join(result.stderr.strip().splitlines()[-1:]) or "the instance may be too large for memory"
            raise InputError(f"MiniZinc crashed on this input (signal {-result.returncode}): {last_words}")
        if result.returncode:
            raise InputError(_complaint(result.stderr or result.stdout))
        return result.stdout


def minizinc_versions(path: Path | None = None) -> Versions:
    compiler = Compiler.find(path)
    return Versions(compiler.version, compiler.gecode[1] if compiler.gecode else "")


@cache
def _checked(executable: Path) -> Compiler:
    compiler = Compiler(executable)
    if tuple(map(int, re.findall(r"\d+", compiler.version)[:2])) < OLDEST:
        raise ToolError(f"{executable} is MiniZinc {compiler.version}, which is too old. {INSTALL_HINT}")
    return compiler


def minizinc_package() -> ModuleType:
    """minizinc-python. It is slow to import, and warns if it finds no compiler."""
    with warnings.catch_warnings(action="ignore"):
        return import_module("minizinc")


def _bundled() -> Path | None:
    """The package knows where the IDE is installed."""
    driver = minizinc_package().default_driver
    return Path(driver.executable) if driver else None


def _complaint(output: str) -> str:
    """MiniZinc's message without the warnings before it."""
    paragraphs = [part for part in re.split(r"\n\s*\n", output.strip()) if not part.lstrip().startswith("Warning")]
    lines = "\n".join(paragraphs or [output]).splitlines()
    return "MiniZinc rejects the input:\n" + "\n".join(line[:300] for line in lines[:20])
