"""A comparison of two Booleans, such as `a /\\ b`. Its watchers hold its truth table, and wake it only to flip it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.base import Vars
from noodle_mzn.search.kernels.kinds.linear import Sum
from noodle_mzn.search.kernels.network.layout import Node, Reaction, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


@dataclass(slots=True)
class Gate:
    """Whether a sum of two terms is at most 0."""

    total: Sum

    @property
    def inputs(self) -> Vars:
        return tuple(self.total.terms)


class GateNode(Node):
    constant: int
    first_weight: int
    second_weight: int


@encodes(Gate)
def _encode(to: "Encoder", gate: Gate) -> Node:
    ((x, one), (y, other)), constant = gate.total.terms.items(), gate.total.constant
    neither, both = (constant <= 0), (constant + one + other <= 0) << 3
    only_x, only_y = constant + one <= 0, constant + other <= 0
    to.compare(x, y, Reaction.GATE + (neither | only_y << 1 | only_x << 2 | both))
    to.compare(y, x, Reaction.GATE + (neither | only_x << 1 | only_y << 2 | both))
    return GateNode(constant=constant, first_weight=one, second_weight=other)


@inline
def _holds(node: GateNode, x: int, y: int) -> bool:
    return node.constant + node.first_weight * x + node.second_weight * y <= 0


@implements(output)
@inline
def _truth(state: State, node: GateNode) -> int:
    return int(_holds(node, term_value(state, node.first), term_value(state, node.first + 1)))


@implements(suggest)
@kernel
def _suggest_flip(state: State, node: GateNode, suggestion: Suggestion) -> bool:
    """Of an input that would do by itself, or else of either."""
    x, y, is_wanted = term_value(state, node.first), term_value(state, node.first + 1), suggestion.value > 0
    by_x, by_y = _holds(node, 1 - x, y) == is_wanted, _holds(node, x, 1 - y) == is_wanted
    side = below(state.random, 2) if by_x == by_y else int(by_y)
    return ask(state, suggestion, node.first + side, 1 - (y if side else x))
