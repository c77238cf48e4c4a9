"""Registers the FlatZinc back end with MiniZinc."""

from __future__ import annotations

import json
import shlex
import sys
from pathlib import Path

from flatzinc_decomp import MZNLIB
from flatzinc_decomp.minizinc.compiler import Compiler
from noodle_mzn.core.files import write_atomically, writing
from noodle_mzn.core.fingerprint import VERSION
from noodle_mzn.core.model import PathLike
from noodle_mzn.core.progress import Progress, Status, silent


def install_solver(minizinc: PathLike | None = None, *, progress: Progress = silent) -> Path:
    """Writes the user's solver configuration and returns its path. Compiles the search too."""
    from noodle_mzn.search import warm_up

    compiler = Compiler.find(None if minizinc is None else Path(minizinc))
    path = Path(json.loads(compiler.run(["--config-dirs"], None))["userSolverConfigDir"]) / "noodle.msc"
    progress(Status("compiling the search"))
    warm_up()
    configuration = {
        "id": "org.noodle-mzn.noodle",
        "name": "Noodle",
        "version": VERSION,
        "description": "Local search with synthesized neighbourhood operators",
        "executable": str(_write_launcher(path.with_name("fzn-noodle"))),
        "mznlib": str(MZNLIB),
        "tags": ["cbls", "int"],
        "stdFlags": ["-a", "-f", "-i", "-n", "-p", "-r", "-s", "-t"],
        "extraFlags": [
            ["--operators", "A result of noodle synth or an .ndl file, or none for generic moves alone", "string", ""],
            ["--engines", "local is annealing alone, and exact is CP-SAT alone", "opt:all:local:exact", "all"],
            ["--target", "End at this objective, or a better one", "string", ""],
            ["--gap", "End this near to the bound, such as 0.05", "string", ""],
            ["--stall", "End after so many seconds without a better solution", "string", ""],
            ["--moves", "End after about so many moves of annealing", "string", ""],
        ],
        "supportsFzn": True,
        "needsSolns2Out": True,
        "needsPathsFile": True,  # it keeps the origin paths in the FlatZinc
    }
    write_atomically(path, json.dumps(configuration, indent=2, ensure_ascii=False) + "\n")
    return path


def _write_launcher(path: Path) -> Path:
    """MiniZinc follows links, so given this Python itself it would step out of the virtual environment."""
    # -P keeps the user's folder off the module path.
    write_atomically(path, f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -P -m noodle_mzn.cli.backend "$@"\n')
    with writing(path):
        path.chmod(0o755)
    return path
