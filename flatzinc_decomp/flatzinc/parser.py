"""The FlatZinc parser.

Nearly every line that MiniZinc writes has one of three plain forms, which a regular expression reads whole. Any other
item is read token by token, by the grammar in the MiniZinc handbook.
"""

from __future__ import annotations

import math
import re
from typing import Any

from flatzinc_decomp.core.deadline import remaining
from flatzinc_decomp.core.domain import BOOLEAN, INFINITY, INTEGERS, Domain
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.flatzinc.handles import without_handles
from flatzinc_decomp.flatzinc.syntax import (
    Access,
    Annotations,
    BaseType,
    Call,
    Expression,
    FlatConstraint,
    FlatDeclaration,
    FlatModel,
    FloatSet,
    Text,
)

__all__ = ["MAX_NESTING", "Expression", "parse", "unescaped"]

MAX_NESTING = 100
"""Of arrays and annotations inside each other."""

_NUMBER = r"[-+]?(?:0x[\da-fA-F]++|0o[0-7]++|\d++(?:\.\d++)?(?:[eE][-+]?\d++)?|infinity\b)"
_TOKEN = re.compile(
    rf"""(?:\s++|%[^\n]*+|/\*.*?\*/)*+
    (\[[-A-Za-z0-9_,]++\]|{_NUMBER}|\w++|'[^'\n]*+'|"[^"\\\n]*+(?:\\.[^"\\\n]*+)*+"|::|\.\.|.|\Z)""",
    re.VERBOSE | re.DOTALL,
)
_IS_NUMBER = re.compile(_NUMBER).fullmatch
_IS_NAME = re.compile(r"[A-Za-z_]\w*|'.*'").fullmatch

_FLAGS = r"(?: ?:: ?\w++(?!\())*+"
_NOTE = r' ?:: (?:defines_var\((\w++)\)|mzn_constraint_name\("([^"\\]*+)"\)|(noodle_redundant)\b|\w++(?!\())'
_PATH = r':: mzn_path\("([^"]*+)(?<!\\)"\)'
_LATER_PATH = _PATH.replace("([", "(?:[")
_PLAIN_CONSTRAINT = re.compile(
    rf"\nconstraint (\w++)\(([-\w,\[\]]++)\)(?:{_NOTE})*(?:{_PATH}(?:{_LATER_PATH}|{_NOTE})*)?;"
)
_PLAIN_VARIABLE = re.compile(
    rf"\nvar (bool|int|-?\d++\.\.-?\d++|\{{[-\d,]++\}}): (\w++)({_FLAGS}) ?(?:{_PATH}(?:{_LATER_PATH})*+)?({_FLAGS}) ?;"
)
_PLAIN_ARRAY = re.compile(
    r"\narray \[1\.\.(\d++)\] of (var )?(bool|int): (\w++)(?: ::var_is_introduced )? = (\[[-A-Za-z0-9_,]*+\]);"
)
_WORD = "[A-Za-z0-9_]++"
_BARE_CONSTRAINT = re.compile(
    rf"\nconstraint ({_WORD})\(([-A-Za-z0-9_,\[\]]++)\)(?::: defines_var\(({_WORD})\))?+;(?![^\n])"
)
_BARE_VARIABLE = re.compile(
    rf"\nvar (bool|int|-?[0-9]++\.\.-?[0-9]++): ({_WORD})(?: ::var_is_introduced )?+(?::: is_defined_var)?+;(?![^\n])"
)
_BATCH = 100
_RUN = 8000
"""So many characters are read at once if all their lines are bare, as most are without origin paths."""
_NO_NOTES = Annotations("", ())
_new = tuple.__new__
"""It makes a named tuple in half the time."""
_ARGUMENT = re.compile(r"\[[^\]]*+\]|[^,]++")
_REALS = FloatSet(((-math.inf, math.inf),))
_BASE_TYPES: dict[str, tuple[BaseType, Domain | FloatSet]] = {
    "bool": ("bool", BOOLEAN),
    "float": ("float", _REALS),
    **dict.fromkeys(("int", "string", "ann"), ("int", INTEGERS)),
}


def parse(text: str, name: str = "FlatZinc", deadline: float | None = None) -> FlatModel:
    parser = _Parser(text)
    try:
        return without_handles(parser.model(deadline))
    except RecursionError:
        complaint = f"arrays and annotations are nested more than {MAX_NESTING} deep, which is the limit"
    except ValueError:
        found = text[parser.start : parser.start + 30].partition("\n")[0]
        complaint = f"this is not FlatZinc, or it ends too early: {found!r}"
    line = text.count("\n", 0, parser.start) + 1
    raise InputError(f"{name}:{line}: {complaint}")


def unescaped(text: str) -> str:
    return re.sub(r"\\(.)", lambda match: {"n": "\n", "t": "\t"}.get(match[1], match[1]), text)


