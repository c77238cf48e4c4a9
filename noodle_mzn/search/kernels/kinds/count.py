"""The total weight of the variables that equal another variable. A count of a constant is a sum of matches."""

from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.count import Count
from noodle_mzn.search.kernels.network.layout import Node, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, output
from noodle_mzn.search.kernels.runtime.jit import implements, kernel

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


class CountNode(Node):
    wanted: int
    first_item: int


@encodes(Count)
def _encode(to: "Encoder", count: Count) -> Node:
    return CountNode(wanted=to.read([count.wanted]), first_item=to.read(count.xs, count.weights))


@implements(output)
@kernel
def _count(state: State, node: CountNode) -> int:
    wanted, result = term_value(state, node.wanted), 0
    for at in range(node.first_item, node.end):
        result += state.network.terms[at].weight * (term_value(state, at) == wanted)
    state.work += (node.end - node.first) >> 1
    return result
