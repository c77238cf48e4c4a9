"""A shallow reading of MiniZinc source: its tokens and top-level items. MiniZinc itself does the real parsing."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?P<comment>%[^\n]*|/\*.*?(?:\*/|\Z))
      | "(?:\\\((?:[^()"\n]|"[^"\n]*"|\([^()\n]*\))*\)|\\.|[^"\\\n])*"
      | '[^'\n]*' | \w+ | <-> | -> | <- | <> | [<>!=]= | /\\ | \\/ | :: | \.\. | \S""",
    re.VERBOSE | re.DOTALL,
)
OPENING, CLOSING = frozenset("([{"), frozenset(")]}")
_NO_DECLARATION = frozenset({"constraint", "solve", "output", "include", "predicate", "function", "test", "annotation"})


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
                    line = self.line_of(name.offset)
                    yield Declaration(name.text, frozenset(words[:colon]), _dimensions(item), "=" in words, line)


def _dimensions(declaration: Item) -> int:
    if declaration[0].text != "array":
        return int(declaration[0].text == "list")
    index_sets = takewhile(lambda token: token.depth > 0, declaration[2:])
    return 1 + sum(token.text == "," and token.depth == 1 for token in index_sets)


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