class _Atoms(dict[str, Any]):
    """The value of a number, a name or a plain list of those. Each is converted and stored once."""

    def __missing__(self, word: str) -> Any:
        if word[:1] == "[" and word[-1] == "]":
            return tuple(map(self.__getitem__, word[1:-1].split(","))) if len(word) > 2 else ()
        value: Expression
        if word.isdecimal():
            value = int(word)
        elif _IS_NUMBER(word):
            is_based = "x" in word or "o" in word
            value = int(word, 0) if is_based else int(word) if word[1:].isdecimal() else float(word)
        elif _IS_NAME(word):
            value = word
        else:
            raise ValueError(word)
        self[word] = value
        return value


class _Parser:
    """Raises ValueError at a token that does not fit."""

    def __init__(self, text: str) -> None:
        self.start = 0
        """Of the token that was looked at last."""
        self._text = text
        self._at = self._mixed_until = 0
        self._atoms = _Atoms(false=0, true=1)
        self._types = dict(_BASE_TYPES)

    def model(self, deadline: float | None) -> FlatModel:
        declarations: list[FlatDeclaration] = []
        constraints: list[FlatConstraint] = []
        while True:
            remaining(deadline, "reading the FlatZinc")
            if self._bare_constraints(constraints) or self._bare_variables(declarations):
                continue
            if self._plain_constraints(constraints) or self._plain_variables(declarations):
                continue
            if self._accept("solve"):
                return FlatModel(tuple(declarations), tuple(constraints), *self._goal())
            if self._accept("predicate") or self._accept("test"):  # MiniZinc 2.10 leaves some tests in
                while self._peek() not in (";", ""):
                    self._next()
            elif self._accept("constraint"):
                name = self._name()
                self._expect("(")
                constraints.append(FlatConstraint(name, self._expressions(")", 1), self._annotations()))
            else:
                declarations.append(self._declaration())
            self._expect(";")

    def _bare_run(self, pattern: re.Pattern[str]) -> list[Any]:
        """The groups of the next lines, if all of them match."""
        text, start = self._text, self._at
        if start < self._mixed_until or not pattern.match(text, start):
            return []
        end = max(text.find("\n", start + _RUN), start)
        found = pattern.findall(text, start, end)
        if not found or len(found) < text.count("\n", start, end):
            self._mixed_until = max(end, start + _RUN)
            return []
        self.start, self._at = start + 1, end
        return found

    def _bare_constraints(self, constraints: list[FlatConstraint]) -> bool:
        atom, split, found = self._atoms.__getitem__, _ARGUMENT.findall, self._bare_run(_BARE_CONSTRAINT)
        for name, arguments, defines in found:
            words = split(arguments) if "[" in arguments else arguments.split(",")
            is_plain = not defines or name == "bool2int"  # its two variables become one
            notes = _NO_NOTES if is_plain else _new(Annotations, ("", (), atom(defines), "", False))
            constraints.append(_new(FlatConstraint, (atom(name), tuple(map(atom, words)), notes)))
        return bool(found)

    def _bare_variables(self, declarations: list[FlatDeclaration]) -> bool:
        atoms, types, found = self._atoms, self._types, self._bare_run(_BARE_VARIABLE)
        for spelling, name in found:
            kind, domain = types.get(spelling) or self._spelt_type(spelling)
            atoms[name] = name
            declarations.append(_new(FlatDeclaration, (name, True, None, kind, domain, _NO_NOTES, None)))
        return bool(found)

    def _spelt_type(self, spelling: str) -> tuple[BaseType, Domain | FloatSet]:
        """Of integers, as a range or a list."""
        if spelling[0] == "{":
            domain = Domain.of(int(word) for word in spelling[1:-1].split(",") if word)
        else:
            domain = Domain.between(*map(int, spelling.split("..")))
        self._types[spelling] = "int", domain
        return "int", domain

    def _plain_constraints(self, constraints: list[FlatConstraint]) -> int:
        """Reads a batch of them, and tells how many."""
        atom = self._atoms.__getitem__
        for count in range(_BATCH):
            if not (match := _PLAIN_CONSTRAINT.match(self._text, self._at)):
                return count
            name, arguments, defines, label, flag, path, late_defines, late_label, late_flag = match.groups("")
            notes = _new(Annotations, (path, (), defines or late_defines, label or late_label, bool(flag or late_flag)))
            self.start, self._at = self._at + 1, match.end()
            words = _ARGUMENT.findall(arguments) if "[" in arguments else arguments.split(",")
            constraints.append(_new(FlatConstraint, (atom(name), tuple(map(atom, words)), notes)))
        return count

    def _plain_variables(self, declarations: list[FlatDeclaration]) -> int:
        for count in range(_BATCH):
            if not (match := _PLAIN_VARIABLE.match(self._text, self._at)):
                return count + self._plain_array(declarations)
            spelling, name, flags, path, late_flags = match.groups("")
            self.start = self._at + 1
            kind, domain = self._types.get(spelling) or self._spelt_type(spelling)
            others = ("output_var",) if "output_var" in flags or "output_var" in late_flags else ()
            self._atoms[name] = name
            notes = Annotations(path, others) if path or others else _NO_NOTES
            declarations.append(_new(FlatDeclaration, (name, True, None, kind, domain, notes, None)))
            self._at = match.end()
        return count

    def _plain_array(self, declarations: list[FlatDeclaration]) -> bool:
        if match := _PLAIN_ARRAY.match(self._text, self._at):
            length, is_variable, spelling, name, entries = match.groups()
            self.start, self._at = self._at + 1, match.end()
            kind, domain = self._types[spelling]
            value = self._atoms[entries]
            declarations.append(FlatDeclaration(name, bool(is_variable), int(length), kind, domain, _NO_NOTES, value))
        return bool(match)

    def _goal(self) -> tuple[Any, Any, Any]:
        search, sense = self._annotations().others, self._next()
        if sense not in ("satisfy", "minimize", "maximize"):
            raise ValueError(sense)
        objective = None if sense == "satisfy" else self._expression(0)
        self._expect(";", "")
        return search, sense, objective

    def _declaration(self) -> FlatDeclaration:
        length = None
        if self._accept("array"):
            self._expect("[")
            index_set = self._expression(0)
            length = index_set.size if isinstance(index_set, Domain) else 0
            self._expect("]", "of")
        is_variable = self._accept("var")
        kind, domain = self._type()
        self._expect(":")
        name, annotations = self._name(), self._annotations()
        value = self._expression(0) if self._accept("=") else None
        return FlatDeclaration(name, is_variable, length, kind, domain, annotations, value)

    def _type(self) -> tuple[BaseType, Domain | FloatSet]:
        is_set = self._accept("set")
        if is_set:
            self._expect("of")
        if self._peek() in _BASE_TYPES:
            kind, domain = _BASE_TYPES[self._next()]
        elif isinstance(values := self._expression(0), Domain | FloatSet):
            kind, domain = "int" if isinstance(values, Domain) else "float", values
        else:
            raise ValueError(values)
        return "set" if is_set else kind, domain

    def _annotations(self) -> Annotations:
        path, others = "", []
        while self._accept("::"):
            if self._accept("mzn_path"):
                self._expect("(")
                string = self._next()
                path = path or string[1:-1]
                self._expect(")")
            else:
                others.append(self._expression(0))
        found = Annotations(path, tuple(others), is_redundant="noodle_redundant" in others)
        defines, label = found.argument("defines_var"), found.argument("mzn_constraint_name")
        return found._replace(
            defines=defines if isinstance(defines, str) else "", label=label.text if isinstance(label, Text) else ""
        )

    def _expressions(self, closing: str, depth: int) -> tuple[Expression, ...]:
        if depth > MAX_NESTING:
            raise RecursionError
        found = []
        while not self._accept(closing):
            found.append(self._expression(depth))
            if self._peek() != closing:
                self._expect(",")
        return tuple(found)

    def _expression(self, depth: int) -> Expression:
        token = self._next()
        if token == "[":
            return self._expressions("]", depth + 1)
        if token == "{":
            return self._union([(member, member) for member in self._expressions("}", depth + 1)], depth)
        if len(token) > 1 and token[0] == '"':
            return Text(unescaped(token[1:-1]))
        value: Expression = self._atoms[token]
        following = self._peek()
        if following == "..":
            self._next()
            return self._union([(value, self._atoms[self._next()])], depth)
        if isinstance(value, str) and following == "(":
            self._next()
            return Call(value, self._expressions(")", depth + 1))
        if isinstance(value, str) and following.startswith("["):
            match self._expression(depth + 1):
                case (int(index),):
                    return Access(value, index)
            raise ValueError(following)
        return value

    def _union(self, ranges: list[tuple[Any, Any]], depth: int) -> Domain | FloatSet:
        """These ranges, and any that follow."""
        while self._accept("union"):
            if self._accept("{"):
                ranges += [(member, member) for member in self._expressions("}", depth + 1)]
            else:
                low = self._atoms[self._next()]
                self._expect("..")
                ranges.append((low, self._atoms[self._next()]))
        ends = [end for pair in ranges for end in pair]
        if not all(isinstance(end, int | float) for end in ends):
            raise ValueError(ends)
        if any(isinstance(end, float) and math.isfinite(end) for end in ends):
            return FloatSet(tuple(ranges))
        return Domain.of_ranges((_integer(low), _integer(high)) for low, high in ranges)

    def _name(self) -> str:
        name = self._atoms[self._next()]
        if not isinstance(name, str):
            raise ValueError(name)
        return name

    def _peek(self) -> str:
        match = _TOKEN.match(self._text, self._at)
        assert match is not None
        self.start = match.start(1)
        return match[1]

    def _next(self) -> str:
        token = self._peek()
        self._at = self.start + len(token)
        return token

    def _accept(self, token: str) -> bool:
        is_next = self._peek() == token
        if is_next:
            self._at = self.start + len(token)
        return is_next

    def _expect(self, *tokens: str) -> None:
        for token in tokens:
            if not self._accept(token):
                raise ValueError(token)


def _integer(end: float) -> int:
    return end if isinstance(end, int) else INFINITY if end > 0 else -INFINITY
