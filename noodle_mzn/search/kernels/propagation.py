"""Incremental evaluation: refreshes, in order, only the nodes whose inputs changed.

The trail is also the list of news. Each layer reads it once, so the constraints hear of a move only if its objective
was good enough.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from noodle_mzn.search.kernels.circuit import forget_tour, touch
from noodle_mzn.search.kernels.functions import function_value, selected, total
from noodle_mzn.search.kernels.jit import inline, kernel
from noodle_mzn.search.kernels.network import (
    NONE,
    Audience,
    Code,
    Layer,
    Node,
    Reaction,
    State,
    Watcher,
    write,
)
from noodle_mzn.search.kernels.pairwise import count_afresh, move_box, place_afresh, recount
from noodle_mzn.search.kernels.relations import comparison_violation, global_violation

UNLIMITED = 1e300


@inline
def _is_sum(node: Node) -> bool:
    return Code.SUM <= node.code <= Code.AT_MOST


@inline
def _output(state: State, node: Node) -> int:
    """The target's value, given that the node's bookkeeping is up to date."""
    if node.code == Code.SUM:
        return state.values[node.state]
    if node.code < Code.SUM:
        return function_value(state, node)
    if node.code <= Code.AT_MOST:
        violation = comparison_violation(node.code, state.values[node.state])
    else:
        violation = global_violation(state, node)
    return int(violation == 0) if node.reified else min(violation, node.worst)


@kernel
def _output_afresh(state: State, node: Node) -> int:
    if _is_sum(node):
        state.values[node.state] = total(state, node)
    elif node.code == Code.ALL_DIFFERENT:
        count_afresh(state, node)
    elif node.code == Code.NO_OVERLAP:
        place_afresh(state, node)
    elif node.code == Code.VISITS_ALL:
        forget_tour(state, node)
    state.work += 2 + ((node.end - node.first) >> 1)
    return _output(state, node)


@kernel
def _settle(state: State, number: int) -> None:
    """Sweep over the `rows` members of a cycle, `constant` times at most. Only real changes stay on the trail.

    The members' bookkeeping is rebuilt for every use, so it is not undone.
    """
    nodes, values = state.network.nodes, state.values
    first, end, top = number + 1, number + 1 + nodes[number].rows, state.top
    for member in range(first, end):
        write(state, nodes[member].target, state.network.variables[nodes[member].target].low)
    sweeps, changed = nodes[number].constant, True
    while changed and sweeps > 0:
        sweeps, changed = sweeps - 1, False
        for member in range(first, end):
            old = values[nodes[member].target]
            values[nodes[member].target] = _output_afresh(state, nodes[member])
            changed |= values[nodes[member].target] != old
    written, state.top = state.top, top
    for at in range(top, written):
        target, old = state.trail[at].at, state.trail[at].old
        if values[target] != old:
            state.trail[state.top].at = target
            state.trail[state.top].old = old
            state.top += 1


@kernel
def evaluate_afresh(state: State) -> int:
    """Compute every node from the cells' values, and return the objective."""
    network, values, costs = state.network, state.values, state.network.costs
    clear_trail(state)
    for number in range(network.node_count):
        node = network.nodes[number]
        if node.code == Code.CUMULATIVE:
            for event in range(2 * node.rows):
                state.hints[node.state + 1 + event] = event
    number = 0
    while number < network.node_count:
        node, state.top = network.nodes[number], 0
        if node.code == Code.CYCLE:
            _settle(state, number)
            number += node.rows
        else:
            values[node.target] = _output_afresh(state, node)
        number += 1
    clear_trail(state)
    objective = costs.constant + values[costs.rest]
    for x in range(network.cell_count):
        cell = network.cells[x]
        objective += costs.tables[cell.costs + values[x] * cell.priced]
        for at in range(cell.first_pair, cell.end_pair):
            pair = costs.pairs[at]
            if pair.other < x:
                objective += pair.weight * costs.tables[pair.table + values[x] * pair.stride + values[pair.other]]
    return objective


@inline
def assign(state: State, x: int, value: int) -> int:
    """Give a free cell another value of its domain, and return the change in the tabulated part of the objective."""
    cell, costs, values = state.network.cells[x], state.network.costs, state.values
    old, tables = values[x], costs.tables
    change = tables[cell.costs + value * cell.priced] - tables[cell.costs + old * cell.priced]
    at = cell.first_pair
    while at < cell.end_pair:
        pair = costs.pairs[at]
        column = pair.table + values[pair.other]
        change += pair.weight * (tables[column + value * pair.stride] - tables[column + old * pair.stride])
        at += 1
    state.work += 2 + ((cell.end_pair - cell.first_pair) >> 1)
    write(state, x, value)
    return change


