"""Incremental evaluation: refreshes, in order, only the nodes whose inputs changed.

The trail is also the list of news. Each layer reads it once, so the constraints hear of a move only if its objective
was good enough.
"""

from noodle_mzn.search.kernels.network.layout import (
    NONE,
    Layer,
    Leaves,
    Reaction,
    Role,
    Side,
    State,
    Watcher,
    WatchList,
    unit_penalty,
    write,
)
from noodle_mzn.search.kernels.network.methods import initialise, notify, settle, target_value, target_value_afresh
from noodle_mzn.search.kernels.network.queue import dequeue, enqueue, first_queued
from noodle_mzn.search.kernels.network.readers import END, NEXT, OWNER
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.structs import prefetch

UNLIMITED = 1e300


@inline
def _shown(side: Side, value: int) -> int:
    return value if side.is_same else int(value == side.wanted)


@kernel
def _hear_afresh(state: State, layer: Layer) -> None:
    for at in range(layer.side_count):
        state.values[layer.first_heard + at] = _shown(layer.sides[at], state.values[layer.sides[at].x])


@kernel
def evaluate_afresh(state: State) -> int:
    """Compute every node from the cells' values, and return the objective."""
    network, values, costs = state.network, state.values, state.network.costs
    clear_trail(state)
    for at in range(network.variable_count, network.memory):
        values[at] = 0
    number = 0
    while number < network.node_count:
        node, state.top = network.nodes[number], 0
        if node.role == Role.CYCLE:
            initialise(state, node)
            number += 1 + settle(state, node)
        else:
            values[node.target] = target_value_afresh(state, node)
            number += 1
    clear_trail(state)
    _hear_afresh(state, network.objective_layer)
    _hear_afresh(state, network.constraint_layer)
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
def _tell_pairs(state: State, layer: Layer, number: int, value: int) -> None:
    side, values, heard, hits, count = layer.sides[number], state.values, layer.first_heard, state.scratch, 0
    old, new = values[heard + number], _shown(side, value)
    if old == new:
        return
    write(state, heard + number, new)
    if not side.is_same:  # only a partner that shows 1 matters, and none shows 2
        old, new = 2 - old, 2 - new
    for at in range(side.first, side.end):  # without a branch, which would often be guessed wrong
        other = values[heard + layer.partners[at]]
        hits[count] = at
        count += (other == old) | (other == new)
    for hit in range(count):
        at = hits[hit]
        node, is_gained = int(layer.counted[2 * at]), values[heard + layer.partners[at]] == new
        state.pending[node] += (2 * is_gained - 1) * layer.counted[2 * at + 1]
        enqueue(state, node)
    state.work += 2 + count + ((side.end - side.first) >> 3)


@inline
def _react(state: State, layer: Layer, watcher: Watcher, old: int, new: int) -> bool:
    """Tell a node that an input changed. Returns whether its output may change."""
    if watcher.reaction == Reaction.ADD:
        state.pending[watcher.node] += watcher.argument * (new - old)
        return True
    if watcher.reaction >= Reaction.SAME:
        _tell_pairs(state, layer, watcher.argument, new)
        return False
    if watcher.reaction == Reaction.RECOMPUTE:
        return True
    if watcher.reaction == Reaction.READERS:
        link = state.values[watcher.argument]
        while link != END:
            enqueue(state, state.values[link + OWNER])
            link = state.values[link + NEXT]
            state.work += 1
        return False
    return notify(state, state.network.nodes[watcher.node], watcher.argument, old, new)


@inline
def _tell_matches(state: State, layer: Layer, watch_list: WatchList, value: int, sign: int) -> None:
    bucket = watch_list.buckets + (value & watch_list.mask)
    for at in range(layer.buckets[bucket], layer.buckets[bucket + 1]):
        match = layer.matches[at]
        if match.wanted == value:
            state.pending[match.node] += sign * match.weight
            enqueue(state, match.node)
        state.work += 1


@inline
def _announce(state: State, layer: Layer, x: int, old: int) -> None:
    watch_list, new = layer.watch_lists[x], state.values[x]
    if watch_list.mask != NONE:  # a large model's matches are not in the cache
        prefetch(layer.matches[layer.buckets[watch_list.buckets + (old & watch_list.mask)]])
        prefetch(layer.matches[layer.buckets[watch_list.buckets + (new & watch_list.mask)]])
    for at in range(watch_list.first, watch_list.end):
        if _react(state, layer, layer.watchers[at], old, new):
            enqueue(state, layer.watchers[at].node)
    if watch_list.mask != NONE:
        _tell_matches(state, layer, watch_list, old, -1)
        _tell_matches(state, layer, watch_list, new, 1)
    state.work += 1 + watch_list.end - watch_list.first


@inline
def _refresh(state: State, number: int) -> None:
    node, change = state.network.nodes[number], dequeue(state, number)
    state.work += 4
    if change != 0:
        write(state, node.total, state.values[node.total] + change)
        if node.total == node.target:
            return
    elif node.is_sum:
        return
    elif node.role == Role.CYCLE:
        settle(state, node)
        return
    old, new = state.values[node.target], target_value(state, node)
    if new != old:
        write(state, node.target, new)
        if node.target >= state.network.first_violation:
            penalty = unit_penalty(state, node.target - state.network.first_violation) * (new - old)
            state.added += max(penalty, 0.0)
            state.relieved -= min(penalty, 0.0)


@inline
def _refresh_leaves(state: State, leaves: Leaves, number: int, allowance: float) -> None:
    """All that are queued, from this one on. No branch depends on their values, since it would be guessed wrong."""
    network, values = state.network, state.values
    while number < leaves.end and state.added <= allowance:
        leaf = leaves.items[number - leaves.first]
        total, target = values[leaf.total] + dequeue(state, number), network.first_violation + leaf.constraint
        write(state, leaf.total, total)
        old, new = values[target], min(max(total, leaf.mirror * max(total, -leaf.worst)), leaf.worst)
        write(state, target, new)
        state.top -= old == new
        penalty = unit_penalty(state, leaf.constraint)
        state.added += penalty * max(new - old, 0)
        state.relieved += penalty * max(old - new, 0)
        state.work += 2
        number = first_queued(state) if state.queued > 0 else leaves.end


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
        number = first_queued(state)
        leaves = state.network.near_leaves if number < state.network.near_leaves.end else state.network.far_leaves
        if leaves.first <= number < leaves.end:
            _refresh_leaves(state, leaves, number, allowance)
            since = state.top
        else:
            _refresh(state, number)
        if state.added > allowance:
            state.work += state.queued
            while state.queued > 0:
                dequeue(state, first_queued(state))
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
