"""Constraints that only bound something, found in the model's text.

MiniZinc turns `load[b] <= capacity` into a narrower domain, and no origin path then leads back to the constraint.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import PurePath

from flatzinc_decomp.minizinc.model_text import CLOSING, OPENING, Item, ModelText, unquoted

_COMPARISONS = frozenset({"<", "<=", ">", ">=", "!="})
_CONNECTIVES = frozenset({"\\/", "->", "<-", "<->", "not", "xor", "if", "where"})
_EDGES = frozenset({"constraint", "/\\", ",", "|", "in", "then", "else", "endif"}) | _CONNECTIVES | _COMPARISONS

Words = tuple[str, ...]


@dataclass(frozen=True)
class Bound:
    bounded: Words
    source: str
    text: str


class Bounds:
    def __init__(self, texts: Mapping[str, ModelText], variables: Collection[str]) -> None:
        self._variables = variables
        self._declared = {each.name: (text, each) for text in texts.values() for each in text.declarations()}
        self._bounds = [
            Bound(side, f"{PurePath(file).name}:{text.line_of(offset)}", text.line(text.line_of(offset)))
            for file, text in texts.items()
            for item in text.items
            if item[0].text == "constraint"
            for side, offset in self._bounded_sides(item)
        ]

    def on(self, array: str) -> Bound | None:
        """The first on the array's cells, or on an expression that its declaration has too."""
        declaration = self._words(self._definition(array))
        for bound in self._bounds:
            words = bound.bounded
            is_plain = words[0] in self._variables and sum(word in self._variables for word in words) == 1
            is_plain &= len(words) == 1 or (words[1], words[-1], words.count("]")) == ("[", "]", 1)
            places = (at for at, word in enumerate(declaration) if word == words[0])
            if words[0] == array if is_plain else any(declaration[at : at + len(words)] == words for at in places):
                return bound
        return None

    def _definition(self, array: str) -> Item:
        if array not in self._declared or not self._declared[array][1].has_value:
            return ()
        text, declaration = self._declared[array]
        start = text.offset(declaration.line, 1)
        return text.item_at(text.text.find(declaration.spelling, start))

    def _bounded_sides(self, item: Item) -> Iterator[tuple[Words, int]]:
        """Of the comparisons that must hold, and have variables on one side only."""
        for at in _required_comparisons(item):
            sides = [self._words(side) for side in (_side(item, at, -1)[::-1], _side(item, at, 1))]
            variable = [side for side in sides if any(word in self._variables for word in side)]
            if len(variable) == 1:
                yield variable[0], item[at].offset

    def _words(self, tokens: Item) -> Words:
        """The names of loop variables do not matter."""
        words = [unquoted(token.text) for token in tokens]
        return tuple(
            "_" if word.isidentifier() and word not in self._declared and following != "(" else word
            for word, following in zip(words, [*words[1:], ""], strict=False)
        )


def _required_comparisons(item: Item) -> Iterator[int]:
    """Those within nothing but `forall` and conjunctions."""
    openers: list[int] = []
    heads: dict[int, str] = {}
    for at, token in enumerate(item):
        if token.text in OPENING:
            heads[at] = heads[at - 1] if item[at - 1].text == ")" and at - 1 in heads else item[at - 1].text
            openers.append(at)
        elif token.text in CLOSING and openers:
            heads[at] = heads[openers.pop()]
        elif token.text in _COMPARISONS and all(
            heads[each] in ("forall", "constraint", "(", "/\\") or heads[each].startswith('"') for each in openers
        ):
            levels = (word for start in (-1, *openers) for word in _level(item, start))
            if _CONNECTIVES.isdisjoint(levels):
                yield at


def _level(item: Item, opener: int) -> Iterator[str]:
    """The words directly within a bracket, or with -1 within the item."""
    depth = item[opener].depth + 1 if opener >= 0 else 0
    for token in item[opener + 1 :]:
        if token.depth < depth:
            return
        if token.depth == depth:
            yield token.text


def _side(item: Item, comparison: int, step: int) -> Item:
    at, depth, side = comparison + step, item[comparison].depth, []
    while 0 <= at < len(item) and item[at].depth >= depth and not (item[at].depth == depth and item[at].text in _EDGES):
        side.append(item[at])
        at += step
    return tuple(side)
