"""Runs `noodle synth --sources evolved` on the example models, and asks what came back.

For each model and seed: the time, the peak memory of all its processes, whether the kept admissible operators give
every known move on a larger instance that the run never saw, and whether MiniZinc accepts their neighbours there.

    python -m tools.bench_synthesis [--seeds 10] [--models tsp qap] [--scaling]
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from random import Random
from statistics import median

from flatzinc_decomp import Instance, Source, load, sample
from flatzinc_decomp.graph.model import Configuration
from noodle_mzn import load_result
from noodle_mzn.core.settings import DEFAULT_BUDGET
from noodle_mzn.ndl import Program, canonical, parse
from noodle_mzn.search import neighbours
from tools import known_moves
from tools.measured import markdown_table, run_measured

MODELS = Path(__file__).resolve().parents[1] / "mzn_models"
KNOWN: dict[str, dict[str, known_moves.Moves]] = {
    "tsp": {"2-opt": known_moves.two_opt, "basic 3-opt": known_moves.basic_three_opt},
    "colouring": {"Kempe chain": known_moves.kempe_chains},
    "qap": {"swap": known_moves.swaps},
    "bisection": {"swap": known_moves.swaps},
    "latin": {"row swap": known_moves.row_swaps, "cycle switch": known_moves.kempe_chains},
    "roundrobin": {"round swap": known_moves.round_swaps},
    "tour": {"swap": known_moves.swaps, "insertion": known_moves.insertions, "reversal": known_moves.reversals},
}
BY_SIZE = {"row swap", "round swap"}
"""Any admissible operator with as many neighbours will do for these."""
MOST_RESULTS = 12_000
"""Of one operator from one start. That is room for every known move, and cuts off a few that have millions."""
_JUDGED_BY_MINIZINC = 8
"""Neighbours of each operator; the graph's reference semantics judges many more."""


@dataclass(frozen=True)
class Outcome:
    seconds: float
    megabytes: float
    programs: int
    found: set[str]
    overfitted: int


def files_of(model: str, *data: str) -> list[Path]:
    folder = MODELS / ("tsp" if model == "tour" else model)
    return [MODELS / model / f"{model}.mzn", *(folder / f"{stem}.dzn" for stem in data)]


def cities(count: int) -> str:
    """The data of a random TSP instance."""
    rng = Random(count)
    return f"n = {count}; " + " ".join(
        f"{axis} = {[float(rng.randrange(1000)) for _ in range(count)]};" for axis in "xy"
    )


def unseen(model: str) -> Instance:
    path, medium = files_of(model, "medium")
    return load(Source(path, defines=(cities(10),)) if model in ("tsp", "tour") else Source(path, (medium,)))


def recognise(model: str, programs: Sequence[Program], instance: Instance, starts: Sequence[Configuration]) -> set[str]:
    """The known moves that the programs give from every start."""
    found = set(KNOWN[model])
    for start in starts:
        each = [set(neighbours(instance.graph, program, start, MOST_RESULTS)) for program in programs]
        for name, moves in KNOWN[model].items():
            wanted = moves(instance.graph, start)
            is_met = any(len(own) >= len(wanted) for own in each) if name in BY_SIZE else wanted <= set().union(*each)
            found -= set() if is_met else {name}
    return found


def is_overfitted(program: Program, instance: Instance, starts: Sequence[Configuration]) -> bool:
    rng, graph = Random(1), instance.graph
    found = sorted({each for start in starts for each in neighbours(graph, program, start, MOST_RESULTS)})
    rng.shuffle(found)
    verdicts = import_module("tests.oracle").judge(instance, found[:_JUDGED_BY_MINIZINC])
    return not all(accepted for accepted, _ in verdicts) or not all(map(graph.is_admissible, found[:200]))


def run(model: str, seed: int, jobs: int, folder: Path, budget: int) -> Outcome:
    paths = map(str, files_of(model, "train1", "train2"))
    command = [
        sys.executable,
        "-m",
        "noodle_mzn",
        "synth",
        *paths,
        "-o",
        str(folder),
        f"--seed={seed}",
        f"--jobs={jobs}",
        f"--budget={budget}",
        "--sources=evolved",
    ]
    measured = run_measured(command)
    result = load_result(folder)
    programs = [canonical(parse(each.text)) for each in result.operators if each.admissible and each.kind == "edit"]
    instance = unseen(model)
    starts = sample(instance, 3, 99).configurations
    overfitted = sum(is_overfitted(program, instance, starts) for program in programs)
    found = recognise(model, programs, instance, starts)
    outcome = Outcome(measured.seconds, measured.megabytes, result.programs_evaluated, found, overfitted)
    print(model, seed, outcome, file=sys.stderr, flush=True)
    return outcome


def summary(model: str, outcomes: Sequence[Outcome]) -> list[str]:
    counts = Counter(name for outcome in outcomes for name in outcome.found)
    return [
        model,
        ", ".join(f"{name} {counts[name]}/{len(outcomes)}" for name in KNOWN[model]),
        str(sum(outcome.overfitted for outcome in outcomes)),
        f"{median(each.seconds for each in outcomes):.1f} ({max(each.seconds for each in outcomes):.1f})",
        f"{median(each.programs / each.seconds for each in outcomes):,.0f}",
        f"{max(each.megabytes for each in outcomes):.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10, help="seeds 1 to this")
    parser.add_argument("--models", nargs="*", choices=KNOWN, default=list(KNOWN))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--budget", type=int, default=DEFAULT_BUDGET)
    parser.add_argument("--scaling", action="store_true", help="also time tsp with one worker and with two")
    parser.add_argument("--keep-results", type=Path, metavar="DIR", help="leave each run's folder here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        root = options.keep_results or Path(scratch)
        seeds, jobs, budget = range(1, options.seeds + 1), options.jobs, options.budget
        rows = [
            summary(model, [run(model, seed, jobs, root / f"{model}{seed}", budget) for seed in seeds])
            for model in options.models
        ]
        heading = ["Model", "Runs that return the move", "Overfitted", "Seconds (worst)", "Programs a second", "MB"]
        print(markdown_table(heading, rows))
        if options.scaling:
            one, two = (run("tsp", 1, jobs, Path(scratch) / f"jobs{jobs}", options.budget).seconds for jobs in (1, 2))
            print(f"\ntsp takes {one:.1f} s with one worker and {two:.1f} s with two: {one / two:.2f} times as fast.")


if __name__ == "__main__":
    main()
