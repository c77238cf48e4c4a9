"""Finds a cell to change so that a derived variable comes nearer to a wanted value.

Each node passes the suggestion on to one of its inputs, at random among those that can help. It is a guess: the
move that comes of it is evaluated like any other.
"""

from noodle_mzn.search.kernels.network.layout import NONE, Role, State
from noodle_mzn.search.kernels.network.methods import suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask_anything, should_hold
from noodle_mzn.search.kernels.runtime.jit import kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below
from noodle_mzn.search.kernels.runtime.range_sets import nearest, pick

_LONGEST_TRACE = 100


@kernel
def trace(state: State, suggestion: Suggestion) -> bool:
    """Turn a suggestion about any variable into one about a free cell, for another value of its domain."""
    network = state.network
    for _ in range(_LONGEST_TRACE):
        source = network.variables[suggestion.x].source
        if source == NONE:
            break
        node = network.nodes[source]
        state.work += 8
        if node.first == node.end:
            return False
        is_helpful = node.role == Role.VALUE or node.is_sum != 0 or should_hold(state, node, suggestion)
        is_passed = is_helpful and suggest(state, node, suggestion)
        attempts = 4
        while not is_passed and attempts > 0:
            is_passed = ask_anything(state, suggestion, node.first + below(state.random, node.end - node.first))
            attempts -= 1
        if not is_passed:
            return False
    if suggestion.x >= network.cell_count or network.cells[suggestion.x].derived:
        return False
    domain = network.cells[suggestion.x].domain
    suggestion.value = nearest(network.sets, domain, suggestion.value)
    if suggestion.value == state.values[suggestion.x]:
        suggestion.value = pick(network.sets, domain, state.random)
    return suggestion.value != state.values[suggestion.x]
