"""Runs `noodle synth` or `noodle solve` on the corpus models that Gecode solves, and counts what comes back.

python -m tools.corpus_search synth LISTING BENCHMARKS --seconds 60
python -m tools.corpus_search solve LISTING BENCHMARKS --seconds 20
"""

from __future__ import annotations

import argparse
import json
import os
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path
from random import Random

from flatzinc_decomp import Instance, load, read_solutions
from flatzinc_decomp.errors import NoodleError
from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn import load_result
from noodle_mzn.synthesis.checkpoint import Checkpoint
from tools.corpus import Entry, add_arguments, chosen_entries
from tools.measured import Measured, markdown_table, run_measured

_RANDOM_CHANGES = 300
_SHOWN_NAMES = 40


def broken_at_random(graph: Graph, starts: tuple[Configuration, ...]) -> set[str]:
    """The constraint types that changing one variable at random does not preserve."""
    rng, broken = Random(1), set()
    for _ in range(_RANDOM_CHANGES if len(graph.domains) < 5000 else _RANDOM_CHANGES // 5):
        cells, x = list(rng.choice(starts)), rng.choice(graph.free_cells)
        cells[x] = rng.randint(*rng.choice(graph.domains[x].ranges))
        broken |= {constraint.type for constraint in graph.broken(graph.evaluate(cells))}
    return broken


def synthesis_outcome(entry: Entry, folder: Path, measured: Measured) -> str:
    if not (folder / "result.json").exists():
        return f"no result: {_last_line(measured).rpartition(', so ')[2]}"
    result, checkpoint = load_result(folder), Checkpoint.read(folder)
    assert checkpoint
    fragile = broken_at_random(load(entry.source).graph, checkpoint.samples.configurations[0])
    useful = [operator for operator in result.operators if fragile.intersection(operator.preserves)]
    if any(operator.admissible for operator in result.operators):
        found = "an admissible operator" + ("" if useful else ", where any change is admissible")
    else:
        found = "an operator that keeps a type which random changes break" if useful else "no such operator"
    return found + " (single solution)" * any("has only one solution" in note for note in result.notes)


def solving_outcome(entry: Entry, folder: Path, measured: Measured) -> str:
    answer = json.loads(measured.output) if measured.output.startswith("{") else {}
    if not answer.get("solution"):
        return "no solution in time" if answer else f"no result: {_last_line(measured)}"
    (folder / "solution.json").write_text(json.dumps(answer["solution"]))
    kind = "a proved optimum" if answer["optimal"] else "a valid solution"
    return kind if _is_right(load(entry.source), folder, answer["objective"]) else "WRONG"


def _is_right(instance: Instance, folder: Path, objective: int | None) -> bool:
    try:
        solutions = read_solutions(instance, folder / "solution.json")
    except NoodleError:
        return False
    return bool(import_module("tests.oracle").judge(instance, solutions, 20) == [(True, objective)])


def _last_line(measured: Measured) -> str:
    return "a traceback" if "Traceback" in measured.errors else "".join(measured.errors.strip().splitlines()[-1:])


def outcome(entry: Entry, options: argparse.Namespace, root: Path) -> str:
    """An outcome found in the folder is used again, so that a long run can be taken up where it stopped."""
    folder = root / entry.name
    record = folder / "outcome.json"
    if not record.exists():
        folder.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-m", "noodle_mzn", options.verb, entry.source.model, *entry.source.data]
        command += [f"--time-limit={options.seconds}", f"--jobs={options.jobs}"]
        command += ["-o", folder] if options.verb == "synth" else ["--json"]
        measured = run_measured(command, timeout=3 * options.seconds + 30)
        text = (synthesis_outcome if options.verb == "synth" else solving_outcome)(entry, folder, measured)
        record.write_text(json.dumps({"outcome": text, "seconds": measured.seconds, "errors": measured.errors}))
        print(f"{entry.name}: {text}, {measured.seconds:.0f} s", file=sys.stderr, flush=True)
    return str(json.loads(record.read_text())["outcome"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("verb", choices=["synth", "solve"])
    add_arguments(parser)
    parser.add_argument("--seconds", type=int, required=True)
    parser.add_argument("--jobs", type=int, default=2, help="cores for each model")
    parser.add_argument("--keep-results", type=Path, metavar="DIR", help="leave each run here, and reuse those found")
    options = parser.parse_args()
    entries = [entry for entry in chosen_entries(options) if entry.gecode == "solved"]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(options.at_once) as pool:
        os.environ["NOODLE_CACHE_DIR"] = scratch  # no operators are remembered from earlier runs
        root, names = options.keep_results or Path(scratch), defaultdict(list)
        for entry, text in zip(entries, pool.map(lambda entry: outcome(entry, options, root), entries), strict=True):
            names[text].append(entry.name)
    rows = [
        [text, str(len(found)), ", ".join(found) * (len(found) <= _SHOWN_NAMES)]
        for text, found in sorted(names.items())
    ]
    print(markdown_table(["Outcome", "Models", "Which"], rows))


if __name__ == "__main__":
    main()
