"""What a move costs under each long global constraint, at one size and at ten times that size.

    python -m tools.bench_globals

The simple generic moves run from a solution, under a penalty so mild that the constraint is often broken.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Configuration, Constraint, ConstraintType, Graph, VariableType
from flatzinc_decomp.kinds.base import Relation
from flatzinc_decomp.kinds.circuit import Subcircuit
from flatzinc_decomp.kinds.cumulative import Cumulative
from flatzinc_decomp.kinds.lex import Lex
from flatzinc_decomp.kinds.regular import Regular
from flatzinc_decomp.kinds.table import Table
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.annealing.strategies import Penalties, Strategy
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.annealing.moves import Move

MILD = Strategy(penalties=Penalties(pressure=4.0))
WORK = 100_000_000


class Case(NamedTuple):
    graph: Graph
    solution: Configuration


class Cost(NamedTuple):
    work: float
    nanoseconds: float


def case(relation: Relation, domain: Domain, solution: Sequence[int], constants: Sequence[int] = ()) -> Case:
    """One array of cells, then the constants."""
    cells = tuple(range(len(solution)))
    graph = Graph(
        (*(domain for _ in cells), *(Domain.of([value]) for value in constants)),
        (VariableType("x", "decision", ((1, len(cells)),), cells, domain),),
        (),
        (ConstraintType("long", "bench_globals.py:1"),),
        (Constraint("long", relation, cells),),
        None,
    )
    assert graph.is_admissible(solution)
    return Case(graph, tuple(solution))


def cumulative(tasks: int) -> Case:
    """Durations of 1 to 10 and demands of 1 to 4 on a capacity of 8, over a horizon that grows with the tasks."""
    random = Random(1)
    durations, demands = (tuple(tasks + random.randrange(most) for _ in range(tasks)) for most in (10, 4))
    relation = Cumulative(tuple(range(tasks)), durations, demands, tasks + 7)
    return case(relation, Domain.between(0, 5 * tasks), range(0, 5 * tasks, 5), range(1, 11))


def regular(days: int) -> Case:
    """Day shift, night shift or rest: at most three of one shift in a row, and no day straight after a night."""
    transitions = ((2, 5, 1), (3, 5, 1), (4, 5, 1), (0, 5, 1), (0, 6, 1), (0, 7, 1), (0, 0, 1))
    relation = Regular(tuple(range(days)), transitions, 1, 1, Domain.between(1, 7))
    return case(relation, Domain.between(1, 3), [(1, 1, 2, 2, 3)[day % 5] for day in range(days)])


def subcircuit(nodes: int) -> Case:
    """Half of the nodes are on the cycle."""
    successors = [node if node % 2 else (node + 2) % nodes for node in range(nodes)]
    return case(Subcircuit(tuple(range(nodes)), 0), Domain.between(0, nodes - 1), successors)


def lex(length: int) -> Case:
    words = tuple(range(length)), tuple(range(length, 2 * length))
    return case(Lex(*words, strict=False), Domain.between(0, 9), [5] * 2 * length)


def table(rows: int) -> Case:
    random = Random(1)
    entries = tuple(tuple(random.randrange(10) for _ in range(6)) for _ in range(rows))
    return case(Table(tuple(range(6)), entries), Domain.between(0, 9), entries[0])


CASES: dict[str, Callable[[int], Case]] = {
    each.__name__: each for each in (cumulative, regular, subcircuit, lex, table)
}


def cost_of_a_move(case: Case, work: int) -> Cost:
    annealer = Annealer(Instance(case.graph))
    annealer.use((), (Move.CHANGE, Move.SWAP, Move.GUIDED_CHANGE))
    annealer.seed(1)
    annealer.begin(case.solution, MILD)
    began = time.process_time()
    annealer.advance(work)
    seconds, moves = time.process_time() - began, sum(usage.moves for usage in annealer.usage())
    return Cost(work / moves, 1e9 * seconds / moves)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--size", type=int, default=300, help="tasks, symbols, nodes or rows; a multiple of 10")
    size = parser.parse_args().size
    print(f"| Constraint | Nanoseconds a move at {size:,} | At {10 * size:,} | Ratio |\n|---|---|---|---|")
    for name, build in CASES.items():
        small, large = (min(cost_of_a_move(build(n), WORK).nanoseconds for _ in range(3)) for n in (size, 10 * size))
        print(f"| `{name}` | {small:,.0f} | {large:,.0f} | {large / small:.1f} |", flush=True)


if __name__ == "__main__":
    main()
