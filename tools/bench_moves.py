"""What a move costs, beside the special-purpose annealers of `annealers.cpp` with the same mix of moves.

    python -m tools.bench_moves CHECKOUT...

It needs a C++ compiler, and for `party` and `sonet` a checkout of athanor/athanor-experiments. Each side anneals from
its own start at the same temperatures. They take turns, and each one's best time counts: other load only slows a run.
"""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from random import Random
from typing import NamedTuple

from flatzinc_decomp import Source, load
from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.ndl import parse
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.annealing.schedule import Schedule
from noodle_mzn.search.annealing.screening import profiles
from noodle_mzn.search.annealing.strategies import Cooling, Penalties, Strategy
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.records import Operator
from tools.benchmark.manifest import TABLES, read_table

SECONDS, MOVES, STAGES, REPEATS = 1.0, 600_000, 40, 3
WORK_OF_A_START = 1e9


class Case(NamedTuple):
    mix: Mapping[str, float]
    """The yardstick's moves in NDL, which are drawn without bias, and their shares of the moves."""
    strategy: Strategy


def _steady(pressure: float) -> Penalties:
    return Penalties(pressure, period=100_000)


_TWO = "variable(_, A), variable(_, B)"
_GUEST = "variable(Boat, Period, A), value(A, Host), Host \\= Boat"
_OTHER_GUEST = "variable(Other, Period, B), value(B, Own), Own \\= Other"
_MEMBER = "constant(network, No), successor(No, Yes), value(A, Yes), variable(Ring, _, A)"
CASES = {
    "setups": Case(
        {
            f"{_TWO}, swap(A, B)": 1 / 3,
            f"{_TWO}, insert(seq_index, A, A, B)": 1 / 3,
            f"{_TWO}, stretch(seq_index, A, C), insert(seq_index, A, C, B)": 1 / 3,
        },
        Strategy(Cooling(1500, 30), penalties=_steady(1e6)),
    ),
    "assembly": Case(
        {f"{_TWO}, swap(A, B)": 1 / 3, f"{_TWO}, reverse(slot_index, A, B)": 2 / 3}, Strategy(penalties=_steady(10))
    ),
    "party": Case(
        {f"{_GUEST}, {_OTHER_GUEST}, set(A, Own)": 1 / 2, f"{_GUEST}, {_OTHER_GUEST}, swap(A, B)": 1 / 2},
        Strategy(penalties=_steady(5)),
    ),
    "sonet": Case(
        {
            f"{_MEMBER}, set(A, No)": 1 / 4,
            "variable(_, _, A), constant(network, D), set(A, D)": 1 / 4,
            f"{_MEMBER}, variable(Ring, _, B), swap(A, B)": 1 / 2,
        },
        Strategy(Cooling(0.45, 0.08), penalties=_steady(12)),
    ),
}


def own_start(instance: Instance) -> Configuration:
    """Where a short solve ends."""
    schedule = Schedule(instance, (), True, Random(1), lambda: None, lambda: WORK_OF_A_START - state.work)
    state = schedule.runner.annealer.state
    for _ in schedule.stages(None):
        if state.work > WORK_OF_A_START:
            break
    assert schedule.runner.best
    return schedule.runner.best.configuration


def own_rate(instance: Instance, case: Case, start: Configuration) -> float:
    """Only the draws that give a neighbour count as moves."""
    annealer, operators = Annealer(instance), [Operator(text, parse(text), frozenset()) for text in case.mix]
    yields = [each.neighbours / each.draws for each in profiles(annealer, operators, [start], 3000, is_biased=False)]
    annealer.use(operators, (), is_biased=False)
    annealer.begin(start, case.strategy)
    if not case.strategy.cooling:
        annealer.trajectory.ceiling = annealer.trajectory.objective
    arms = [arm for _, arm in annealer.arms]
    began = time.thread_time()
    for stage in range(STAGES):
        for arm, share, useful in zip(arms, case.mix.values(), yields, strict=True):
            for other in arms:
                other.is_shut = other is not arm
            while useful * arm.moves < share * MOVES * (stage + 1) / STAGES:
                annealer.advance(100_000, stage / STAGES, (stage + 1) / STAGES)
    return sum(useful * arm.moves for arm, useful in zip(arms, yields, strict=True)) / (time.thread_time() - began)


def special_rate(program: Path, name: str, data: Path) -> float:
    said = subprocess.run([program, name, data, str(SECONDS)], capture_output=True, text=True, check=True).stderr
    moves, seconds = re.findall(r"^(\d+) moves in (\S+) s", said, re.MULTILINE)[-1]
    return int(moves) / float(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checkouts", type=Path, nargs="*")
    checkouts, rows = parser.parse_args().checkouts, {row.name: row for row in read_table(TABLES["suite"])}
    with tempfile.TemporaryDirectory() as scratch:
        program, source = Path(scratch, "annealers"), Path(__file__).with_name("annealers.cpp")
        subprocess.run([os.environ.get("CXX", "c++"), "-std=c++17", "-O2", "-o", program, source], check=True)
        print("| Instance | Noodle, million moves a second | Special-purpose | Ratio |\n|---|---|---|---|")
        for name, case in CASES.items():
            if not (folder := rows[name].located(checkouts)):
                print(f"| `{name}` | Its checkout is missing. | | |")
                continue
            data = folder / rows[name].data
            instance = Instance(load(Source(folder / rows[name].model, (data,)), max_named_bytes=0).graph)
            start = own_start(instance)
            turns = [(own_rate(instance, case, start), special_rate(program, name, data)) for _ in range(REPEATS)]
            own, special = map(max, zip(*turns, strict=True))
            print(f"| `{name}` | {own / 1e6:.1f} | {special / 1e6:.1f} | {special / own:.1f} |", flush=True)


if __name__ == "__main__":
    main()
