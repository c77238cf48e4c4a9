"""Random configurations that respect permutations and circuits, and nothing else.

Where that is all a model asks for, a guess is admissible. It takes linear time, while a complete solver needs a
literal for every arc of a circuit.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Relation, Var
from flatzinc_decomp.kinds.circuit import VisitsAll


def guess(graph: Graph, relations: Sequence[Relation], random: Random) -> list[int]:
    """A value for each cell. The caller has to judge it."""
    values: dict[Var, int] = {}
    for relation in sorted(relations, key=lambda relation: not isinstance(relation, VisitsAll)):
        if isinstance(relation, VisitsAll):
            tour = random.sample(range(len(relation.xs)), len(relation.xs))
            values |= {relation.xs[tour[at - 1]]: node + relation.first for at, node in enumerate(tour)}
        elif isinstance(relation, AllDifferent) and values.keys().isdisjoint(relation.xs):
            pool = Domain.union(graph.domains[x] for x in relation.xs)
            if pool.size >= len(relation.xs):
                ranks = random.sample(range(pool.size), len(relation.xs))
                values |= {x: _nth(pool, rank) for x, rank in zip(relation.xs, ranks, strict=True)}
    domains = enumerate(graph.domains[: graph.cell_count])
    return [values[x] if x in values else _nth(domain, random.randrange(domain.size)) for x, domain in domains]


def _nth(domain: Domain, rank: int) -> int:
    for low, high in domain.ranges:
        if rank <= high - low:
            break
        rank -= high - low + 1
    return low + rank
