"""`circuit` and `subcircuit`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import EMPTY
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Relation, Values, Vars, lowers
from flatzinc_decomp.kinds.linear import NotEqual

if TYPE_CHECKING:
    from flatzinc_decomp.flatzinc.builder import Builder
    from flatzinc_decomp.flatzinc.parser import Expression


@dataclass(frozen=True, slots=True)
class VisitsAll(Relation):
    """The walk along successors from node `first`, which is `xs[0]`, meets every node.

    This is the paper's `all_diff_order`. With `AllDifferent` and no self-loops it makes a circuit.
    """

    xs: Vars
    first: int

    indexed = ("xs",)

    def holds(self, values: Values) -> bool:
        return len(_walk([values[x] - self.first for x in self.xs], 0)) == len(self.xs)


@dataclass(frozen=True, slots=True)
class Subcircuit(Relation):
    """The nodes that are not their own successor form one cycle, or there are none."""

    xs: Vars
    first: int

    indexed = ("xs",)

    def holds(self, values: Values) -> bool:
        successors = [values[x] - self.first for x in self.xs]
        members = [node for node, successor in enumerate(successors) if successor != node]
        if not members:
            return True
        path = _walk(successors, members[0])
        return len(path) == len(members) and successors[path[-1]] == members[0]


def _walk(successors: list[int], node: int) -> list[int]:
    met: dict[int, None] = {}
    while 0 <= node < len(successors) and node not in met:
        met[node] = None
        node = successors[node]
    return list(met)


@lowers("noodle_circuit")
def _circuit(to: Builder, xs: Expression, first: int) -> None:
    successors = to.indexes(xs, first)
    to.require(AllDifferent(successors, EMPTY), "all_diff_{}")
    to.require(VisitsAll(successors, first), "all_diff_order")
    for node, successor in enumerate(successors, first):
        to.require(NotEqual((1,), (successor,), node), "self_diff_{}")


@lowers("noodle_subcircuit")
def _subcircuit(to: Builder, xs: Expression, first: int) -> None:
    successors = to.indexes(xs, first)
    to.require(AllDifferent(successors, EMPTY), "all_diff_{}")
    to.require(Subcircuit(successors, first))
