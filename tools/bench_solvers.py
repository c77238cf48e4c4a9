"""Noodle beside itself without operators, Gecode, CP-SAT and CP-SAT's local search, on the benchmark instances.

    python -m tools.bench_solvers PROBLEMS_DIR [--seconds 30] [--seeds 3] [--keep-results DIR]

PROBLEMS_DIR has a folder of data for each model. Runs go one after another on two cores, and the objective in the
table is the one that MiniZinc computes for the answer.
"""

from __future__ import annotations

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from statistics import median
from typing import Any

from flatzinc_decomp import Source, load
from flatzinc_decomp.graph.model import VariableType
from flatzinc_decomp.minizinc.compiler import Compiler
from tools.bench_synthesis import files_of
from tools.measured import markdown_table, run_measured

INSTANCES = (
    "tsp/kroA100",
    "tsp/kroA200",
    "tsp/pr1002",
    "qap/sko42",
    "qap/tai50a",
    "colouring/DSJC125.5gb",
    "bisection/le450_15a",
    "latin/random20",
    "roundrobin/random18",
)
SOLVERS = ("Noodle", "--operators none", "Gecode", "CP-SAT", "CP-SAT local search")
_CP_SAT_MODES = {"CP-SAT": "full", "CP-SAT local search": "ls"}
NOODLE = (sys.executable, "-m", "noodle_mzn")


def remembered(path: Path, compute: Callable[[], dict[str, float]]) -> dict[str, float]:
    """Figures found in the folder are used again, so that a long benchmark can be taken up where it stopped."""
    if not path.exists():
        path.write_text(json.dumps(compute()))
        print(path.stem, path.read_text(), file=sys.stderr, flush=True)
    return dict(json.loads(path.read_text()))


def synthesize(problem: str, root: Path) -> dict[str, float]:
    *training, medium = files_of(problem, "train1", "train2", "medium")
    measured = run_measured([*NOODLE, "synth", *training, "--validate", medium, "--jobs=2", "-o", root / problem])
    if measured.status:
        sys.exit(measured.errors)
    return {"seconds": measured.seconds}


def command(solver: str, problem: str, data: Path, seconds: int, seed: int, root: Path) -> list[object]:
    model = files_of(problem)[0]
    if solver in _CP_SAT_MODES:
        return [sys.executable, "-m", "tools.cpsat", problem, data, seconds, _CP_SAT_MODES[solver], seed]
    if solver == "Gecode":
        # With -a a solution is printed when it is found, and not lost if Gecode is killed at the limit.
        options = ["-G", "std", "-a", "-p", 2, "-r", seed, "-t", 1000 * seconds, "--output-mode", "json"]
        return [Compiler.find().executable, "--solver", "gecode", *options, model, data]
    options = [f"--time-limit={seconds}", f"--seed={seed}", "--jobs=2", "--json"]
    return [*NOODLE, "solve", model, data, "--operators", root / problem if solver == "Noodle" else "none", *options]


def attempt(arguments: list[object], problem: str, data: Path) -> dict[str, float]:
    measured = run_measured(arguments)
    if "Traceback" in measured.errors:
        sys.exit(measured.errors)
    answers = [text for text in measured.output.split("----------") if text.lstrip().startswith("{")]
    answer = json.loads(answers[-1]) if answers else {}
    solution = answer.get("solution", answer)
    objective = rechecked(problem, data, solution) if solution else math.inf
    if answer.get("objective") not in (None, objective):
        sys.exit(f"{arguments} reported {answer['objective']}, but MiniZinc computes {objective}")
    return {"objective": objective, "seconds": measured.seconds, "megabytes": measured.megabytes}


@cache
def _decision_array(problem: str) -> VariableType:
    model, small = files_of(problem, "train1")
    (array,) = load(Source(model, (small,))).graph.decision_types
    return array


def rechecked(problem: str, data: Path, solution: dict[str, Any]) -> int:
    """MiniZinc evaluates the model with the answer as data. It fails unless every constraint holds."""
    array = _decision_array(problem)
    cells = list(_flat(solution.get(array.name) or solution["cells"]))
    count = len(array.index_sets)
    sets = ", ".join(f"1..{size}" for size in _shape(len(cells), count))
    values = json.dumps([bool(value) for value in cells] if array.is_boolean else cells)
    options = ["--solver", "gecode", "-G", "std", "--output-mode", "json", "--output-objective"]
    given = ["-D", f"{array.name} = array{count}d({sets}, {values});", str(files_of(problem)[0]), str(data)]
    output = subprocess.check_output([Compiler.find().executable, *options, *given], text=True)
    if "UNSATISFIABLE" in output:
        sys.exit(f"MiniZinc rejects an answer to {data}")
    return int(json.loads(output.partition("----------")[0])["_objective"])


def _shape(count: int, dimensions: int) -> list[int]:
    """The matrices here are square, or have one row more than columns."""
    return [count] if dimensions == 1 else [count // math.isqrt(count), math.isqrt(count)]


def _flat(nested: Any) -> Iterator[int]:
    for item in nested:
        yield from _flat(item) if isinstance(item, list) else [int(item)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", type=Path)
    parser.add_argument("--seconds", type=int, default=30)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seeds", type=int, help="for the other solvers, if not the same")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--instances", nargs="+", choices=INSTANCES, default=INSTANCES)
    parser.add_argument("--keep-results", type=Path, metavar="DIR", help="leave each run here, and reuse those found")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        root = options.keep_results or Path(scratch)
        root.mkdir(parents=True, exist_ok=True)
        rows = [row(name, options, root) for name in options.instances]
    print(markdown_table(["Instance", *options.solvers, "Synthesis, s", "Noodle, MB"], rows))


def row(name: str, options: argparse.Namespace, root: Path) -> list[str]:
    problem, instance = name.split("/")
    data = options.problems / f"{name}.dzn"
    own = ["–", "–"]
    if "Noodle" in options.solvers:
        own[0] = f"{remembered(root / f'{problem} synthesis.json', partial(synthesize, problem, root))['seconds']:.0f}"
    medians = []
    for solver in options.solvers:
        seeds = options.seeds if solver in SOLVERS[:2] else options.peer_seeds or options.seeds
        runs = [
            remembered(
                root / f"{instance} {solver} {options.seconds} s seed {seed}.json",
                partial(attempt, command(solver, problem, data, options.seconds, seed, root), problem, data),
            )
            for seed in range(1, seeds + 1)
        ]
        medians.append(median(run["objective"] for run in runs))
        if solver == "Noodle":
            own[1] = f"{max(run['megabytes'] for run in runs):,.0f}"
    shown = ["–" if math.isinf(v) else f"**{v:,.0f}**" if v == min(medians) else f"{v:,.0f}" for v in medians]
    return [name, *shown, *own]


if __name__ == "__main__":
    main()
