"""`noodle doctor`: whether the tools that Noodle needs work on this machine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from flatzinc_decomp.errors import ToolError
from flatzinc_decomp.minizinc.compiler import minizinc_versions
from noodle_mzn.core.model import PathLike
from noodle_mzn.synthesis.workers.dispatch import start_workers


@dataclass(frozen=True)
class Finding:
    tool: str
    works: bool
    detail: str
    """Its version, or what is wrong and how to mend it."""


def doctor(minizinc: PathLike | None = None) -> tuple[Finding, ...]:
    """Starts each of the tools that Noodle needs, and compiles the search if that has not been done."""

    def compiler() -> str:
        versions = minizinc_versions(None if minizinc is None else Path(minizinc))
        return f"{versions.minizinc}, with Gecode {versions.gecode}"

    def prolog() -> str:
        with start_workers(1) as workers:
            return workers.prolog_version()

    def kernels() -> str:
        from noodle_mzn.search import warm_up

        warm_up()
        return f"{version('numba')}, with the search compiled"

    return _finding("MiniZinc", compiler), _finding("SWI-Prolog", prolog), _finding("Numba", kernels)


def _finding(tool: str, probe: Callable[[], str]) -> Finding:
    try:
        return Finding(tool, True, probe())
    except ToolError as error:
        return Finding(tool, False, str(error))
