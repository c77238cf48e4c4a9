"""Weighted sums and their comparisons, which are updated by differences."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from flatzinc_decomp.kinds.base import Var, Vars
from flatzinc_decomp.kinds.linear import AtMost, Comparison, Equal, NotEqual
from noodle_mzn.search.kernels.network.layout import WORST_VIOLATION, Node, Role, State, term_value
from noodle_mzn.search.kernels.network.methods import encodes, initialise, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask, ask_anything, probe, should_hold
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder


class Same(NamedTuple):
    x: Var
    y: Var


class Both(NamedTuple):
    """`x = a` and `y = b`."""

    x: Var
    y: Var
    a: int
    b: int


@dataclass(slots=True)  # a frozen one takes three times as long to make
class Sum:
    """`constant`, plus the weighted `terms`, plus the weight of each `(x, value)` in `matches` and pair that is true.

    With a `comparison`, that total is compared with 0.
    """

    comparison: type[Comparison] | None
    terms: dict[Var, int]
    matches: dict[tuple[Var, int], int]
    constant: int
    is_nominal: bool = False
    """Whether it equates labels, of which no wrong one is nearer than another."""
    pairs: tuple[tuple[Same | Both, int], ...] = ()
    """Only the last step of lowering adds these."""

    @property
    def inputs(self) -> Vars:
        if not self.matches and not self.pairs:
            return tuple(self.terms)
        return (*self.terms, *[x for x, _ in self.matches], *[x for pair, _ in self.pairs for x in pair[:2]])

    def scaled(self, factor: int) -> "Sum":
        terms = {x: factor * weight for x, weight in self.terms.items()}
        matches = {match: factor * weight for match, weight in self.matches.items()}
        return Sum(self.comparison, terms, matches, factor * self.constant)


class SumNode(Node):
    constant: int
    first_match: int
    """The terms before this one count by their value, the others where they equal what they want."""
    first_both: int
    first_same: int
    """From here on two terms in a row are a pair."""


class EqualNode(SumNode):
    pass


class NotEqualNode(SumNode):
    pass


class AtMostNode(SumNode):
    pass


_NODES: dict[type | None, type[SumNode]] = {None: SumNode, Equal: EqualNode, NotEqual: NotEqualNode, AtMost: AtMostNode}


@encodes(Sum)
def _encode(to: "Encoder", total: Sum) -> Node:
    to.add_up(total.terms)
    return _NODES[total.comparison](
        first_match=to.add_matches(total.matches),
        first_both=to.add_pairs(total.pairs and [each for each in total.pairs if isinstance(each[0], Both)]),
        first_same=to.add_pairs(total.pairs and [each for each in total.pairs if isinstance(each[0], Same)]),
        constant=total.constant,
        total=to.reserve(1) if total.comparison else to.target,
        is_sum=True,
        worst=int(total.is_nominal),
    )


@inline
def _partner(node: SumNode, at: int) -> int:
    return node.first_both + ((at - node.first_both) ^ 1)


@inline
def _wanted(state: State, node: SumNode, at: int) -> int:
    return state.network.terms[at].wanted if at < node.first_same else term_value(state, _partner(node, at))


@inline
def _is_met(state: State, node: SumNode, at: int) -> bool:
    return term_value(state, at) == _wanted(state, node, at)


@implements(initialise)
@inline
def _add_up(state: State, node: SumNode) -> None:
    result = node.constant
    for at in range(node.first, node.first_both):
        term = state.network.terms[at]
        value = state.values[term.x]
        result += term.weight * (value if at < node.first_match else int(value == term.wanted))
    for at in range(node.first_both, node.end, 2):
        result += state.network.terms[at].weight * (_is_met(state, node, at) & _is_met(state, node, at + 1))
    state.values[node.total] = result


@implements(output)
@inline
def _total(state: State, node: SumNode) -> int:
    return state.values[node.total]


@implements(output)
@inline
def _gap(state: State, node: EqualNode) -> int:
    return abs(max(state.values[node.total], -WORST_VIOLATION))


@implements(output)
@inline
def _is_zero(state: State, node: NotEqualNode) -> int:
    return int(state.values[node.total] == 0)


@implements(output)
@inline
def _excess(state: State, node: AtMostNode) -> int:
    return max(state.values[node.total], 0)


@kernel
def _close_gap(state: State, node: SumNode, suggestion: Suggestion, gap: int) -> bool:
    """Ask one term to add `gap` to the total."""
    count = node.end - node.first
    turn = below(state.random, count)
    for attempt in range(-min(count - 1, 8), count):
        at = probe(state, node.first, count, attempt, turn)
        term = state.network.terms[at]
        value, sign = state.values[term.x], 1 if (gap > 0) == (term.weight > 0) else -1
        if at < node.first_match:
            steps = (abs(gap) + abs(term.weight) - 1) // abs(term.weight)
            if ask(state, suggestion, at, value + sign * steps):
                return True
            continue
        is_decisive = not node.first_both <= at < node.first_same or _is_met(state, node, _partner(node, at))
        if sign > 0:
            if (is_decisive or attempt >= 0) and ask(state, suggestion, at, _wanted(state, node, at)):
                return True
        elif is_decisive and _is_met(state, node, at) and ask_anything(state, suggestion, at):
            return True
    return False


@implements(suggest)
@kernel
def _suggest_total(state: State, node: SumNode, suggestion: Suggestion) -> bool:
    """An equation, or a disequation that holds, is asked for a total of 0."""
    gap = (suggestion.value if node.role == Role.VALUE else 0) - state.values[node.total]
    return gap != 0 and _close_gap(state, node, suggestion, gap)


@implements(suggest)
@kernel
def _suggest_side(state: State, node: AtMostNode, suggestion: Suggestion) -> bool:
    wanted = 0 if should_hold(state, node, suggestion) else 1
    return _close_gap(state, node, suggestion, wanted - state.values[node.total])
