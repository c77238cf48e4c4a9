"""The FlatZinc parser."""

from __future__ import annotations

import re
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from lark import Lark, Transformer, UnexpectedInput

from flatzinc_decomp.core.deadline import remaining
from flatzinc_decomp.core.domain import BOOLEAN, INFINITY, INTEGERS, Domain
from flatzinc_decomp.errors import InputError


@dataclass(frozen=True, slots=True)
class Call:
    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Text:
    text: str


Expression: TypeAlias = "int | float | str | Domain | Text | Call | tuple[Expression, ...]"
"""A `str` is a name. Booleans are 0 and 1."""


class Annotations(NamedTuple):
    path: str
    """The first origin path, still escaped."""
    others: tuple[Expression, ...]

    def argument(self, name: str) -> Expression | None:
        for other in self.others:
            if isinstance(other, Call) and other.name == name and other.arguments:
                return other.arguments[0]
        return None


class FlatDeclaration(NamedTuple):
    name: str
    is_variable: bool
    is_array: bool
    type: Literal["int", "bool", "float", "set"]
    domain: Domain
    annotations: Annotations
    value: Expression | None


class FlatConstraint(NamedTuple):
    name: str
    arguments: tuple[Expression, ...]
    annotations: Annotations


@dataclass(frozen=True)
class FlatModel:
    declarations: tuple[FlatDeclaration, ...]
    constraints: tuple[FlatConstraint, ...]
    search: tuple[Expression, ...]
    sense: Literal["minimize", "maximize", "satisfy"]
    objective: Expression | None


def parse(text: str, name: str = "FlatZinc", deadline: float | None = None) -> FlatModel:
    previous = _deadline.set(deadline)
    try:
        model: Any = _parser().parse(text)
    except UnexpectedInput as error:
        found = text[error.pos_in_stream or 0 :][:30].partition("\n")[0]
        raise InputError(f"{name}:{error.line}: this is not FlatZinc, or it ends too early: {found!r}") from None
    except ValueError:  # Python refuses integers of thousands of digits
        raise InputError(f"{name}: a number is too long") from None
    finally:
        _deadline.reset(previous)
    assert isinstance(model, FlatModel)
    return model


def unescaped(text: str) -> str:
    return re.sub(r"\\(.)", lambda match: {"n": "\n", "t": "\t"}.get(match[1], match[1]), text)


_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
_TRUTH = {"false": 0, "true": 1}


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_suffix(".lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", transformer=_Builder())


@lru_cache(maxsize=1024)
def _set(text: str) -> Domain:
    numbers = [int(word) for word in re.findall(r"-?\d+", text.replace("infinity", str(INFINITY)))]
    return Domain.of(numbers) if text[0] == "{" else Domain.of_ranges(zip(numbers[::2], numbers[1::2], strict=True))


class _Builder(Transformer[Any, Any]):
    """One method for each rule of the grammar. It runs during the parse, so no tree is built."""

    def start(self, items: list[Any]) -> FlatModel:
        declarations = tuple(item for item in items if isinstance(item, FlatDeclaration))
        return FlatModel(declarations, tuple(item for item in items if isinstance(item, FlatConstraint)), *items[-1])

    def declaration(self, parts: list[Any]) -> FlatDeclaration:
        array, variable, set_of, base, name, annotations, value = parts
        kind: Any = "set" if set_of else {"BASE_TYPE": base.value, "FLOATS": "float"}.get(base.type, "int")
        domain = _set(base.value) if base.type in ("RANGE", "SET") else BOOLEAN if kind == "bool" else INTEGERS
        return FlatDeclaration(name.value, bool(variable), bool(array), kind, domain, annotations, value)

    def constraint(self, parts: list[Any]) -> FlatConstraint:
        return FlatConstraint(parts[0].value, parts[1], parts[2])

    def solve(self, parts: list[Any]) -> tuple[Any, ...]:
        return parts[0].others, parts[1].value, parts[2] if len(parts) > 2 else None

    def annotations(self, parts: list[Any]) -> Annotations:
        remaining(_deadline.get(), "reading the FlatZinc")
        path, others = "", []
        for part in parts:
            kind = getattr(part, "type", None)
            if kind is None:
                others.append(part)
            elif kind == "PATH" and not path:
                path = part[part.index('"') + 1 : -2]
        return Annotations(path, tuple(others))

    def expressions(self, parts: list[Any]) -> tuple[Any, ...]:
        return tuple(parts)

    def integer(self, parts: list[Any]) -> int:
        return int(parts[0])

    def name(self, parts: list[Any]) -> Any:
        return _TRUTH.get(parts[0].value, parts[0].value)

    def integers(self, parts: list[Any]) -> tuple[int, ...]:
        return tuple(map(int, parts[0][1:-1].split(",")))

    def names(self, parts: list[Any]) -> tuple[Any, ...]:
        return tuple(_TRUTH.get(word, word) for word in parts[0][1:-1].split(","))

    def set(self, parts: list[Any]) -> Domain:
        return _set(parts[0].value)

    def floats(self, _: list[Any]) -> float:
        return float("nan")  # floats are tolerated in annotations and never used

    def string(self, parts: list[Any]) -> Text:
        return Text(unescaped(parts[0][1:-1]))

    def call(self, parts: list[Any]) -> Call:
        return Call(parts[0].value, parts[1])
