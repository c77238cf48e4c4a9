"""The annealer alone on one thread, with no synthesis and no CP-SAT: its set-up time, moves a second and objective.

python -m tools.bench_annealer MODEL DATA... [--seconds 60] [--seeds 3] [--operator FILE --preserves TYPE...]
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path

from flatzinc_decomp import Source, load
from noodle_mzn.ndl import parse
from noodle_mzn.search import Operator, search, warm_up
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.encoding.instance import Instance


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path)
    parser.add_argument("data", type=Path, nargs="+", help="one instance each")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--operator", type=Path, help="an .ndl file to use beside the generic moves")
    parser.add_argument("--preserves", nargs="*", default=(), metavar="TYPE", help="the constraint types that it keeps")
    arguments = parser.parse_args()
    operators = []
    if arguments.operator:
        program = parse(arguments.operator.read_text(encoding="utf-8"))
        operators.append(Operator(arguments.operator.stem, program, frozenset(arguments.preserves)))
    warm_up()
    print("| Instance | Seed | Set-up, s | CPU, s | Moves a second | Objective |\n|---|---|---|---|---|---|")
    for data in arguments.data:
        graph = load(Source(arguments.model, (data,))).graph
        began = time.process_time()
        Annealer(Instance(graph))
        set_up = time.process_time() - began
        for seed in range(1, arguments.seeds + 1):
            began = time.process_time()
            outcome = search(graph, operators, seed=seed, jobs=1, deadline=time.monotonic() + arguments.seconds)
            seconds, best = time.process_time() - began, outcome.best
            if best and not graph.is_admissible(best.configuration):
                raise SystemExit(f"the search's best configuration of {data} is not a solution")
            figures = f"{set_up:.2f} | {seconds:.0f} | {outcome.moves / seconds:,.0f}"
            print(f"| {data.stem} | {seed} | {figures} | {best.objective if best else 'none'} |", flush=True)


if __name__ == "__main__":
    main()
