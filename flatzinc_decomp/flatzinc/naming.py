"""Names of constraint types.

A name is made from the model's text alone, so it is the same for all data and every version of MiniZinc, and moves
with its constraint when lines are added: `all_diff_next` is an `alldifferent` that mentions `next`, and
`all_diff_next_2` is the second such in the model.
"""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from operator import attrgetter
from pathlib import PurePath
from typing import NamedTuple

from flatzinc_decomp.flatzinc.origins import Frame, Place, place_of, without_bindings
from flatzinc_decomp.flatzinc.parser import unescaped
from flatzinc_decomp.flatzinc.problem import Origin
from flatzinc_decomp.flatzinc.written_bounds import Bounds
from flatzinc_decomp.graph.model import ConstraintType
from flatzinc_decomp.minizinc.model_text import Item, ModelText, Token, unquoted

_WORDS = {
    **dict.fromkeys(("alldifferent", "all_different"), "all_diff"),
    **dict.fromkeys(("alldifferent_except", "all_different_except"), "all_diff_except"),
    **dict.fromkeys(("alldifferent_except_0", "all_different_except_0"), "all_diff_except"),
    **dict.fromkeys(("=", "=="), "equal"),
    **dict.fromkeys(("->", "<-"), "implies"),
    "!=": "diff",
    "<": "less",
    "<=": "at_most",
    ">": "greater",
    ">=": "at_least",
    "<->": "iff",
    "\\/": "or",
}
_offset = attrgetter("offset")

Location = tuple[int, int]
"""The rank of a file, and a place in it."""


class Label(NamedTuple):
    """A constraint type before it has a unique name. Labels sort in the order of the source."""

    position: tuple[Location, ...]
    name: str
    source: str
    text: str


class Labeller:
    def __init__(self, texts: Mapping[str, ModelText], arrays: Mapping[str, str]) -> None:
        """`arrays` gives the `file:line` of each variable that the model declares."""
        self._texts = texts
        self._arrays = arrays
        self._ranks = {file: rank for rank, file in enumerate(texts)}
        self._labels: dict[Origin, Label] = {}
        self._offsets: dict[Location, dict[str, list[int]]] = {}

    def label(self, origin: Origin) -> Label:
        if not origin.path and (known := self._labels.get(origin)):
            return known
        key = Origin("" if origin.array else without_bindings(origin.path), origin.name, origin.part, origin.array)
        if key not in self._labels:
            self._labels[key] = self._label(key)
        return self._labels[key]

    def _label(self, origin: Origin) -> Label:
        if origin.array:
            return self._about_array("domain", origin.array)
        place = place_of(origin.path, self._texts)
        if not place:
            return Label((), origin.name or origin.part.format("x") or "constraint", "", "")
        if place[0].kind == "id":  # it comes from a declaration's right-hand side
            name = unquoted(place[0].name)
            return self._about_array("domain", name if name in self._arrays else name.lstrip("_"))
        item = self._item(place[0])
        if name := origin.name or _own_name(item):
            line = self._texts[place[0].file].line_of(item[0].offset) if item else place[0].line
            return self._at((place[0]._replace(line=line, column=1),), name)
        return self._at(place, self._name(place, origin.part))

    def _about_array(self, word: str, array: str) -> Label:
        """It is named after the array, and shown at a constraint that narrows the domain if there is one."""
        source = self._arrays.get(array, "")
        file, _, line = source.rpartition(":")
        text = next((text.line(int(line)) for path, text in self._texts.items() if PurePath(path).name == file), "")
        if bound := self._bounds.on(array):
            source, text = bound.source, bound.text
        return Label(((len(self._ranks), 0),), f"{word}_{array}", source, text)

    @cached_property
    def _bounds(self) -> Bounds:
        return Bounds(self._texts, self._arrays)

    def _at(self, place: Place, name: str) -> Label:
        last = place[-1]
        position = tuple((self._ranks.get(frame.file, 0), frame.line * 10_000 + frame.column) for frame in place)
        text = self._texts[last.file].line(last.line) if last.file in self._texts else ""
        return Label(position, name, f"{PurePath(last.file).name}:{last.line}", text)

    def _name(self, place: Place, part: str) -> str:
        array = next((name for frame in reversed(place) for name in self._mentions(frame)), "")
        if part and "{}" not in part:
            return part
        words = [_word(frame.name) + self._ordinal(frame, array, at == 0) for at, frame in enumerate(place)]
        word, _, number = words[-1].partition("#")
        stem = part.replace("{}", array) if part else f"{word}_{array}"
        return "_".join(filter(None, (*words[:-1], stem.strip("_"), number))).replace("#", "_")

    def _item(self, frame: Frame) -> Item:
        text = self._texts.get(frame.file)
        return text.item_at(text.offset(frame.line, frame.column)) if text else ()

    def _mentions(self, frame: Frame) -> Iterator[str]:
        if text := self._texts.get(frame.file):
            start, end = text.offset(frame.line, frame.column), text.offset(frame.end_line, frame.end_column)
            item = self._item(frame)
            tokens = item[bisect_left(item, start, key=_offset) : bisect_right(item, end, key=_offset)]
            yield from (name for token in tokens if (name := unquoted(token.text)) in self._arrays)

    def _ordinal(self, frame: Frame, array: str, is_top_level: bool) -> str:
        """Counts the uses of the same word before it, in its item and in earlier constraints on the same array."""
        own = self._item(frame)
        if not own:
            return ""
        word, start = _word(frame.name), self._texts[frame.file].offset(frame.line, frame.column)
        position = (self._ranks[frame.file], own[0].offset)
        if position not in self._offsets:
            self._offsets[position] = _word_offsets(own)
        count = bisect_left(self._offsets[position].get(word, ()), start)
        if is_top_level:
            count += bisect_left(self._uses.get((array, word), ()), position)
        return f"#{count + 1}" if count else ""

    @cached_property
    def _uses(self) -> dict[tuple[str, str], list[Location]]:
        """For an array and a word, the constraint items that may be named after it, once for each use of the word."""
        found: dict[tuple[str, str], list[Location]] = defaultdict(list)
        for rank, text in enumerate(self._texts.values()):
            for item in (item for item in text.items if item[0].text == "constraint"):
                arrays = [name for token in item if (name := unquoted(token.text)) in self._arrays] or [""]
                has_several_parts = any(token.text in ("/\\", "if", "let") for token in item)
                for word, offsets in _word_offsets(item).items():
                    for array in set(arrays if has_several_parts else arrays[:1]):
                        found[array, word] += [(rank, item[0].offset)] * len(offsets)
        return found


