"""Two tasks in either order: `x + a <= y \\/ y + b <= x`. Its violation is how far one must move.

A job shop is thousands of these, and one node is several times cheaper than two comparisons and their minimum.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.base import Var, Vars
from noodle_mzn.search.kernels.network.layout import WORST_VIOLATION, Node, State, clamp
from noodle_mzn.search.kernels.network.methods import breakpoint_of, encodes, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


@dataclass(frozen=True, slots=True)
class Disjunction:
    x: Var
    y: Var
    x_lag: int
    y_lag: int

    @property
    def inputs(self) -> Vars:
        return self.x, self.y


class DisjunctionNode(Node):
    x: int
    y: int
    """Variables. They are its two terms as well."""
    x_lag: int
    y_lag: int


@encodes(Disjunction)
def _encode(to: "Encoder", either: Disjunction) -> Node:
    to.read(either.inputs)
    return DisjunctionNode(x=either.x, y=either.y, x_lag=either.x_lag, y_lag=either.y_lag)


@implements(output)
@inline
def _overlap(state: State, node: DisjunctionNode) -> int:
    lead = state.values[node.x] - state.values[node.y]
    return clamp(min(lead + node.x_lag, node.y_lag - lead), 0, WORST_VIOLATION)


@implements(breakpoint_of)
@kernel
def _beside_the_other(state: State, node: DisjunctionNode, place: int, value: int) -> int:
    lead = -node.x_lag if coin(state.random) else node.y_lag
    return state.values[node.y] + lead if place == 0 else state.values[node.x] - lead


@implements(suggest)
@kernel
def _suggest_side(state: State, node: DisjunctionNode, suggestion: Suggestion) -> bool:
    place = below(state.random, 2)
    return ask(state, suggestion, node.first + place, _beside_the_other(state, node, place, 0))
