"""What operators add on one instance: whole solves with each set of them, and without any.

    python -m tools.bench_operators RUNS MODEL DATA --small DATA SET... [--seconds 15] [--seeds 3]

A SET is a result folder, or `.ndl` files joined by commas. Those are tested on the small instance for what they
preserve. Each objective is kept in the folder RUNS, so a rerun goes on where it stopped.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from noodle_mzn import check, solve
from noodle_mzn.core.result import RESULT_FILE, Operator, Result
from tools.bench_solvers import remembered
from tools.measured import markdown_table


def as_result(files: Sequence[Path], model: Path, small: Path, folder: Path) -> Path:
    if not (folder / RESULT_FILE).exists():
        checks = {file: check(file, model, small).operators[0] for file in files}
        operators = (
            Operator(own.name, str(file.resolve()), "", own.admissible, own.preserves) for file, own in checks.items()
        )
        folder.mkdir(exist_ok=True)
        (folder / RESULT_FILE).write_text(json.dumps(Result(folder, 0, 0, tuple(operators)).to_json()))
    return folder


def solved(model: Path, data: Path, operators: Path | str, seconds: float, seed: int) -> dict[str, float]:
    objective = solve(model, data, operators=operators, time_limit=seconds, seed=seed, jobs=1).objective
    return {} if objective is None else {"objective": objective}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("runs", "model", "data"):
        parser.add_argument(name, type=Path)
    parser.add_argument("sets", nargs="+")
    parser.add_argument("--small", type=Path, required=True)
    parser.add_argument("--seconds", type=float, default=15)
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    given.runs.mkdir(parents=True, exist_ok=True)
    sets: dict[str, Path | str] = {"none": "none"}
    for paths in ([Path(name) for name in each.split(",")] for each in given.sets):
        label = "+".join(path.stem for path in paths)
        sets[label] = paths[0] if paths[0].is_dir() else as_result(paths, given.model, given.small, given.runs / label)
    rows = {label: [label] for label in sets}
    seeds = range(1, given.seeds + 1)
    for seed in seeds:
        for label, operators in sets.items():
            path = given.runs / f"{given.model.stem}-{given.data.stem}-{label}-{given.seconds:g}s-{seed}.json"
            found = remembered(path, partial(solved, given.model, given.data, operators, given.seconds, seed))
            rows[label].append(f"{found['objective']:,}" if found else "-")
    print(markdown_table(["Operators", *(f"Seed {seed}" for seed in seeds)], rows.values()))


if __name__ == "__main__":
    main()
