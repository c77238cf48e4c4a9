"""Dictionary order. Its violation is greater for an earlier place of disorder."""

from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.lex import Lex
from noodle_mzn.search.kernels.network.layout import Node, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, output
from noodle_mzn.search.kernels.runtime.jit import implements, kernel

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


class LexNode(Node):
    length: int
    left: int
    right: int
    """The first term of each word. Only the part that both have is read."""
    is_tie_wrong: int


@encodes(Lex)
def _encode(to: "Encoder", lex: Lex) -> Node:
    length = min(len(lex.xs), len(lex.ys))
    left, right = to.read(lex.xs[:length]), to.read(lex.ys[:length])
    return LexNode(length=length, left=left, right=right, is_tie_wrong=len(lex.xs) + lex.strict > len(lex.ys))


@implements(output)
@kernel
def _disorder(state: State, node: LexNode) -> int:
    for at in range(node.length):
        difference = term_value(state, node.left + at) - term_value(state, node.right + at)
        if difference != 0:
            state.work += at
            return node.length - at + difference - 1 if difference > 0 else 0
    state.work += node.length
    return node.is_tie_wrong
