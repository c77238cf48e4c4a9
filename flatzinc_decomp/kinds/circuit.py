"""`circuit` and `subcircuit`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.core.domain import EMPTY, Domain
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.base import Relation, Values, Vars, lowers
from flatzinc_decomp.kinds.linear import NotEqual

if TYPE_CHECKING:
    from flatzinc_decomp.exact.cp_model import Affine
    from flatzinc_decomp.exact.posting import Posting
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

    def post(self, to: Posting) -> None:
        if len(self.xs) < 2:
            return
        last = self.first + len(self.xs) - 1
        are_nodes = all(self.first <= low and high <= last for low, high in map(to.bounds, to.each(self.xs)))
        if are_nodes and to.are_distinct(self.xs):
            _post_circuit(to, [arc for arc in _arcs(to, self.xs, self.first) if arc[0] != arc[1]], len(self.xs))
            return
        # The walk's last node may point anywhere, so arcs of our own close the circuit.
        arcs = []
        for tail, x in enumerate(self.xs):
            for head in (head for head in range(len(self.xs)) if head != tail):
                arcs.append((tail, head, used := to.between(0, 1)))
                if head:
                    to.require_equal(to[x], to.constant(self.first + head), used)
        _post_circuit(to, arcs, len(self.xs))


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

    def post(self, to: Posting) -> None:
        for x in self.xs:
            to.restrict(to[x], Domain.between(self.first, self.first + len(self.xs) - 1))
        if self.xs:
            _post_circuit(to, _arcs(to, self.xs, self.first), len(self.xs))


def _arcs(to: Posting, xs: Vars, first: int) -> list[tuple[int, int, Affine]]:
    return [(tail, head - first, used) for tail, x in enumerate(xs) for head, used in to.literals(to[x]).items()]


def _post_circuit(to: Posting, arcs: Sequence[tuple[int, int, Affine]], nodes: int) -> None:
    tails, heads = [tail for tail, _, _ in arcs], [head for _, head, _ in arcs]
    to.insist(len(set(tails)) == len(set(heads)) == nodes)  # CP-SAT would overlook a node that has no arc
    to.add("circuit", tails=tails, heads=heads, literals=to.references(used for _, _, used in arcs))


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
