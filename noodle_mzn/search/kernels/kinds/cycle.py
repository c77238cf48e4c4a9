"""Definitions that read each other, computed by sweeps as `flatzinc_decomp.graph.model.Cycle` prescribes."""

from noodle_mzn.search.kernels.network.layout import Node, State, write
from noodle_mzn.search.kernels.network.methods import settle, target_value_afresh
from noodle_mzn.search.kernels.runtime.jit import implements, kernel


class SweepNode(Node):
    sweeps: int


@implements(settle)
@kernel
def _sweep(state: State, node: SweepNode) -> None:
    """Only real changes stay on the trail. The members' bookkeeping is rebuilt for every use, so it is not undone."""
    nodes, values, top = state.network.nodes, state.values, state.top
    for member in range(node.first, node.end):
        write(state, nodes[member].target, state.network.variables[nodes[member].target].low)
    sweeps, changed = node.sweeps, True
    while changed and sweeps > 0:
        sweeps, changed = sweeps - 1, False
        for member in range(node.first, node.end):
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
