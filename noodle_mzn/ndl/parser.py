"""NDL text to programs."""

from __future__ import annotations

from difflib import get_close_matches
from functools import cache
from itertools import count
from pathlib import Path
from typing import NamedTuple, NoReturn

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from flatzinc_decomp.errors import InputError
from noodle_mzn.ndl.atoms import ALIASES, ATOMS, Declaration
from noodle_mzn.ndl.names import unquote
from noodle_mzn.ndl.printer import synopsis
from noodle_mzn.ndl.syntax import Atom, Program

MAX_CHARACTERS = 100_000
MAX_ATOMS = 200
MAX_NESTING = 32
"""Of brackets: a combinator inside another adds two."""

Node = Tree[Token] | Token


class Located(NamedTuple):
    program: Program
    places: tuple[str, ...]
    """`file:line:column` of each atom, in the order of `all_atoms`."""


def parse(text: str, origin: str = "<operator>") -> Program:
    return parse_located(text, origin).program


def parse_located(text: str, origin: str) -> Located:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{origin}: an operator may have at most {MAX_CHARACTERS:,} characters")
    try:
        tree = _parser().parse(text)
    except UnexpectedCharacters as error:
        hint = ": NDL has no literals, so select a value with `constant`" if error.char.isdigit() else ""
        raise InputError(f"{origin}:{error.line}:{error.column}: unexpected {error.char!r}{hint}") from None
    except UnexpectedToken as error:
        found = "end of the operator" if error.token.type == "$END" else repr(str(error.token))
        raise InputError(f"{origin}:{error.line}:{error.column}: unexpected {found}") from None
    builder = _Builder(origin, text)
    return Located(builder.goals(tree.children, 0), tuple(builder.places))


@cache
def _parser() -> Lark:
    return Lark(Path(__file__).with_name("ndl.lark").read_text(encoding="utf-8"), parser="lalr")


class _Builder:
    def __init__(self, origin: str, text: str) -> None:
        self.origin = origin
        self.places: list[str] = []
        self.unused_names = (name for n in count() if (name := f"_{n}") not in text)

    def goals(self, nodes: list[Node], depth: int) -> Program:
        if depth > MAX_NESTING:
            raise InputError(f"{self.origin}: brackets may nest at most {MAX_NESTING} deep")
        atoms: list[Atom] = []
        for node in nodes:
            assert isinstance(node, Tree)
            atoms += self.goals(node.children, depth + 1) if node.data == "goals" else [self.atom(node, depth)]
        return tuple(atoms)

    def atom(self, node: Tree[Token], depth: int) -> Atom:
        if node.data == "comparison":
            first, word, second = node.children
            arguments = [first, second]
        else:
            word, *arguments = node.children
            first = word
        assert isinstance(first, Token)
        place = f"{self.origin}:{first.line}:{first.column}"
        self.places.append(place)
        if len(self.places) > MAX_ATOMS:
            raise InputError(f"{place}: an operator may have at most {MAX_ATOMS} atoms")
        declaration = _declaration(str(word), place)
        split = next((at for at, argument in enumerate(arguments) if _is_goal(argument)), len(arguments))
        if not all(map(_is_goal, arguments[split:])) or (split < len(arguments)) != (declaration.role == "combinator"):
            _misused(declaration, place)
        label, variables = self.head(declaration, arguments[:split], place)
        body = self.goals(arguments[split:], depth + 1)
        if declaration.has_selector and (len(body) < 2 or ATOMS[body[0].name].role != "selector"):
            _misused(declaration, place)
        return Atom(declaration.name, label, variables, body)

    def head(self, declaration: Declaration, nodes: list[Node], place: str) -> tuple[str, tuple[str, ...]]:
        """The label and the variables. The pair `A-B` comes last, wherever it was written."""
        tokens = [node for node in nodes if isinstance(node, Token)]
        pair = [str(end) for node in nodes if isinstance(node, Tree) for end in node.children]
        labelled = bool(tokens) and tokens[0].type != "VARIABLE"
        plain = tokens[labelled:]
        if declaration.takes_indexes:  # it takes as many indexes as the array has, and the name is optional
            fits = len(plain) > 0
        else:
            fits = labelled == bool(declaration.label) and len(plain) + len(pair) == len(declaration.parameters)
        if not fits or len(pair) != declaration.locals or any(token.type != "VARIABLE" for token in plain):
            _misused(declaration, place)
        variables = tuple(next(self.unused_names) if name == "_" else str(name) for name in [*plain, *pair])
        return unquote(str(tokens[0])) if labelled else "", variables


def _is_goal(node: Node) -> bool:
    return isinstance(node, Tree) and node.data != "pair"


def _declaration(word: str, place: str) -> Declaration:
    name = ALIASES.get(word, word)
    if name not in ATOMS:
        hint = "".join(f"; did you mean `{close}`?" for close in get_close_matches(name, ATOMS, n=1))
        raise InputError(f"{place}: NDL has no atom `{name}`{hint}")
    return ATOMS[name]


def _misused(declaration: Declaration, place: str) -> NoReturn:
    raise InputError(f"{place}: `{declaration.name}` is written `{synopsis(declaration)}`")
