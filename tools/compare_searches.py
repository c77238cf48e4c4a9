"""Compares the default search with the paper's and with PonyGE2 on the TSP, and draws the paper's fitness plots.

    python -m tools.compare_searches --ponyge2 DIR --plot docs/images/fitness.png

Each run has one worker, and two run side by side. An operator is recognised by its neighbours on ten cities.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from flatzinc_decomp import Source, load, sample
from noodle_mzn import Result, load_result
from noodle_mzn.core.settings import DEFAULT_BUDGET
from noodle_mzn.ndl import Program, canonical, parse
from noodle_mzn.ndl.syntax import program_from_lists
from noodle_mzn.search import neighbours
from noodle_mzn.synthesis.checkpoint import Checkpoint
from tools.bench_synthesis import KNOWN, MOST_RESULTS, cities, files_of
from tools.measured import markdown_table, run_measured

SEARCHES = {
    "default": (),
    "default, a third of the budget": (f"--budget={DEFAULT_BUDGET // 3}",),
    "paper, 2opt": ("--search=paper", "--fitness=2opt"),
    "paper, 3opt": ("--search=paper", "--fitness=3opt"),
    "paper, 3swap": ("--search=paper", "--fitness=3swap"),
    "ponyge2, 2opt": ("--search=ponyge2", "--fitness=2opt"),
}


@dataclass(frozen=True)
class Task:
    search: str
    folder: Path
    arguments: Sequence[object]


@dataclass(frozen=True)
class Run:
    result: Result
    seconds: float
    admissible_in_training: Sequence[Program]


class Examiner:
    """Judges programs on an instance of the given size."""

    def __init__(self, size: int) -> None:
        instance = load(Source(files_of("tsp")[0], defines=(cities(size),)))
        self.graph, self.starts = instance.graph, sample(instance, 2, 99).configurations

    def is_admissible(self, program: Program) -> bool:
        found = {each for start in self.starts for each in neighbours(self.graph, program, start, MOST_RESULTS)}
        return bool(found) and all(map(self.graph.is_admissible, found))

    def gives(self, program: Program, move: str) -> bool:
        """Every such move, and nothing inadmissible."""
        wanted = KNOWN["tsp"][move]
        is_complete = all(
            wanted(self.graph, start) <= set(neighbours(self.graph, program, start, MOST_RESULTS))
            for start in self.starts
        )
        return is_complete and self.is_admissible(program)


def run_all(tasks: Sequence[Task]) -> dict[str, list[Run]]:
    runs: dict[str, list[Run]] = {}
    with ThreadPoolExecutor(2) as pool:
        for task, done in zip(tasks, pool.map(run, tasks), strict=True):
            runs.setdefault(task.search, []).append(done)
    return runs


def run(task: Task) -> Run:
    """A finished run in the folder is used again, so that a long comparison can be taken up where it stopped."""
    folder = task.folder
    timing = folder / "seconds.txt"
    if not timing.exists():
        command: list[object] = [sys.executable, "-m", "noodle_mzn", "synth", files_of("tsp")[0], *task.arguments]
        command += ["--sources", "evolved"]
        command += [*SEARCHES[task.search], "--jobs=1", "-o", folder]
        measured = run_measured(command)
        if measured.status not in (0, 1):
            sys.exit(measured.errors)
        timing.write_text(str(measured.seconds))
        print(folder.name, f"{measured.seconds:.1f} s", file=sys.stderr, flush=True)
    checkpoint = Checkpoint.read(folder)
    assert checkpoint
    stored = checkpoint.state.get("admissible") or [each for each in checkpoint.state.get("leaders", ()) if each[-1]]
    return Run(load_result(folder), float(timing.read_text()), [program_from_lists(each[0]) for each in stored])


def returned(each: Run) -> list[Program]:
    return [canonical(parse(operator.text)) for operator in each.result.operators if operator.admissible]


def top_program(each: Run) -> Program:
    return canonical(parse((each.result.champion or each.result.operators[0]).text))


def comparison(runs: dict[str, list[Run]]) -> str:
    examiner, rows = Examiner(10), []
    for name, group in runs.items():
        row, met = [name], {}
        for move in KNOWN["tsp"]:
            met[move] = sum(any(examiner.gives(p, move) for p in each.admissible_in_training) for each in group)
            kept = sum(any(examiner.gives(p, move) for p in returned(each)) for each in group)
            row.append(f"{met[move]}, {kept} of {len(group)}")
        seconds = sum(each.seconds for each in group)
        row += [
            str(sum(examiner.is_admissible(top_program(each)) for each in group)),
            f"{fmean(each.result.programs_evaluated for each in group):,.0f}",
            f"{seconds / len(group):.0f}",
            f"{seconds / met['2-opt']:.0f}" if met["2-opt"] else f"over {seconds:.0f}",
        ]
        rows.append(row)
    moves = [f"{move}: met, returned" for move in KNOWN["tsp"]]
    heading = ["Search", *moves, "Top program admissible", "Programs", "Seconds a run", "Seconds for each 2-opt met"]
    return markdown_table(heading, rows)


def even_runs(root: Path, seeds: int) -> list[Task]:
    """They train on 6 and 8 cities, as the paper did when Φ_3opt gave it the even swap, and validate on 7."""
    (root / "eight.dzn").write_text(cities(8))
    _, six, seven = files_of("tsp", "train1", "train2")
    return [
        Task(name, root / f"even {name} {seed}", [six, root / "eight.dzn", "--validate", seven, f"--seed={seed}"])
        for seed in range(1, seeds + 1)
        for name in ("default", "paper, 3opt")
    ]


def overfitting(runs: dict[str, list[Run]]) -> str:
    odd, even, rows = Examiner(9), Examiner(10), []

    def is_overfitted(program: Program) -> bool:
        return even.is_admissible(program) and not odd.is_admissible(program)

    for name, group in runs.items():
        seeds = len(group)
        misled = [each for each in group if any(map(is_overfitted, each.admissible_in_training))]
        champions = [each.result.champion for each in group if each.result.champion]
        top = sum(each.admissible_in_training and not each.admissible for each in champions)
        escaped = sum(not odd.is_admissible(program) for each in group for program in returned(each))
        rows.append([name, f"{len(misled)} of {seeds}", f"{top} of {seeds}" if champions else "–", str(escaped)])
    heading = ["Search", "Runs with an overfitted program", "Runs where it is the fittest", "Returned as admissible"]
    return markdown_table(heading, rows)


def plot(runs: dict[str, list[Run]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(2.6 * len(runs), 2.8), layout="constrained")
    for axes, (name, group) in zip(figure.subplots(1, len(runs), squeeze=False)[0], runs.items(), strict=True):
        for label, colour in (("best", "tab:blue"), ("mean", "tab:orange")):
            curves = [[getattr(generation, label) for generation in each.result.history] for each in group]
            for curve in curves:
                axes.plot(curve, color=colour, alpha=0.2, linewidth=0.8)
            axes.plot([fmean(values) for values in zip(*curves, strict=False)], color=colour, label=label)
        axes.set(title=name, xlabel="generation", ylim=(0, None if name == "default" else 7))
    figure.axes[0].set_ylabel("fitness")
    figure.axes[-1].legend(frameon=False, ncols=2, loc="upper center")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--ponyge2", type=Path, required=True, metavar="DIR", help="a checkout of PonyGE2")
    parser.add_argument("--plot", type=Path, required=True, metavar="FILE.png")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--ponyge2-seeds", type=int, default=5)
    parser.add_argument("--overfitting-seeds", type=int, default=2)
    parser.add_argument("--keep-results", type=Path, metavar="DIR", help="leave each run here, and reuse those found")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        root, data = options.keep_results or Path(scratch), files_of("tsp", "train1", "train2")[1:]
        root.mkdir(parents=True, exist_ok=True)
        tasks = [
            Task(name, root / f"{name} {seed}", [*data, f"--seed={seed}", f"--ponyge2={options.ponyge2}"])
            for seed in range(1, options.seeds + 1)
            for name in SEARCHES
            if "ponyge2" not in name or seed <= options.ponyge2_seeds
        ]
        runs = run_all(tasks)
        plot({name: group for name, group in runs.items() if "budget" not in name}, options.plot)
        print(comparison(runs), end="\n\n", flush=True)
        print(overfitting(run_all(even_runs(root, options.overfitting_seeds))))


if __name__ == "__main__":
    main()
