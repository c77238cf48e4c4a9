"""Products, quotients, powers, absolute values, minima and maxima."""

from typing import TYPE_CHECKING

from flatzinc_decomp.kinds.arithmetic import Absolute, Maximum, Minimum, Power, Quotient, Remainder, Times
from noodle_mzn.search.kernels.network.layout import Node, State, clamp, term_value
from noodle_mzn.search.kernels.network.methods import encodes, notify, output, suggest
from noodle_mzn.search.kernels.network.suggestions import Suggestion, ask, probe
from noodle_mzn.search.kernels.runtime.jit import implements, inline, kernel
from noodle_mzn.search.kernels.runtime.random_numbers import below, coin

if TYPE_CHECKING:
    from noodle_mzn.search.encoding.nodes import Encoder

SATURATION = 2**62


class BinaryNode(Node):
    x: int
    y: int
    """Its two terms."""


class TimesNode(BinaryNode):
    pass


class QuotientNode(BinaryNode):
    pass


class RemainderNode(BinaryNode):
    pass


class PowerNode(BinaryNode):
    pass


class AbsoluteNode(Node):
    pass


class ExtremeNode(Node):
    sign: int
    """1 for a maximum, -1 for a minimum."""


_BINARY = {Times: TimesNode, Quotient: QuotientNode, Remainder: RemainderNode, Power: PowerNode}


@encodes(*_BINARY)
def _encode_binary(to: "Encoder", function: Times | Quotient | Remainder | Power) -> Node:
    return _BINARY[type(function)](x=to.read([function.x]), y=to.read([function.y]))


@encodes(Absolute)
def _encode_absolute(to: "Encoder", function: Absolute) -> Node:
    to.read([function.x])
    return AbsoluteNode()


@encodes(Minimum, Maximum)
def _encode_extreme(to: "Encoder", function: Minimum | Maximum) -> Node:
    to.watch(function.xs)
    return ExtremeNode(sign=1 if isinstance(function, Maximum) else -1)


@kernel
def _times(x: int, y: int) -> int:
    estimate = float(x) * float(y)
    if abs(estimate) > 1.5 * SATURATION:
        return SATURATION if estimate > 0 else -SATURATION
    return clamp(x * y, -SATURATION, SATURATION)


@kernel
def _divided(x: int, y: int) -> int:
    if y == 0:
        return 0
    return abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)


@implements(output)
@kernel
def _product(state: State, node: TimesNode) -> int:
    return _times(term_value(state, node.x), term_value(state, node.y))


@implements(suggest)
@kernel
def _suggest_factor(state: State, node: TimesNode, suggestion: Suggestion) -> bool:
    own, other = (node.y, node.x) if below(state.random, 2) else (node.x, node.y)
    factor = term_value(state, other)
    return factor != 0 and ask(state, suggestion, own, _divided(suggestion.value, factor))


@implements(output)
@kernel
def _quotient(state: State, node: QuotientNode) -> int:
    return _divided(term_value(state, node.x), term_value(state, node.y))


@implements(suggest)
@kernel
def _suggest_dividend(state: State, node: QuotientNode, suggestion: Suggestion) -> bool:
    return coin(state.random) and ask(state, suggestion, node.x, _times(suggestion.value, term_value(state, node.y)))


@implements(output)
@kernel
def _remainder(state: State, node: RemainderNode) -> int:
    x, y = term_value(state, node.x), term_value(state, node.y)
    return x - y * _divided(x, y)


@implements(suggest)
@kernel
def _suggest_shift(state: State, node: RemainderNode, suggestion: Suggestion) -> bool:
    shift = suggestion.value - state.values[node.target]
    return coin(state.random) and ask(state, suggestion, node.x, term_value(state, node.x) + shift)


@implements(output)
@kernel
def _power(state: State, node: PowerNode) -> int:
    base, exponent, result = term_value(state, node.x), term_value(state, node.y), 1
    for _ in range(min(abs(exponent), 64 + (exponent & 1))):
        result = _times(result, base)
    return result if exponent >= 0 else _divided(1, result)


@implements(output)
@inline
def _absolute(state: State, node: AbsoluteNode) -> int:
    return abs(term_value(state, node.first))


@implements(suggest)
@kernel
def _suggest_signed(state: State, node: AbsoluteNode, suggestion: Suggestion) -> bool:
    keeps_sign = below(state.random, 4) > 0
    sign = 1 if (term_value(state, node.first) >= 0) == keeps_sign else -1
    return ask(state, suggestion, node.first, sign * suggestion.value)


@implements(notify)
@inline
def _reaches_extreme(state: State, node: ExtremeNode, place: int, old: int, new: int) -> bool:
    return max(node.sign * old, node.sign * new) >= node.sign * state.values[node.target]


@implements(output)
@kernel
def _extreme(state: State, node: ExtremeNode) -> int:
    result = node.sign * term_value(state, node.first)
    for at in range(node.first + 1, node.end):
        result = max(result, node.sign * term_value(state, at))
    state.work += (node.end - node.first) >> 2
    return node.sign * result


@implements(suggest)
@kernel
def _suggest_input(state: State, node: ExtremeNode, suggestion: Suggestion) -> bool:
    """To lower a maximum, every input above the wanted value must come down; to raise it, any input will do."""
    count, wanted, sign = node.end - node.first, suggestion.value, node.sign
    turn, is_easy = below(state.random, count), sign * wanted > sign * state.values[node.target]
    for attempt in range(count):
        at = probe(state, node.first, count, attempt, turn)
        if (is_easy or sign * term_value(state, at) > sign * wanted) and ask(state, suggestion, at, wanted):
            return True
    return False
