"""Fitness functions: arithmetic over the metrics, parsed and interpreted, never executed."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from flatzinc_decomp.errors import InputError
from noodle_mzn.synthesis.fitness.metrics import Metrics, metric_names

PAPER_SUMS = {
    "2opt": "phi_code + 2 * (phi_nmss + phi_sat + phi_size * phi_unique * phi_var)",
    "3opt": "phi_code + 2 * (phi_nmss + phi_sat + phi_size * phi_unique)",
    "3swap": "phi_code + 2 * (phi_nmss + phi_sat + 0.6 * phi_size * phi_unique * phi_var + 0.1 * phi_size * phi_unique"
    " + 0.1 * phi_unique * phi_var + 0.1 * phi_size * phi_var + 0.05 * phi_size + 0.05 * phi_amount)",
}
DEFAULT_FITNESS = "2opt"
MAX_CHARACTERS = 1000
_MAX_DEPTH = 100

_Term = Callable[[Metrics], float]
_OPERATORS: dict[type[ast.AST], Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_UNARY: dict[str, Callable[..., float]] = {"abs": abs, "sqrt": math.sqrt, "log": math.log, "exp": math.exp}
_VARIADIC: dict[str, Callable[..., float]] = {"min": min, "max": max}


@dataclass(frozen=True)
class Fitness:
    term: _Term

    @staticmethod
    def parse(text: str, constraint_types: Sequence[str]) -> Fitness:
        """`text` names one of the paper's sums, or is an expression."""
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"--fitness may have at most {MAX_CHARACTERS} characters")
        try:
            tree = ast.parse(PAPER_SUMS.get(text, text).strip().replace("×", "*").replace("^", "**"), mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(f"--fitness {text!r} is not {', '.join(PAPER_SUMS)} or an arithmetic expression") from None
        return Fitness(_compile(tree.body, {name.lower(): name for name in metric_names(constraint_types)}, 0))

    def score(self, code: Metrics, neighbourhood: Metrics | None) -> float:
        """On one configuration. With no neighbour, or too many to list, only the code counts."""
        if not neighbourhood or not neighbourhood["s"]:
            return code["phi_code"]
        try:
            value = self.term(code | neighbourhood)
        except (ArithmeticError, ValueError):
            return 0.0
        return value if math.isfinite(value) else 0.0

    def mean(self, code: Metrics, neighbourhoods: Sequence[Metrics | None]) -> float:
        return sum(self.score(code, metrics) / len(neighbourhoods) for metrics in neighbourhoods)


def _compile(node: ast.expr, names: Mapping[str, str], depth: int) -> _Term:
    if depth > _MAX_DEPTH:
        raise InputError(f"--fitness may nest at most {_MAX_DEPTH} deep")

    def applied(function: Callable[..., float], operands: Sequence[ast.expr]) -> _Term:
        terms = [_compile(operand, names, depth + 1) for operand in operands]
        return lambda metrics: function(*(term(metrics) for term in terms))

    match node:
        case ast.Constant(int() | float() as number) if not isinstance(number, bool):
            return lambda _: float(number)
        case ast.Name(word):
            return operator.itemgetter(_metric(word, names))
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return applied(_OPERATORS[type(sign)], [left, right])
        case ast.UnaryOp(unary, operand) if type(unary) in _OPERATORS:
            return applied(_OPERATORS[type(unary)], [operand])
        case ast.Call(ast.Name(word), [operand], []) if word in _UNARY:
            return applied(_UNARY[word], [operand])
        case ast.Call(ast.Name(word), [_, _, *_] as operands, []) if word in _VARIADIC:
            return applied(_VARIADIC[word], operands)
    allowed = ", ".join([*_UNARY, *_VARIADIC])
    raise InputError(f"--fitness cannot use `{ast.unparse(node)}`: it takes metrics, numbers, + - * / ^ and {allowed}")


def _metric(word: str, names: Mapping[str, str]) -> str:
    key = word.lower().replace("φ", "phi")
    if key in names:
        return names[key]
    close = get_close_matches(key, names, n=1) or get_close_matches(f"phi_{key}", names, n=1)
    hint = f"did you mean `{names[close[0]]}`?" if close else f"the metrics are {', '.join(names.values())}"
    raise InputError(f"--fitness has no metric `{word}`; {hint}")
