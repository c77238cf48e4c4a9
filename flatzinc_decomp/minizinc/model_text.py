"""A shallow reading of MiniZinc source: its tokens and top-level items. MiniZinc itself does the real parsing."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, takewhile
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?P<comment>%[^\n]*|/\*.*?(?:\*/|\Z))
      | "(?:\\\((?:[^()"\n]|"[^"\n]*"|\([^()\n]*\))*\)|\\.|[^"\\\n])*"
      | '[^'\n]*' | \w+ | <-> | -> | <- | <> | [<>!=]= | /\\ | \\/ | :: | \.\. | \S""",
    re.VERBOSE | re.DOTALL,
)
OPENING, CLOSING = frozenset("([{"), frozenset(")]}")
_NO_DECLARATION = frozenset({"constraint", "solve", "output", "include", "predicate", "function", "test", "annotation"})
_IS_NAME = re.compile(r"\w+|'.*'")
_BEFORE_EXPRESSION = frozenset({"constraint", "in", "if", "then", "else", "elseif", "not", "where", "xor", "default"})


class Token(NamedTuple):
    text: str
    offset: int
    depth: int
    """How many brackets are open around it. A bracket is outside itself."""


Item = tuple[Token, ...]


@dataclass(frozen=True)
class Declaration:
    spelling: str
    """The name as written, quotes included."""
    type_words: frozenset[str]
    dimensions: int
    has_value: bool
    line: int
    annotations: frozenset[str] = frozenset()
    first_indexes: tuple[int | None, ...] = ()
    """Where each index set starts, if the text says so with a number."""

    @property
    def name(self) -> str:
        return unquoted(self.spelling)


@dataclass(frozen=True)
class ModelText:
    text: str

    @cached_property
    def items(self) -> tuple[Item, ...]:
        items: list[list[Token]] = [[]]
        for token in tokens(self.text):
            if token.text == ";" and token.depth == 0:
                items.append([])
            else:
                items[-1].append(token)
        return tuple(tuple(item) for item in items if item)

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def offset(self, line: int, column: int) -> int:
        return self._line_starts[min(max(line, 1), len(self._line_starts)) - 1] + column - 1

    def line_of(self, offset: int) -> int:
        return bisect_right(self._line_starts, offset)

    def line(self, number: int) -> str:
        start = self.offset(number, 1)
        end = self.text.find("\n", start)
        return self.text[start : end if end >= 0 else None].strip()

    def item_at(self, offset: int) -> Item:
        at = bisect_right(self.items, offset, key=lambda item: item[0].offset)
        return self.items[at - 1] if at else ()

    def includes(self) -> list[str]:
        return [item[1].text.strip('"') for item in self.items if item[0].text == "include" and len(item) == 2]

    def declarations(self) -> Iterator[Declaration]:
        for item in self.items:
            outer = [token for token in item if token.depth == 0]
            words = [token.text for token in outer]
            if words and words[0] not in _NO_DECLARATION and ":" in words[:-1]:
                colon = words.index(":")
                if "=" not in words[:colon]:
                    name = outer[colon + 1]
                    head = words[colon : words.index("=") if "=" in words else None]
                    yield Declaration(
                        spelling=name.text,
                        type_words=frozenset(token.text for token in item if token.offset < outer[colon].offset),
                        dimensions=len(index_sets := _index_sets(item)),
                        has_value="=" in words,
                        line=self.line_of(name.offset),
                        annotations=frozenset(word for before, word in pairwise(head) if before == "::"),
                        first_indexes=tuple(self._first_member(index_set) for index_set in index_sets),
                    )

    @cached_property
    def has_structures(self) -> bool:
        """Whether it has records or tuples, by name or as literals."""
        for item in self.items:
            brackets = []  # for each open one, whether it is a parenthesis that follows no name
            for before, token in pairwise(item):
                if token.text in OPENING:
                    is_call = _IS_NAME.fullmatch(before.text) and before.text not in _BEFORE_EXPRESSION
                    brackets.append(token.text == "(" and not is_call)
                elif token.text in CLOSING:
                    del brackets[-1:]
                if before.text in ("record", "tuple") or (token.text in (",", ":") and brackets[-1:] == [True]):
                    return True
        return False

    @cached_property
    def has_single_tuples(self) -> bool:
        """Whether it names a type of tuples that have one field."""
        for item in self.items:
            for at in (at for at, token in enumerate(item) if token.text == "tuple"):
                inside = _bracketed(item, at)
                if not any(token.text == "," and token.depth == item[at].depth + 1 for token in inside[:-1]):
                    return True
        return False

    @cached_property
    def has_free_locals(self) -> bool:
        """Whether a `let` declares a variable without giving its value."""
        for item in self.items:
            for at in (at for at, token in enumerate(item) if token.text == "let"):
                inside = _bracketed(item, at)
                words = " ".join(token.text for token in inside if token.depth == item[at].depth + 1)
                if any("var " in part and " = " not in part for part in re.split("[,;]", words)):
                    return True
        return False

    def _first_member(self, words: list[str]) -> int | None:
        """Of a range that starts with a number, or of a set that is declared as such a range."""
        for item in self.items if len(words) == 1 else ():
            texts = [token.text for token in item[:9]]
            if texts[:6] == ["set", "of", "int", ":", words[0], "="]:
                words = texts[6:]
                break
        match = re.match(r"(-?\d+)\.\.", "".join(words))
        return int(match[1]) if match else None


def _bracketed(item: Item, at: int) -> list[Token]:
    """What the bracket after this token holds."""
    return list(takewhile(lambda token: token.depth > item[at].depth, item[at + 2 :]))


def _index_sets(declaration: Item) -> list[list[str]]:
    if declaration[0].text != "array":
        return [["int"]] if declaration[0].text == "list" else []
    index_sets: list[list[str]] = [[]]
    for token in _bracketed(declaration, 0):
        if token.text == "," and token.depth == 1:
            index_sets.append([])
        else:
            index_sets[-1].append(token.text)
    return index_sets


def tokens(text: str) -> Iterator[Token]:
    depth = 0
    for match in _TOKEN.finditer(text):
        if match.lastgroup != "comment":
            word = match.group()
            depth -= word in CLOSING
            yield Token(word, match.start(), depth)
            depth += word in OPENING


def unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == "'" else name
