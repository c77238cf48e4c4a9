"""The names of the sets that `constant` selects from."""

from __future__ import annotations

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Graph


def named_sets(graph: Graph) -> dict[str, Domain]:
    """Each decision array's domain and index sets."""
    sets = {array.name: array.domain for array in graph.decision_types}
    for array, names in zip(graph.decision_types, index_set_names(graph).values(), strict=True):
        sets |= {name: Domain.between(*bounds) for name, bounds in zip(names, array.index_sets, strict=True)}
    return sets


def index_set_names(graph: Graph) -> dict[str, tuple[str, ...]]:
    """For each decision array, the name of each dimension's index set."""
    taken = {array.name for array in graph.decision_types}

    def claim(name: str) -> str:
        while name in taken:  # a model may well have arrays `x` and `x_index`
            name += "_"
        taken.add(name)
        return name

    names = {}
    for array in graph.decision_types:
        dimensions = len(array.index_sets)
        suffixes = [""] if dimensions == 1 else range(1, dimensions + 1)
        names[array.name] = tuple(claim(f"{array.name}_index{suffix}") for suffix in suffixes)
    return names
