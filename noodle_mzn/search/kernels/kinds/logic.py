"""Membership of a constant set. A reified relation is that relation's own node, in the role `TRUTH`."""

from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.logic import Member
from noodle_mzn.search.kernels.network.layout import WORST_VIOLATION, Node, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask
from noodle_mzn.search.kernels.runtime.jit import implements, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import coin
from noodle_mzn.search.kernels.runtime.range_sets import contains, nearest, pick

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


class MemberNode(Node):
    allowed: int


@encodes(Member)
def _encode(to: "Encoder", member: Member) -> Node:
    to.read([member.x])
    return MemberNode(allowed=to.sets.number(member.allowed))


@implements(output)
@kernel
def _distance_to_set(state: State, node: MemberNode) -> int:
    pool, value = state.network.sets, term_value(state, node.first)
    if contains(pool, node.allowed, value):
        return 0
    members = pool.by_number[node.allowed]
    if members.size == 0 or members.low < value < members.high:
        return 1
    return abs(max(value - nearest(pool, node.allowed, value), -WORST_VIOLATION))


@implements(suggest)
@kernel
def _suggest_member(state: State, node: MemberNode, suggestion: Suggestion) -> bool:
    pool = state.network.sets
    if pool.by_number[node.allowed].size == 0:
        return False
    near = nearest(pool, node.allowed, term_value(state, node.first))
    return ask(state, suggestion, node.first, near if coin(state.random) else pick(pool, node.allowed, state.random))
