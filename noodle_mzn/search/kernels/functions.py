"""The value of each function, from scratch. `flatzinc_decomp.functions` is the reference."""

from noodle_mzn.search.kernels.jit import inline, kernel
from noodle_mzn.search.kernels.network import Code, Node, State, clamp, term_value

SATURATION = 2**62


@kernel
def total(state: State, node: Node) -> int:
    """The terms up to `split` count by their value, the others where they equal what they want."""
    result = node.constant
    for at in range(node.first, node.end):
        term = state.network.terms[at]
        value = state.values[term.x]
        result += term.weight * (value if at < node.split else int(value == term.wanted))
    return result


@kernel
def times(x: int, y: int) -> int:
    estimate = float(x) * float(y)
    if abs(estimate) > 1.5 * SATURATION:
        return SATURATION if estimate > 0 else -SATURATION
    return clamp(x * y, -SATURATION, SATURATION)


@kernel
def quotient(x: int, y: int) -> int:
    if y == 0:
        return 0
    return abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1)


@kernel
def _power(base: int, exponent: int) -> int:
    result = 1
    for _ in range(min(abs(exponent), 64 + (exponent & 1))):
        result = times(result, base)
    return result if exponent >= 0 else quotient(1, result)


@kernel
def _extreme(state: State, node: Node, sign: int) -> int:
    result = sign * term_value(state, node.first)
    for at in range(node.first + 1, node.end):
        result = max(result, sign * term_value(state, at))
    state.work += (node.end - node.first) >> 2
    return sign * result


@kernel
def _count(state: State, node: Node) -> int:
    wanted, result = term_value(state, node.first), 0
    for at in range(node.split, node.end):
        result += state.network.terms[at].weight * (term_value(state, at) == wanted)
    state.work += (node.end - node.first) >> 1
    return result


@kernel
def _position(state: State, node: Node) -> int:
    state.work += (node.end - node.first) >> 2
    for at in range(node.first, node.end):
        if term_value(state, at) == state.network.terms[at].wanted:
            return node.constant + at - node.first
    return node.constant


@inline
def selected(state: State, node: Node) -> int:
    """The place that the index of a lookup or an element points to."""
    return clamp(term_value(state, node.first) - node.constant, 0, node.rows - 1)


@kernel
def function_value(state: State, node: Node) -> int:
    code = node.code
    if code == Code.LOOKUP:
        return state.network.tables[node.table + selected(state, node)]
    if code == Code.ELEMENT:
        return term_value(state, node.split + selected(state, node))
    if code == Code.MAXIMUM:
        return _extreme(state, node, 1)
    if code == Code.MINIMUM:
        return _extreme(state, node, -1)
    if code == Code.COUNT:
        return _count(state, node)
    if code == Code.POSITION:
        return _position(state, node)
    x, y = term_value(state, node.first), term_value(state, node.end - 1)
    if code == Code.ABSOLUTE:
        return abs(x)
    if code == Code.TIMES:
        return times(x, y)
    if code == Code.QUOTIENT:
        return quotient(x, y)
    if code == Code.REMAINDER:
        return x - y * quotient(x, y)
    return _power(x, y)
