"""Definitions that read each other, computed by sweeps as `flatzinc_decomp.graph.model.Cycle` prescribes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.base import Vars
from noodle_mzn.search.kernels.network.layout import Node, State, write
from noodle_mzn.search.kernels.network.methods import encodes, settle, target_value_afresh
from noodle_mzn.search.kernels.runtime.jit import implements, kernel

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


@dataclass(frozen=True, slots=True)
class Sweeps:
    targets: Vars
    sweeps: int


class SweepNode(Node):
    first_member: int
    end_member: int
    sweeps: int


@encodes(Sweeps)
def _encode(to: "Encoder", cycle: Sweeps) -> Node:
    to.read(sorted(to.watched_by_members().keys() - set(cycle.targets)))
    return SweepNode(first_member=to.number + 1, end_member=to.number + 1 + len(cycle.targets), sweeps=cycle.sweeps)


@implements(settle)
@kernel
def _sweep(state: State, node: SweepNode) -> int:
    """Only real changes stay on the trail. The members' bookkeeping is rebuilt for every use, so it is not undone."""
    nodes, values, top = state.network.nodes, state.values, state.top
    for member in range(node.first_member, node.end_member):
        write(state, nodes[member].target, state.network.variables[nodes[member].target].low)
    sweeps, changed = node.sweeps, True
    while changed and sweeps > 0:
        sweeps, changed = sweeps - 1, False
        for member in range(node.first_member, node.end_member):
            old = values[nodes[member].target]
            values[nodes[member].target] = target_value_afresh(state, nodes[member])
            changed |= values[nodes[member].target] != old
    written, state.top = state.top, top
    for at in range(top, written):
        target, old = state.trail[at].at, state.trail[at].old
        if values[target] != old:
            state.trail[state.top].at = target
            state.trail[state.top].old = old
            state.top += 1
    return node.end_member - node.first_member
