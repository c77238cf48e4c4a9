"""The compiled search's moves a second, beside annealers written for one problem and move; its memory and start-up.

    python -m tools.bench_moves PROBLEMS

PROBLEMS holds tsp/{tsp.mzn,kroA200.dzn,pr1002.dzn} and qap/{qap.mzn,sko42.dzn,tai50a.dzn}.
"""

from __future__ import annotations

import argparse
import math
import re
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp import Source, load
from flatzinc_decomp.graph.model import Configuration, Graph
from noodle_mzn.ndl import parse
from noodle_mzn.search import Operator, search, warm_up
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.annealing.construction import construct
from noodle_mzn.search.annealing.screening import screen
from noodle_mzn.search.annealing.strategies import STEADY, Cooling, Strategy
from noodle_mzn.search.encoding.instance import Instance

F = TypeVar("F", bound=Callable[..., Any])
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

THREE_OPT = "constraint(all_diff_next, T0, T1), value(T1, D0), variable(D0, T2), T2 \\= T0, swap(T0, T1), swap(T1, T2)"
SWAP = "constraint(all_diff_place, T0, T1), swap(T0, T1)"
CASES = (("tsp", "kroA200"), ("tsp", "pr1002"), ("qap", "sko42"), ("qap", "tai50a"))
STAGES = 200
WORK = 400_000_000
REPEATS = 7


def compiled(function: F) -> F:
    return cast(F, numba.njit(error_model="numpy")(function))


@compiled
def draw(state: Any, size: int) -> tuple[Any, int, int]:
    """A step of xorshift64, and two numbers below `size` from it."""
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    high, low = np.int64(state >> np.uint64(32)), np.int64(state & np.uint64(0xFFFFFFFF))
    return state, int(high * size >> 32), int(low * size >> 32)


@compiled
def accepts(change: int, temperature: float) -> bool:
    return change <= 0 or (change < 20 * temperature and np.random.random() < math.exp(-change / temperature))


@compiled
def anneal_tour(distance: Ints, following: Ints, temperatures: Floats, moves: int) -> int:
    """Basic 3-opt: the city after `b` moves to after `a`. Returns the change of length."""
    state, total = np.uint64(1), 0
    for temperature in temperatures:
        for _ in range(moves):
            state, a, b = draw(state, len(following))
            city = following[b]
            if a in (b, city):
                continue
            after_a, after_city = following[a], following[city]
            change = distance[a, city] + distance[city, after_a] + distance[b, after_city]
            change -= distance[a, after_a] + distance[b, city] + distance[city, after_city]
            if accepts(change, temperature):
                following[a], following[city], following[b] = city, after_a, after_city
                total += change
    return total


@compiled
def anneal_assignment(flow: Ints, distance: Ints, place: Ints, temperatures: Floats, moves: int) -> int:
    """Swaps, for symmetric matrices with empty diagonals. Returns the change of cost."""
    state, total = np.uint64(1), 0
    for temperature in temperatures:
        for _ in range(moves):
            state, a, b = draw(state, len(place))
            from_a, from_b, flow_a, flow_b = distance[place[a]], distance[place[b]], flow[a], flow[b]
            change = 2 * flow_a[b] * from_a[place[b]]  # the loop takes the pair's own term off twice
            for other in range(len(place)):
                site = np.uint64(place[other])
                change += (flow_a[other] - flow_b[other]) * (from_b[site] - from_a[site])
            if accepts(2 * change, temperature):
                place[a], place[b] = place[b], place[a]
                total += 2 * change
    return total


@dataclass(frozen=True)
class Run:
    moves: int
    seconds: float
    objective: int

    @property
    def rate(self) -> float:
        return self.moves / self.seconds / 1e6


