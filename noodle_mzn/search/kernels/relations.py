"""How far each relation is from holding. `flatzinc_decomp.relations` is the reference for where that is 0."""

from noodle_mzn.search.kernels.circuit import off_the_subcircuit, unvisited
from noodle_mzn.search.kernels.jit import inline, kernel
from noodle_mzn.search.kernels.network import WORST_VIOLATION, Code, Node, State, term_value
from noodle_mzn.search.kernels.pairwise import OVERLAP, repeats
from noodle_mzn.search.kernels.sets import contains, nearest

START, DURATION, DEMAND, TASK = range(4)
"""The order of a task's terms, and their number."""


@inline
def comparison_violation(code: int, excess: int) -> int:
    if code == Code.AT_MOST:
        return max(excess, 0)
    if code == Code.NOT_EQUAL:
        return int(excess == 0)
    return abs(max(excess, -WORST_VIOLATION))


@kernel
def _distance_to_set(state: State, node: Node) -> int:
    pool, value = state.network.sets, term_value(state, node.first)
    if contains(pool, node.set, value):
        return 0
    members = pool.sets[node.set]
    if members.size == 0 or members.low < value < members.high:
        return 1
    return abs(value - nearest(pool, node.set, value))


@inline
def row_distance(state: State, node: Node, row: int, limit: int) -> int:
    """In how many places the terms differ from a row of the table, counting no further than `limit`."""
    distance, column = 0, 0
    while column < node.columns and distance < limit:
        distance += state.network.tables[node.table + row * node.columns + column] != term_value(
            state, node.first + column
        )
        column += 1
    state.work += 1 + (column >> 1)
    return distance


@kernel
def _is_row(state: State, node: Node) -> bool:
    """Binary search: the rows are sorted."""
    first, end = 0, node.rows
    while first < end:
        middle, difference, column = (first + end) >> 1, 0, 0
        while column < node.columns and difference == 0:
            entry = state.network.tables[node.table + middle * node.columns + column]
            difference = term_value(state, node.first + column) - entry
            column += 1
        state.work += 2
        if difference == 0:
            return True
        if difference < 0:
            end = middle
        else:
            first = middle + 1
    return False


@kernel
def _distance_to_table(state: State, node: Node) -> int:
    if _is_row(state, node):
        return 0
    least, row = node.columns + 1, 0
    while row < node.rows and least > 1 and not node.reified:
        least = row_distance(state, node, row, least)
        row += 1
    return least


@kernel
def _distance_to_language(state: State, node: Node) -> int:
    """The fewest symbols to replace. The table holds the start state, then the transitions."""
    tables, costs, length = state.network.tables, state.scratch, node.end - node.first
    now, then = 0, node.rows + 1
    for at in range(node.rows + 1):
        costs[at] = length + 1
    costs[tables[node.table]] = 0
    for term in range(node.first, node.end):
        symbol = term_value(state, term) - node.constant
        for at in range(node.rows + 1):
            costs[then + at] = length + 1
        for source in range(1, node.rows + 1):
            if costs[now + source] <= length:
                for column in range(node.columns):
                    reached = then + tables[node.table + 1 + (source - 1) * node.columns + column]
                    costs[reached] = min(costs[reached], costs[now + source] + (column != symbol))
                state.work += node.columns >> 1
        state.work += 1 + (node.rows >> 1)
        now, then = then, now
    least = length + 1
    for at in range(1, node.rows + 1):
        if contains(state.network.sets, node.set, at):
            least = min(least, costs[now + at])
    return least


@kernel
def _overload(state: State, node: Node) -> int:
    """The area of the profile above the capacity. Leaves a time of overload as the node's first hint."""
    events, times, order = 2 * node.rows, state.scratch, state.hints
    for task in range(node.rows):
        terms = node.split + task * TASK
        duration, demand = term_value(state, terms + DURATION), term_value(state, terms + DEMAND)
        times[2 * task] = term_value(state, terms + START)
        times[2 * task + 1] = times[2 * task] + max(duration, 0)
        times[events + 2 * task] = max(demand, 0)
        times[events + 2 * task + 1] = -max(demand, 0)
    first = node.state + 1
    for at in range(first + 1, first + events):  # insertion sort, from the order of last time
        event, to = order[at], at
        while to > first and times[order[to - 1]] > times[event]:
            order[to] = order[to - 1]
            to -= 1
        order[to] = event
        state.work += 3 + ((at - to) >> 1)
    capacity, used, area = max(term_value(state, node.first), 0), 0, 0.0
    for at in range(first, first + events - 1):
        used += times[events + order[at]]
        if used > capacity and times[order[at + 1]] > times[order[at]]:
            area += float(used - capacity) * float(times[order[at + 1]] - times[order[at]])
            order[node.state] = times[order[at]]
    return int(min(area, float(WORST_VIOLATION)))


@kernel
def _lex_violation(state: State, node: Node) -> int:
    """Greater for an earlier place of disorder. `constant` is the violation where the shared part is equal."""
    shared = node.split - node.first
    for at in range(shared):
        difference = term_value(state, node.first + at) - term_value(state, node.split + at)
        if difference != 0:
            state.work += at
            return shared - at + difference - 1 if difference > 0 else 0
    state.work += shared
    return node.constant


@kernel
def global_violation(state: State, node: Node) -> int:
    """For any relation but a comparison. A pairwise one reads its bookkeeping."""
    code = node.code
    if code == Code.ALL_DIFFERENT:
        return repeats(state, node)
    if code == Code.NO_OVERLAP:
        return state.values[node.state + OVERLAP]
    if code == Code.MEMBER:
        return _distance_to_set(state, node)
    if code == Code.VISITS_ALL:
        return unvisited(state, node)
    if code == Code.SUBCIRCUIT:
        return off_the_subcircuit(state, node)
    if code == Code.TABLE:
        return _distance_to_table(state, node)
    if code == Code.REGULAR:
        return _distance_to_language(state, node)
    if code == Code.CUMULATIVE:
        return _overload(state, node)
    return _lex_violation(state, node)
