"""One solve, MiniZinc's check of its answer, and the record that is kept of both."""

from __future__ import annotations

import json
import math
import os
import platform
import re
import shlex
import subprocess
import sys
import tempfile
from dataclasses import asdict, dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from flatzinc_decomp.minizinc.compiler import Compiler
from noodle_mzn.core.files import write_atomically
from tools.benchmark.manifest import ROOT, Row
from tools.measured import run_measured

VARIANTS = {
    "default": "",
    "generic": "--operators none",
    "local": "--engines local",
    "exact": "--engines exact",
    "trained": "",
}
"""`trained` gets the operators of a `noodle synth` on the row's smaller instances."""
_CHECK_SECONDS = 30


@dataclass(frozen=True)
class Variant:
    name: str
    flags: tuple[str, ...]
    program: str = ""
    """Another installation's `noodle`."""

    @staticmethod
    def read(text: str) -> Variant:
        name, is_given, words = text.partition("=")
        if not re.fullmatch(r"\w[\w.-]*", name) or not (is_given or name in VARIANTS):
            raise ValueError(text)
        flags = shlex.split(words if is_given else VARIANTS[name])
        program = flags.pop(0) if flags and not flags[0].startswith("-") else ""
        return Variant(name, tuple(flags), program)

    @property
    def noodle(self) -> list[str]:
        return [self.program] if self.program else [sys.executable, "-m", "noodle_mzn"]


@dataclass(frozen=True)
class Record:
    settings: str
    """A run with other settings is done again."""
    conditions: str
    """The commit, the tools and the processor."""
    objective: float | None
    optimal: bool
    check: str
    """`ok`, or `wrong` or `unchecked` with the reason. Empty without a solution."""
    seconds: float
    megabytes: float
    loading_seconds: float | None
    moves: int
    engine_seconds: dict[str, float]
    trace: list[list[float]]
    log: str

    @property
    def counted(self) -> float | None:
        """A wrong answer counts as none."""
        return None if self.check.startswith("wrong") else self.objective


@dataclass(frozen=True)
class Run:
    row: Row
    variant: Variant
    seed: int
    seconds: float
    synth_seconds: float
    root: Path

    @property
    def path(self) -> Path:
        return self.root / self.variant.name / self.row.name / f"{self.seconds:g}s-seed{self.seed}.json"

    @property
    def settings(self) -> str:
        training = [f"after {self.synth_seconds:g} s of synthesis"] * (self.variant.name == "trained")
        return " ".join([self.row.data, self.variant.program, *self.variant.flags, *training])

    def kept(self) -> Record | None:
        record = Record(**json.loads(self.path.read_text())) if self.path.exists() else None
        return record if record and record.settings == self.settings else None

    def do(self, folder: Path) -> Record:
        """On one core, with no operators remembered. `folder` has the row's files."""
        files, shared = [folder / self.row.model, folder / self.row.data], ["--jobs=1", f"--seed={self.seed}"]
        flags = [*self.variant.flags, *(self._trained(folder, shared) if self.variant.name == "trained" else [])]
        with tempfile.TemporaryDirectory() as scratch:
            command = [*self.variant.noodle, "solve", *files, "--json", f"--time-limit={self.seconds}", *shared, *flags]
            done = run_measured(command, 2 * self.seconds + 60, os.environ | {"NOODLE_CACHE_DIR": scratch})
        answer = json.loads(done.output) if done.output.startswith("{") else {}
        is_solved = answer.get("solution") is not None
        record = Record(
            self.settings,
            self.variant.program or conditions(),
            (answer["objective"] or 0) if is_solved else None,
            answer.get("optimal", False),
            check(self.row, files, answer["solution"], answer["objective"]) if is_solved else "",
            round(done.seconds, 1),
            round(done.megabytes),
            answer.get("loading_seconds"),
            answer.get("moves", 0),
            {gain["name"]: gain["seconds"] for gain in answer.get("gains", ()) if not gain["engine"]},
            answer.get("trace") or ([[done.seconds, answer["objective"] or 0]] if is_solved else []),
            done.errors[-2000:],
        )
        write_atomically(self.path, json.dumps(asdict(record)))
        return record

    def _trained(self, folder: Path, shared: list[str]) -> list[str]:
        *train, validate = (folder / name for name in self.row.train)
        found = self.path.with_suffix("")
        command = [*self.variant.noodle, "synth", folder / self.row.model, *train, "--validate", validate, "-o", found]
        run_measured([*command, f"--time-limit={self.synth_seconds}", *shared], 2 * self.synth_seconds + 60)
        return [f"--operators={found}"] if (found / "result.json").exists() else []


def check(row: Row, files: list[Path], solution: dict[str, Any], objective: float | None) -> str:
    """Gecode gets the model with the standard library, and the answer as data. It may improve what that leaves free."""
    command: list[object] = [Compiler.find().executable, "--solver", "gecode", "-G", "std", "-t", 1000 * _CHECK_SECONDS]
    command += ["--output-mode", "dzn", "--output-objective", "--allow-multiple-assignments"]
    command += ["-D", "mzn_ignore_symmetry_breaking_constraints=true", "-D", "mzn_ignore_redundant_constraints=true"]
    with tempfile.TemporaryDirectory() as scratch:
        (given := Path(scratch) / "answer.json").write_text(json.dumps(solution))
        done = run_measured([*command, *files, given], 2 * _CHECK_SECONDS)
    if "=====UNSATISFIABLE" in done.output:
        return "wrong: it breaks a constraint"
    if "----------" not in done.output:
        return f"unchecked: {' '.join(done.errors.split())[-200:] or 'no verdict in time'}"
    if objective is None:
        return "ok"
    found = float(re.findall(r"_objective = (\S+);", done.output)[-1])
    return "ok" if row.cost(found) <= row.cost(objective) or math.isclose(found, objective) else f"wrong: it is {found}"


@cache
def conditions() -> str:
    def git(*words: str) -> str:
        command = ["git", "-C", str(ROOT), *words, "--", "noodle_mzn", "flatzinc_decomp", "prolog"]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()

    commit = git("log", "-1", "--format=%h") + ("+changes" if git("status", "--porcelain") else "")
    described = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", described.read_text()) if described.exists() else []
    tools = f"MiniZinc {Compiler.find().version}, OR-Tools {version('ortools')}"
    return f"commit `{commit}`, {tools}, {names[0] if names else platform.machine()}"