def run_engine(graph: Graph, operator: Operator, start: Configuration) -> tuple[Run, Floats]:
    """One operator, drawn without bias. Also returns the temperatures that the search chose."""
    annealer, temperatures = Annealer(Instance(graph)), []
    annealer.use([operator], (), is_biased=False)
    annealer.seed(1)
    rise = screen(Annealer(annealer.instance), [operator], (), start).rise
    everything = frozenset(range(len(annealer.instance.families)))
    annealer.begin(start, Strategy(Cooling(rise / 5, rise / 200), everything, STEADY))
    began = time.process_time()
    for stage in range(STAGES):
        annealer.advance(WORK // STAGES, stage / STAGES, (stage + 1) / STAGES)
        temperatures.append(1 / annealer.trajectory.coldness)
    return Run(annealer.usage()[0].moves, time.process_time() - began, annealer.trajectory.objective), np.array(
        temperatures
    )


def run_specialised(graph: Graph, data: Path, start: Configuration, temperatures: Floats, moves: int) -> Run:
    """As many moves as the engine made, at the same temperatures."""
    text, size, values = data.read_text(encoding="utf-8"), len(start), np.array(start) - 1
    if data.parent.name == "tsp":
        points = numbers(text, "x") + 1j * numbers(text, "y")
        anneal = partial(anneal_tour, np.floor(abs(points[:, None] - points) + 0.5).astype(np.int64))
    else:
        flow, distance = (numbers(text, name).astype(np.int64).reshape(size, size) for name in ("flow", "dist"))
        anneal = partial(anneal_assignment, flow, distance)
    anneal(values, temperatures, 0)
    began = time.process_time()
    change = anneal(values, temperatures, moves // STAGES)
    seconds, objective = time.process_time() - began, objective_of(graph, tuple((values + 1).tolist()))
    if objective != objective_of(graph, start) + change:
        raise SystemExit(f"the specialised annealer does not fit {data}")
    return Run(moves // STAGES * STAGES, seconds, objective)


def fastest_runs(graph: Graph, operator: Operator, data: Path, start: Configuration) -> tuple[Run, Run]:
    """The two take turns at the same work, and each one's best time counts: other load only ever slows a run."""
    ours, theirs = [], []
    for _ in range(REPEATS):
        run, temperatures = run_engine(graph, operator, start)
        ours.append(run)
        theirs.append(run_specialised(graph, data, start, temperatures, run.moves))
    return min(ours, key=lambda run: run.seconds), min(theirs, key=lambda run: run.seconds)


def numbers(text: str, name: str) -> Floats:
    found = re.search(rf"^{name} = [^\[]*\[([^\]]*)\]", text, re.MULTILINE)
    if found is None:
        raise SystemExit(f"the data has no array {name}")
    return np.array(found[1].split(","), np.float64)


def objective_of(graph: Graph, configuration: Configuration) -> int:
    assert graph.objective is not None
    return graph.evaluate(configuration)[graph.objective.variable]


def start_up_seconds() -> float:
    began = time.monotonic()
    subprocess.run([sys.executable, "-c", "from noodle_mzn.search import warm_up; warm_up()"], check=True)
    return time.monotonic() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problems", type=Path)
    problems = parser.parse_args().problems
    warm_up()
    print("| Instance | Move | Noodle, million a second | Specialised | Ratio | Objectives |")
    print("|---|---|---|---|---|---|")
    for problem, name in CASES:
        data = problems / problem / f"{name}.dzn"
        graph = load(Source(problems / problem / f"{problem}.mzn", (data,))).graph
        move, text = ("basic 3-opt", THREE_OPT) if problem == "tsp" else ("swap", SWAP)
        operator = Operator(move, parse(text), frozenset(each.name for each in graph.constraint_types))
        start = construct(graph, Random(1))
        ours, theirs = fastest_runs(graph, operator, data, start)
        figures = f"{ours.rate:.1f} | {theirs.rate:.1f} | {theirs.rate / ours.rate:.1f}"
        print(f"| {name} | {move} | {figures} | {ours.objective:,} and {theirs.objective:,} |", flush=True)
        search(graph, [operator], seed=1, jobs=2, deadline=time.monotonic() + 1, start=start)  # for the memory's peak
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    print(f"\nPeak memory, with loading and a search on two threads: {kilobytes / 1024:.0f} MB")
    print(f"Warm start-up of a new process: {min(start_up_seconds() for _ in range(3)):.2f} s")


if __name__ == "__main__":
    main()
