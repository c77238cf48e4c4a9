"""A value that a variable should take, and the ways in which a node passes that on to one of its inputs."""

from noodle_mzn.search.kernels.network.layout import Node, Role, State, clamp, term_value
from noodle_mzn.search.kernels.runtime.jit import inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin
from noodle_mzn.search.kernels.runtime.structs import Struct

SAMPLE = 64
"""How many entries of a long table or array are looked at."""
_NARROW = 16


class Suggestion(Struct):
    x: int = 0
    value: int = 0


@kernel
def other_value(state: State, x: int) -> int:
    """A random value in the variable's range. In a wide one, steps of every order of magnitude are as likely."""
    variable, random, value = state.network.variables[x], state.random, state.values[x]
    width = variable.high - variable.low
    if width < 0:  # it is 2 ** 63
        width = 2**62
    if width <= _NARROW or (width < _NARROW**3 and coin(random)):
        drawn = variable.low + below(random, width)
        return drawn + (drawn >= value)
    magnitudes = 1
    while width >> magnitudes:
        magnitudes += 1
    step = 1 + below(random, 1 << below(random, magnitudes))
    is_upward = value <= variable.low or (value < variable.high and coin(random))
    return clamp(value + (step if is_upward else -step), variable.low, variable.high)


@kernel
def ask_variable(state: State, suggestion: Suggestion, x: int, value: int) -> bool:
    """Suggest the value for a variable, if that can move towards it."""
    variable, now = state.network.variables[x], state.values[x]
    value = clamp(value, variable.low, variable.high)
    state.work += 2
    if value == now or variable.low == variable.high:
        return False
    suggestion.x, suggestion.value = x, value
    return True


@kernel
def ask(state: State, suggestion: Suggestion, term: int, value: int) -> bool:
    return ask_variable(state, suggestion, state.network.terms[term].x, value)


@kernel
def ask_anything(state: State, suggestion: Suggestion, term: int) -> bool:
    return ask(state, suggestion, term, other_value(state, state.network.terms[term].x))


@inline
def probe(state: State, first: int, count: int, attempt: int, turn: int) -> int:
    """A few random places, then every place in turn: fair where many will do, and sure where few will."""
    if attempt < 0:
        return first + below(state.random, count)
    return first + turn + attempt - (count if turn + attempt >= count else 0)


@kernel
def place_beside(state: State, suggestion: Suggestion, own: int, other: int) -> bool:
    """Put an interval just after or just before another. Each is a term for its start, then one for its size."""
    if coin(state.random):
        return ask(state, suggestion, own, term_value(state, other) + term_value(state, other + 1))
    return ask(state, suggestion, own, term_value(state, other) - term_value(state, own + 1))


@inline
def should_hold(state: State, node: Node, suggestion: Suggestion) -> bool:
    """Whether the suggestion for a relation's target is that it come nearer to holding."""
    return suggestion.value > 0 if node.role == Role.TRUTH else suggestion.value < state.values[node.target]
