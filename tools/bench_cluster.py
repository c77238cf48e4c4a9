"""How much of a synthesis happens outside the workers, and what speed-up that allows on 64 cores.

    python -m tools.bench_cluster [--budget PROGRAMS] [MODEL DATA...]

It runs with one local worker, then with one Dask worker on loopback. With one worker nothing overlaps, so the time
that it does not spend in jobs is the serial part of Amdahl's law.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from flatzinc_decomp import load_all
from noodle_mzn.cli.text import aligned
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.model import sources_of
from noodle_mzn.core.progress import silent
from noodle_mzn.core.settings import DEFAULT_BUDGET, Settings
from noodle_mzn.pipeline.discovery import discover
from noodle_mzn.pipeline.publishing import Job, publish
from noodle_mzn.search import warm_up
from noodle_mzn.synthesis.evaluation.dataset import Dataset, draw_samples
from noodle_mzn.synthesis.workers.dispatch import start_workers
from tools.loopback_cluster import loopback_cluster

CORES = 64
_TSP = Path(__file__).resolve().parents[1] / "mzn_models" / "tsp"


@dataclass(frozen=True)
class Timing:
    total: float
    in_workers: float

    def row(self, name: str) -> list[str]:
        rest = self.total - self.in_workers
        shares = (f"{seconds / self.total:.1%}" for seconds in (self.in_workers, rest))
        return [
            name,
            f"{self.total:.1f} s",
            *shares,
            f"{self.total / (self.total - self.in_workers * (1 - 1 / CORES)):.1f}",
        ]


def measure(files: Sequence[Path], budget: int, scheduler: str | None) -> Timing:
    began = time.perf_counter()
    with TemporaryDirectory() as folder, start_workers(1, scheduler) as workers:
        instances = load_all(sources_of(files[0], files[1:]))
        dataset = Dataset.of(instances, len(instances), draw_samples(instances, len(instances), 1, Clock()))
        job = Job(Path(folder), Settings(budget=budget, jobs=1), Clock(), silent, files[0].name, None, {})
        publish(job, dataset, discover(job, dataset, workers))
    return Timing(time.perf_counter() - began, workers.busy_seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, help="a model and its data; tsp by default")
    parser.add_argument("--budget", type=int, default=DEFAULT_BUDGET)
    options = parser.parse_args()
    files = options.files or [_TSP / name for name in ("tsp.mzn", "train1.dzn", "train2.dzn")]
    warm_up()  # compiling happens once on a machine, so it is left out
    rows = [["worker", "time", "in the worker", "the rest", f"speed-up on {CORES} workers"]]
    rows.append(measure(files, options.budget, None).row("local"))
    with loopback_cluster(1) as cluster:
        rows.append(measure(files, options.budget, cluster.address).row("Dask"))
    print("\n".join(aligned(rows)))


if __name__ == "__main__":
    main()
