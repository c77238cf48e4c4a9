"""Runs `noodle synth --sources learnt,evolved` on models whose best move is known, and asks whether it came back.

A move counts if one kept edit gives all such moves, from solutions that the run never saw.

    python -m tools.bench_learning [--seeds 3] [--models staff setups] [--challenge CHECKOUT]
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections import Counter
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from flatzinc_decomp import Source, load, sample
from flatzinc_decomp.core.domain import Domain
from noodle_mzn import load_result
from noodle_mzn.ndl import canonical, parse
from noodle_mzn.search import neighbours
from tools import known_moves
from tools.bench_synthesis import files_of
from tools.measured import markdown_table, run_measured


class Bench(NamedTuple):
    move: str
    moves: known_moves.Moves
    model: Path
    training: list[Path]
    validation: list[Path]


class Outcome(NamedTuple):
    origin: str
    """Of the operator that gives the move, or empty."""
    seconds: float


def benches(scratch: Path, challenge: Path | None) -> dict[str, Bench]:
    def ours(name: str, move: str, moves: known_moves.Moves) -> Bench:
        model, *training, validation = files_of(name, "train1", "train2", "medium")
        return Bench(move, moves, model, training, [validation])

    (board := scratch / "board.mzn").write_text(import_module("tests.synthesis.benches").BOARD)
    found = {
        "board": Bench("checkerboard flip", known_moves.checkerboard_flips, board, [], []),
        "roundrobin": ours("roundrobin", "partial round swap", known_moves.partial_round_swaps),
        "staff": ours("staff", "block swap", known_moves.block_swaps),
        "setups": ours("setups", "insertion", known_moves.insertions),
    }
    if challenge:
        folder = challenge / "2021" / "physician-scheduling"
        model, data = folder / "physician-scheduling.mzn", folder / "instance03_0.34.dzn"
        found[folder.name] = Bench("swap in three arrays", known_moves.record_swaps, model, [data], [])
    return found


def run(bench: Bench, seed: int, folder: Path) -> Outcome:
    files = [bench.model, *bench.training, *(f"--validate={each}" for each in bench.validation)]
    options = ["-o", folder, f"--seed={seed}", "--jobs=1", "--sources=learnt,evolved"]
    measured = run_measured([sys.executable, "-m", "noodle_mzn", "synth", *files, *options])
    result = load_result(folder)
    edits = {canonical(parse(each.text)): each.origin for each in result.operators if each.kind == "edit"}
    instance = load(Source(bench.model, tuple([*bench.training, *bench.validation][-1:])))
    graph, starts = instance.graph, sample(instance, 3, 99).configurations
    moves = {
        start: {end for end in bench.moves(graph, start) if all(map(Domain.__contains__, graph.domains, end))}
        for start in starts
    }
    assert any(moves.values())
    giving = [each for each in edits if all(moves[at].issubset(neighbours(graph, each, at)) for at in starts)]
    outcome = Outcome(edits[giving[0]] if giving else "", measured.seconds)
    print(bench.model.stem, seed, outcome, file=sys.stderr, flush=True)
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3, help="seeds 1 to this")
    parser.add_argument("--models", nargs="*", help="by default all")
    parser.add_argument("--challenge", type=Path, help="a checkout of MiniZinc/mzn-challenge, for one more model")
    parser.add_argument("--keep-results", type=Path, metavar="DIR", help="leave each run's folder here")
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        known, root = benches(Path(scratch), options.challenge), options.keep_results or Path(scratch)
        if unknown := set(options.models or ()) - known.keys():
            parser.error(f"no model {', '.join(sorted(unknown))}: choose among {', '.join(known)}")
        for name in options.models or known:
            outcomes = [run(known[name], seed, root / f"{name}{seed}") for seed in range(1, options.seeds + 1)]
            origins = Counter(each.origin or "missing" for each in outcomes)
            counts = ", ".join(f"{count} {origin}" for origin, count in sorted(origins.items()))
            rows.append([name, known[name].move, counts, f"{max(each.seconds for each in outcomes):.0f}"])
    print(markdown_table(["Model", "Move", "Runs", "Most seconds"], rows))


if __name__ == "__main__":
    main()
