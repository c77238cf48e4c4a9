"""Solves a table of instances with several seeds and variants, has MiniZinc check each answer, and tabulates them.

    python -m tools.benchmark suite RUNS --checkouts FOLDER --seeds 3 --variants default generic exact

Each run is kept in the folder RUNS, so the same command goes on where it stopped. Use a new folder for a new commit.

    Table               Checkouts, from GitHub
    suite               athanor/athanor-experiments; GustavBjordal/neighbourhood-experiments, each data.zip unpacked
    typical, outgrown   MiniZinc/mzn-challenge
    classics            MiniZinc/minizinc-benchmarks

A variant is default, generic (--operators none), local, exact, trained (after `noodle synth` on smaller instances),
or NAME=FLAGS. The flags may start with the path of another installation's `noodle`.
"""

from __future__ import annotations

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from noodle_mzn.search import warm_up
from tools.benchmark.manifest import ROOT, TABLES, Row, read_table
from tools.benchmark.results import Results, fill
from tools.benchmark.runs import Record, Run, Variant


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if options.docs and options.only:
        sys.exit("A table in the docs has all its rows, so --docs does not go with --only.")
    rows = _chosen(options)
    seconds = options.seconds or (30 if options.table == "suite" else 60)
    runs = [
        Run(row, variant, seed, seconds, options.synth_seconds, options.runs / Path(options.table).stem)
        for seed in range(1, options.seeds + 1)
        for row in rows
        for variant in options.variants
    ]
    records: dict[str, dict[str, list[Record]]] = {}
    for run, record in zip(runs, _done(runs, options.checkouts, options.at_once), strict=True):
        records.setdefault(run.variant.name, {}).setdefault(run.row.name, []).append(record)
    results = Results(rows, records, seconds)
    print(results.by_row(), results.summary(), sep="\n\n")
    if options.plot:
        results.plot(options.plot)
    if options.docs:
        _write_docs(options.table, results, options.skip)
    return int(any(record.check.startswith("wrong") for name in records for _, record in results.pairs(name)))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("table", help=f"{', '.join(TABLES)}, or a .tsv file like those")
    add("runs", type=Path)
    add("--checkouts", type=Path, nargs="+", default=[], metavar="FOLDER", help="checkouts, or folders that hold them")
    add("--variants", type=Variant.read, nargs="+", default=[Variant.read("default")], metavar="VARIANT")
    add("--seeds", type=int, default=1, metavar="COUNT")
    add("--seconds", type=float, help="30 for the suite, and 60 for the others")
    add("--synth-seconds", type=float, default=90, metavar="SECONDS", help="for the variant `trained`")
    add("--only", nargs="+", default=[], metavar="NAME")
    add("--skip", nargs="+", default=[], metavar="NAME")
    add("--at-once", type=int, default=2, metavar="COUNT", help="runs side by side, each on one core")
    add("--plot", type=Path, metavar="FILE", help="the mean gap over time; needs the `bench` extra")
    add("--docs", action="store_true", help="write the tables into README.md and docs/, where those mark a place")
    return parser


def _chosen(options: argparse.Namespace) -> list[Row]:
    if not (path := TABLES.get(options.table, Path(options.table))).is_file():
        sys.exit(f"There is no table {options.table}; choose from {', '.join(TABLES)}.")
    names = [(row, {row.name, *row.name.split("/")}) for row in read_table(path)]
    if unknown := {*options.only, *options.skip}.difference(*(own for _, own in names)):
        sys.exit(f"The table has no {', '.join(sorted(unknown))}.")
    return [row for row, own in names if own & set(options.only or own) and own.isdisjoint(options.skip)]


def _done(runs: list[Run], checkouts: list[Path], at_once: int) -> list[Record]:
    folders = {run.row.folder: run.row.located(checkouts) for run in runs if not run.kept()}
    if missing := [name for name, folder in folders.items() if folder is None]:
        sys.exit(f"The data of {missing[0]} was not found: give its checkout with --checkouts.")
    if folders:
        warm_up()

    def done(run: Run) -> Record:
        if not (record := run.kept()):
            record = run.do(folders[run.row.folder] or ROOT)
            print(run.row.name, run.variant.name, f"seed {run.seed}:", record.objective, record.check, file=sys.stderr)
        return record

    with ThreadPoolExecutor(at_once) as pool:
        return list(pool.map(done, runs))


def _write_docs(table: str, results: Results, skipped: list[str]) -> None:
    if len(results.conditions) > 1:
        sys.exit(f"A table in the docs is from one commit and machine, and these are: {'; '.join(results.conditions)}")
    summary = results.summary() + (f" Left out: {', '.join(skipped)}." if skipped else "")
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))):
        for marker, text in ((table, summary), (f"{table} by row", results.by_row())):
            if fill(page, marker, text):
                print(f"Wrote {marker} into {page.name}.", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
