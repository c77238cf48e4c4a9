"""CPU time and peak memory from model to graph, beside MiniZinc's own flattening with the same library.

python -m tools.bench_frontend MODEL:DATA ...   # these instances
python -m tools.bench_frontend --scaling        # generated instances, and ten times their flat size
"""

from __future__ import annotations

import argparse
import os
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from flatzinc_decomp import MZNLIB, Source, load
from flatzinc_decomp.minizinc.compiler import Compiler

MODELS = Path(__file__).resolve().parents[1] / "mzn_models"


class Cost(NamedTuple):
    flat_megabytes: float
    """Of plain FlatZinc, without origin paths."""
    flattening_seconds: float
    seconds: float
    """Of loading, MiniZinc's part included."""
    peak_megabytes: float
    """Of Python."""


def measure(source: Source, named: bool) -> Cost:
    """In a fresh process, so that the peak is this instance's own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_flatten_and_load, source, named).result()


def _flatten_and_load(source: Source, named: bool) -> Cost:
    compiler = Compiler.find()
    with TemporaryDirectory() as folder:
        flat, started = Path(folder) / "flat.fzn", _cpu_seconds()
        options: list[str | Path] = ["--solver", "org.minizinc.mzn-fzn", "-I", MZNLIB, "-c", "-O-", "--fzn", flat]
        compiler.run([*options, source.model, *source.data], None)
        size, flattened = flat.stat().st_size, _cpu_seconds()
    load(source, max_named_bytes=None if named else 0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(size / 1e6, flattened - started, _cpu_seconds() - flattened, peak / 1e6)


def _cpu_seconds() -> float:
    return sum(os.times()[:4])


def _random_graph(vertices: int) -> str:
    random = Random(1)
    ends = [end for _ in range(10 * vertices) for end in random.sample(range(1, vertices + 1), 2)]
    return f"n = {vertices}; m = {len(ends) // 2}; edge = array2d(1..m, 1..2, {ends});"


def _scaling(named: bool) -> None:
    for name, vertices, extra in (("bisection", 100, ""), ("colouring", 20, "k = 20; weight = [v | v in 1..n];")):
        costs = []
        for size in (vertices, 10 * vertices):
            with TemporaryDirectory() as folder:
                data = Path(folder) / "random.dzn"
                data.write_text(_random_graph(size) + extra)
                costs.append(measure(Source(MODELS / name / f"{name}.mzn", (data,)), named))
            _report(f"{name}, {size} vertices", costs[-1])
        print("  ratio: " + ", ".join(f"{large / small:.1f}" for small, large in zip(*costs, strict=True)))


def _report(name: str, cost: Cost) -> None:
    print(
        f"{name[:40]:40} {cost.flat_megabytes:5.1f} MB flat, MiniZinc {cost.flattening_seconds:5.2f} s, loading "
        f"{cost.seconds:5.2f} s ({cost.seconds / cost.flattening_seconds:.1f} times), {cost.peak_megabytes:.0f} MB",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="*", metavar="MODEL:DATA")
    parser.add_argument("--scaling", action="store_true")
    parser.add_argument("--unnamed", action="store_true", help="do not trace constraint types to the source")
    arguments = parser.parse_args()
    for instance in arguments.instances:
        model, data = map(Path, instance.split(":"))
        _report(f"{model.stem}/{data.stem}", measure(Source(model, (data,)), not arguments.unnamed))
    if arguments.scaling:
        _scaling(not arguments.unnamed)


if __name__ == "__main__":
    main()
