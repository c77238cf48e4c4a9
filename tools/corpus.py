"""The corpus list: models of MiniZinc/minizinc-benchmarks, each with one data file."""

from __future__ import annotations

import argparse
import csv
from dataclasses import dataclass
from pathlib import Path

from flatzinc_decomp import Source


@dataclass(frozen=True)
class Entry:
    name: str
    """The model's folder, which no other entry shares."""
    source: Source
    gecode: str
    """What Gecode makes of it in 3 s: `solved`, `unsatisfiable` or `nothing`."""


def read_corpus(listing: Path, benchmarks: Path) -> list[Entry]:
    """`listing` is tab-separated, with the columns `model`, `data` and `gecode_in_3s`; paths are in `benchmarks`."""
    with listing.open(encoding="utf-8", newline="") as file:
        return [
            Entry(
                Path(row["model"]).parts[0],
                Source(benchmarks / row["model"], (benchmarks / row["data"],) if row["data"] else ()),
                row["gecode_in_3s"],
            )
            for row in csv.DictReader(file, delimiter="\t")
        ]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("listing", type=Path, help="the tab-separated list of models")
    parser.add_argument("benchmarks", type=Path, help="a checkout of MiniZinc/minizinc-benchmarks")
    parser.add_argument("--only", help="comma-separated folder names; all by default")
    parser.add_argument("--at-once", type=int, default=1, help="models to run side by side")


def chosen_entries(arguments: argparse.Namespace) -> list[Entry]:
    entries = read_corpus(arguments.listing, arguments.benchmarks)
    return [entry for entry in entries if not arguments.only or entry.name in arguments.only.split(",")]
