"""What a kind of node provides: an encoding, an `output`, and any of the other methods that it needs.

Kernels check no index, so the encoding must reserve all the memory and trail that the methods can use.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from noodle_mzn.search.kernels.network.layout import Node, Role, State
from noodle_mzn.search.kernels.network.suggestions import Suggestion
from noodle_mzn.search.kernels.runtime.jit import inline, kernel, method

Encoding = TypeVar("Encoding", bound=Callable[..., Node])

ENCODINGS: dict[type, Callable[[Any, Any], Node]] = {}
"""For each kind, a function of an `Encoder` and the function or relation."""


def encodes(*kinds: type) -> Callable[[Encoding], Encoding]:
    def register(function: Encoding) -> Encoding:
        ENCODINGS.update(dict.fromkeys(kinds, function))
        return function

    return register


@method
def initialise(state: State, node: Node) -> None:
    """Build the node's bookkeeping from its inputs."""


@method
def notify(state: State, node: Node, place: int, old: int, new: int) -> bool:
    """Take in a change of the term `node.first + place`, and return whether the output may change.

    Other inputs may have changed too, and be notified later.
    """
    return True


@method
def output(state: State, node: Node) -> int:
    """A function's value, or a relation's violation, which is 0 exactly where it holds. It may `write` once."""
    return 0


@method
def suggest(state: State, node: Node, suggestion: Suggestion) -> bool:
    """Turn a suggestion for the target into one for an input. Otherwise a random input gets a random value.

    A relation other than a comparison is only asked to come nearer to holding.
    """
    return False


@method
def breakpoint_of(state: State, node: Node, place: int, value: int) -> int:
    """A value worth trying for the term `node.first + place`, where it just fits, or its present `value`."""
    return value


@method
def clash(state: State, node: Node, i: int, j: int) -> bool:
    """For a relation between pairs of items, whether these two break it."""
    return True


@method
def settle(state: State, node: Node) -> int:
    """For a cycle, compute its members, and return their number."""
    return 0


@inline
def target_value(state: State, node: Node) -> int:
    result = output(state, node)
    if node.role == Role.VALUE:
        return result
    return int(result == 0) if node.role == Role.TRUTH else min(result, node.worst)


@kernel
def target_value_afresh(state: State, node: Node) -> int:
    """The bookkeeping that this builds is left off the trail."""
    top = state.top
    initialise(state, node)
    state.work += 2 + ((node.end - node.first) >> 1)
    result = target_value(state, node)
    state.top = top
    return result
