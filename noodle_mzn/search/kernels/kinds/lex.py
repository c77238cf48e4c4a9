"""Dictionary order. Its violation is greater for an earlier place of disorder."""

from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.lex import Lex
from noodle_mzn.search.kernels.network.layout import WORST_VIOLATION, Node, State, term_value, write
from noodle_mzn.search.kernels.network.methods import encodes, initialise, notify, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


class LexNode(Node):
    length: int
    left: int
    right: int
    """The first term of each word. Only the part that both have is read."""
    is_tie_wrong: int
    agreed: int
    """The address of the length of a prefix on which the words agree. After `output` it is the longest."""


@encodes(Lex)
def _encode(to: "Encoder", lex: Lex) -> Node:
    length = min(len(lex.xs), len(lex.ys))
    return LexNode(
        length=length,
        left=to.watch(lex.xs[:length], writes=1),
        right=to.watch(lex.ys[:length], writes=1),
        is_tie_wrong=len(lex.xs) + lex.strict > len(lex.ys),
        agreed=to.reserve(1),
    )


@implements(initialise)
@inline
def _start_over(state: State, node: LexNode) -> None:
    state.values[node.agreed] = 0


@implements(notify)
@kernel
def _shorten_prefix(state: State, node: LexNode, place: int, old: int, new: int) -> bool:
    at = place if place < node.length else place - node.length
    if at < state.values[node.agreed]:
        write(state, node.agreed, at)
    return at == state.values[node.agreed]


@implements(output)
@kernel
def _disorder(state: State, node: LexNode) -> int:
    at = state.values[node.agreed]
    while at < node.length and term_value(state, node.left + at) == term_value(state, node.right + at):
        at += 1
    state.work += at - state.values[node.agreed]
    write(state, node.agreed, at)
    if at == node.length:
        return node.is_tie_wrong
    left, right = term_value(state, node.left + at), term_value(state, node.right + at)
    return node.length - at + min(left - 1 - right, WORST_VIOLATION) if left > right else 0


@implements(suggest)
@kernel
def _suggest_order(state: State, node: LexNode, suggestion: Suggestion) -> bool:
    """Make the words agree where they first differ, or put them in order there or earlier."""
    agreed = state.values[node.agreed]
    at = (
        agreed
        if agreed < node.length and below(state.random, 4) > 0
        else below(state.random, min(agreed + 1, node.length))
    )
    gap = 1 if at < agreed else below(state.random, 2)
    left, right = term_value(state, node.left + at), term_value(state, node.right + at)
    if coin(state.random) and ask(state, suggestion, node.left + at, right - gap):
        return True
    return ask(state, suggestion, node.right + at, left + gap) or ask(state, suggestion, node.left + at, right - gap)