@inline
def _enqueue(state: State, number: int) -> None:
    word = number >> 6
    state.queued += 1 - (state.queue[word] >> (number & 63) & 1)
    state.queue[word] |= 1 << (number & 63)
    state.queue_summary[word >> 6] |= 1 << (word & 63)


@inline
def _dequeue(state: State) -> int:
    """The first node in the queue, which is not empty."""
    group = 0
    while state.queue_summary[group] == 0:
        group += 1
    word: int = (group << 6) + trailing_zeros(state.queue_summary[group])
    number: int = (word << 6) + trailing_zeros(state.queue[word])
    state.queue[word] ^= 1 << (number & 63)
    state.queue_summary[group] ^= int(state.queue[word] == 0) << (word & 63)
    state.queued -= 1
    return number


@inline
def _react(state: State, watcher: Watcher, old: int, new: int) -> bool:
    """Tell a node that an input changed. Returns whether its output may change."""
    if watcher.reaction == Reaction.ADD:
        state.pending[watcher.node] += watcher.argument * (new - old)
        return True
    node = state.network.nodes[watcher.node]
    if watcher.reaction == Reaction.IF_SELECTED:
        return selected(state, node) == watcher.argument
    if watcher.reaction == Reaction.IF_GREATEST:
        return max(old, new) >= state.values[node.target]
    if watcher.reaction == Reaction.IF_LEAST:
        return min(old, new) <= state.values[node.target]
    if watcher.reaction == Reaction.RECOUNT:
        recount(state, node, old, -1)
        recount(state, node, new, 1)
        state.work += 4
    elif watcher.reaction == Reaction.MOVE_BOX:
        move_box(state, node, watcher.argument)
    elif watcher.reaction == Reaction.TOUCH:
        touch(state, node, watcher.argument)
    return True


@inline
def _tell_matches(state: State, layer: Layer, audience: Audience, value: int, sign: int) -> None:
    bucket = audience.buckets + (value & audience.mask)
    for at in range(layer.buckets[bucket], layer.buckets[bucket + 1]):
        match = layer.matches[at]
        if match.wanted == value:
            state.pending[match.node] += sign * match.weight
            _enqueue(state, match.node)
        state.work += 1


@inline
def _announce(state: State, layer: Layer, x: int, old: int) -> None:
    audience, new = layer.audiences[x], state.values[x]
    for at in range(audience.first, audience.end):
        if _react(state, layer.watchers[at], old, new):
            _enqueue(state, layer.watchers[at].node)
    if audience.mask != NONE:
        _tell_matches(state, layer, audience, old, -1)
        _tell_matches(state, layer, audience, new, 1)
    state.work += 1 + audience.end - audience.first


@inline
def _refresh(state: State, number: int) -> None:
    node, change = state.network.nodes[number], state.pending[number]
    state.pending[number] = 0
    state.work += 4
    if node.code == Code.CYCLE:
        _settle(state, number)
        return
    if _is_sum(node):
        if change == 0:
            return
        write(state, node.state, state.values[node.state] + change)
        if node.code == Code.SUM:  # its total is its target
            return
    old, new = state.values[node.target], _output(state, node)
    if new != old:
        write(state, node.target, new)
        if node.target >= state.network.first_violation:
            penalty = state.weights[node.target - state.network.first_violation] * (new - old)
            state.added += max(penalty, 0.0)
            state.relieved -= min(penalty, 0.0)


@kernel
def propagate(state: State, layer: Layer, since: int, allowance: float) -> bool:
    """Bring a layer up to date with the trail from `since` on.

    Gives up, and returns false, once the added penalty exceeds `allowance`. The move must then be undone.
    """
    while True:
        while since < state.top:
            change = state.trail[since]
            if change.at < state.network.first_violation:
                _announce(state, layer, change.at, change.old)
            since += 1
        if state.queued == 0:
            return True
        _refresh(state, _dequeue(state))
        if state.added > allowance:
            state.work += state.queued
            while state.queued > 0:
                state.pending[_dequeue(state)] = 0
            return False


@inline
def propagate_all(state: State, since: int) -> None:
    propagate(state, state.network.objective_layer, since, UNLIMITED)
    propagate(state, state.network.constraint_layer, since, UNLIMITED)


@inline
def clear_trail(state: State) -> None:
    state.top = 0
    state.move += 1
    state.added = state.relieved = 0.0


@inline
def undo(state: State) -> None:
    top = state.top
    state.work += top >> 1
    while top > 0:
        top -= 1
        state.values[state.trail[top].at] = state.trail[top].old
    clear_trail(state)
