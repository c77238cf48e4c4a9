"""CPU time and peak memory from MiniZinc's output to the graph.

python -m tools.bench_frontend MODEL:DATA ...   # these instances
python -m tools.bench_frontend --scaling        # generated instances, and ten times their flat size
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from flatzinc_decomp import Source
from flatzinc_decomp.loading.instance import from_flattened
from flatzinc_decomp.minizinc.flatten import Flattened, flatten

MODELS = Path(__file__).resolve().parents[1] / "mzn_models"


class Cost(NamedTuple):
    flat_megabytes: float
    seconds: float
    peak_megabytes: float


def measure(source: Source) -> Cost:
    """In a fresh process, so that the peak is this instance's own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_flatten_and_build, source).result()


def _flatten_and_build(source: Source) -> Cost:
    flat: Flattened = flatten(source)
    started = time.process_time()
    from_flattened([(source, flat)])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(len(flat.flatzinc) / 1e6, time.process_time() - started, peak / 1e6)


def _random_graph(vertices: int) -> str:
    random = Random(1)
    ends = [end for _ in range(10 * vertices) for end in random.sample(range(1, vertices + 1), 2)]
    return f"n = {vertices}; m = {len(ends) // 2}; edge = array2d(1..m, 1..2, {ends});"


def _scaling() -> None:
    for name, vertices, extra in (("bisection", 100, ""), ("colouring", 20, "k = 20; weight = [v | v in 1..n];")):
        costs = []
        for size in (vertices, 10 * vertices):
            with TemporaryDirectory() as folder:
                data = Path(folder) / "random.dzn"
                data.write_text(_random_graph(size) + extra)
                costs.append(measure(Source(MODELS / name / f"{name}.mzn", (data,))))
            _report(f"{name}, {size} vertices", costs[-1])
        print("  ratio: " + ", ".join(f"{large / small:.1f}" for small, large in zip(*costs, strict=True)))


def _report(name: str, cost: Cost) -> None:
    print(
        f"{name:32} {cost.flat_megabytes:6.1f} MB flat {cost.seconds:6.2f} s {cost.peak_megabytes:5.0f} MB", flush=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="*", metavar="MODEL:DATA")
    parser.add_argument("--scaling", action="store_true")
    arguments = parser.parse_args()
    for instance in arguments.instances:
        model, data = map(Path, instance.split(":"))
        _report(f"{model.stem}/{data.stem}", measure(Source(model, (data,))))
    if arguments.scaling:
        _scaling()


if __name__ == "__main__":
    main()
