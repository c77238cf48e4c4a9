"""Variables that nothing reads."""

from __future__ import annotations

from collections.abc import Iterator

from flatzinc_decomp.core.domain import INFINITY
from flatzinc_decomp.definitions.derivation import Derivation, Means, Steps
from flatzinc_decomp.definitions.usage import Usage
from flatzinc_decomp.flatzinc.problem import Problem
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.base import Vars
from flatzinc_decomp.kinds.linear import Linear


def unused_derivations(usage: Usage) -> Iterator[Derivation]:
    """For cells that nothing reads, as happens when only symmetry breaking mentions them."""
    problem = usage.problem
    read = {x for x, items in usage.items.items() if items and not problem.domains[x].is_fixed}
    read.update([problem.objective.variable] if problem.objective else [], problem.reals.inputs, problem.warm_start)
    read.update(x for phase in problem.search for x in phase.xs)

    def define(problem: Problem, targets: Vars) -> Steps:
        lows = (problem.domains[x].low for x in targets)
        return [Definition(x, Linear((), (), low)) for x, low in zip(targets, lows, strict=True)]

    for array in problem.arrays if problem.items else ():
        if unread := tuple(x for x in array.cells if x not in read and problem.domains[x].low > -INFINITY):
            yield Derivation(Means.UNUSED, problem.items[0], (), unread, define)
