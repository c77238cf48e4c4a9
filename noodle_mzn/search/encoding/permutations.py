"""Finds the constraints whose values can be priced, and lays them out for `kernels.annealing.multipliers`."""

from __future__ import annotations

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Relation
from noodle_mzn.search.kernels.annealing.multipliers import Multipliers, Permutation, PermutationEntry
from noodle_mzn.search.kernels.runtime.structs import blank, integers, packed

_SPARSEST = 4
"""A permutation whose values are spread wider than this many times their number is not worth a table."""


class Permutations:
    def __init__(self, graph: Graph) -> None:
        self.constraints: list[int] = []
        self.price_count = 0
        self._rows, members = blank(Permutation, len(graph.constraints)), list[PermutationEntry]()
        offsets: list[list[int]] = [[] for _ in range(graph.cell_count)]
        for number, constraint in enumerate(graph.constraints):
            if pairs := _cells_and_values(graph, constraint.relation):
                offset = self.price_count - pairs[0][1]
                self._rows[number] = Permutation(first=len(members), end=len(members) + len(pairs), offset=offset)
                self.price_count = offset + pairs[-1][1] + 1
                self.constraints.append(number)
                for cell, value in pairs:
                    members.append(PermutationEntry(cell=cell, value=value))
                    if not graph.domains[cell].is_fixed:
                        offsets[cell].append(offset)
        self._members = packed(PermutationEntry, members)
        self._offsets = integers([offset for own in offsets for offset in own])
        self._first_offset = integers([0, *accumulate(map(len, offsets))])

    def multipliers(self, prices: NDArray[np.float64]) -> Multipliers:
        return Multipliers(
            permutations=self._rows,
            members=self._members,
            offsets=self._offsets,
            first_offset=self._first_offset,
            prices=prices,
        )


def _cells_and_values(graph: Graph, relation: Relation) -> list[tuple[int, int]]:
    """Empty unless the relation makes cells and constants take each of their values exactly once."""
    if not isinstance(relation, AllDifferent) or relation.exempt.ranges or not graph.derived.isdisjoint(relation.xs):
        return []
    values = Domain.union(graph.domains[x] for x in relation.xs)
    if not relation.xs or values.size != len(relation.xs) or values.high - values.low > _SPARSEST * values.size:
        return []
    return list(zip(relation.xs, values, strict=True))