def constraint_types(labels: Iterable[Label], redundant: Iterable[Label]) -> dict[Label, ConstraintType]:
    """Gives each label a name of its own, in the order of the source. The redundant get what is left."""
    ordered = sorted(set(labels))
    wanted = {label.name for label in ordered}
    ordered += sorted(set(redundant).difference(ordered))
    taken = {"any"}
    types = {}
    for label in ordered:
        name = label.name if label.name not in taken else _numbered(label.name, taken | wanted)
        taken.add(name)
        types[label] = ConstraintType(name, label.source, label.text)
    return types


def _own_name(item: Item) -> str:
    """The name in `constraint :: "name"`, which MiniZinc does not pass on to every constraint that it makes."""
    match [token.text for token in item[:3]]:
        case ["constraint", "::", string] if string.startswith('"'):
            return unescaped(string[1:-1])
    return ""


def _numbered(name: str, taken: Collection[str]) -> str:
    return next(new for number in range(2, len(taken) + 3) if (new := f"{name}_{number}") not in taken)


def _word(name: str) -> str:
    name = unquoted(name)
    return _WORDS.get(name) or re.sub(r"\W+", "_", name).strip("_") or "holds"


def _word_offsets(item: Item) -> dict[str, list[int]]:
    offsets = defaultdict(list)
    for token in _outside_conditions(item):
        offsets[_WORDS.get(token.text, token.text)].append(token.offset)
    return offsets


def _outside_conditions(item: Item) -> Iterator[Token]:
    """Leaves out `where` and `if` conditions and the `=` of a declaration: they are no constraints."""
    skipping: Token | None = None
    for at, token in enumerate(item):
        if skipping and (token.depth < skipping.depth or (token.text == "then" and token.depth == skipping.depth)):
            skipping = None
        if not skipping and token.text in ("where", "if", "elseif"):
            skipping = token
        declares = token.text == "=" and (
            item[at - 2].text == ":" or (item[0].text != "constraint" and not token.depth)
        )
        if not skipping and not declares:
            yield token
