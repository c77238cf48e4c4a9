"""`noodle doctor`: whether the tools that Noodle needs work on this machine."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from flatzinc_decomp.errors import ToolError
from flatzinc_decomp.exact.cp_model import UnsupportedError
from flatzinc_decomp.exact.cp_sat import CpSat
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
        return minizinc_versions(None if minizinc is None else Path(minizinc)).minizinc

    def cp_sat() -> str:
        with closing(CpSat()) as solver:
            solver.begin("", {}, 0)
            try:
                list(solver.events(lambda: False))
            except UnsupportedError as error:
                raise ToolError(f"it does not start: {error}. Install it again with `pip install ortools`.") from None
        return version("ortools")

    def prolog() -> str:
        with start_workers(1) as workers:
            return workers.prolog_version()

    def kernels() -> str:
        from noodle_mzn.search import warm_up

        warm_up()
        return f"{version('numba')}, with the search compiled"

    probes = {"MiniZinc": compiler, "SWI-Prolog": prolog, "Numba": kernels, "CP-SAT": cp_sat}
    return tuple(_finding(tool, probe) for tool, probe in probes.items())


def _finding(tool: str, probe: Callable[[], str]) -> Finding:
    try:
        return Finding(tool, True, probe())
    except ToolError as error:
        return Finding(tool, False, str(error))
