"""Whether two variables are equal. A cell may be in thousands of these, and a change wakes only the few that flip."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.base import Var, Vars
from noodle_mzn.search.kernels.network.layout import Node, Reaction, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask, ask_anything
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


@dataclass(slots=True)
class Same:
    """1 if they are equal and else 0, or with `is_negated` the other way round."""

    x: Var
    y: Var
    is_negated: bool

    @property
    def inputs(self) -> Vars:
        return self.x, self.y


class SameNode(Node):
    is_negated: int


@encodes(Same)
def _encode(to: "Encoder", same: Same) -> Node:
    for x, other in ((same.x, same.y), (same.y, same.x)):
        to.compare(x, other, Reaction.DIFFERENT if same.is_negated else Reaction.SAME)
    return SameNode(is_negated=same.is_negated)


@implements(output)
@inline
def _is_same(state: State, node: SameNode) -> int:
    return int(term_value(state, node.first) == term_value(state, node.first + 1)) ^ node.is_negated


@implements(suggest)
@kernel
def _suggest_side(state: State, node: SameNode, suggestion: Suggestion) -> bool:
    side = below(state.random, 2)
    if (suggestion.value > 0) == (node.is_negated != 0):
        return ask_anything(state, suggestion, node.first + side)
    return ask(state, suggestion, node.first + side, term_value(state, node.first + 1 - side))
