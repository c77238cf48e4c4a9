"""A jump in a wide domain, to the best of a few breakpoints: values at which a violation or a cost changes slope."""

from noodle_mzn.search.kernels.annealing.trajectory import Trajectory, apply_edits, drop, energy_change, passes
from noodle_mzn.search.kernels.evaluation.propagation import UNLIMITED
from noodle_mzn.search.kernels.ndl.machine import edit
from noodle_mzn.search.kernels.network.layout import Reaction, State
from noodle_mzn.search.kernels.network.methods import breakpoint_of
from noodle_mzn.search.kernels.runtime.jit import kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin
from noodle_mzn.search.kernels.runtime.range_sets import nearest

_CANDIDATES = 5


@kernel
def _breakpoint(state: State, x: int) -> int:
    """That of a random node that reads the cell, or else an end of its range."""
    network, value = state.network, state.values[x]
    layer = network.objective_layer if below(state.random, 4) == 0 else network.constraint_layer
    watch_list = layer.watch_lists[x]
    at = watch_list.first + below(state.random, watch_list.end - watch_list.first + 1)
    if at == watch_list.end or layer.watchers[at].reaction == Reaction.READERS:
        return network.variables[x].low if coin(state.random) else network.variables[x].high
    watcher = layer.watchers[at]
    if watcher.reaction >= Reaction.SAME:
        side = layer.sides[watcher.argument]
        partner = layer.partners[side.first + below(state.random, side.end - side.first)]
        return state.values[layer.first_heard + partner] if side.is_same else side.wanted
    node = network.nodes[watcher.node]
    if watcher.reaction != Reaction.ADD:
        return breakpoint_of(state, node, watcher.argument, value)
    # Rounded so that the total is at most 0.
    steps = -state.values[node.total] // abs(watcher.argument)
    return value + (steps if watcher.argument > 0 else -steps)


@kernel
def jump(trajectory: Trajectory, x: int) -> bool:
    state, machine, network = trajectory.state, trajectory.machine, trajectory.state.network
    best, least = state.values[x], UNLIMITED
    for _ in range(_CANDIDATES):
        value = nearest(network.sets, network.cells[x].domain, _breakpoint(state, x))
        state.work += 8
        if value != best and value != state.values[x]:
            edit(machine, x, value)
            if apply_edits(trajectory, 0) and passes(trajectory, least):
                best, least = value, energy_change(trajectory)
            drop(trajectory)
    edit(machine, x, best)
    return True
