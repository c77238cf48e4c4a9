"""Origin paths: from the call stack that MiniZinc records for a constraint to one place in the user's model."""

from __future__ import annotations

import re
from collections.abc import Container
from itertools import takewhile
from pathlib import PurePath
from typing import NamedTuple

from flatzinc_decomp.flatzinc.parser import unescaped

_FRAME = re.compile(r"(.*?)\|(\d+)\|(\d+)\|(\d+)\|(\d+)\|([^|;]*)\|?([^;]*);")
_BINDING = re.compile(r"=(?<![<>!='|]=)[^;]*;")
_CONJUNCTIONS = frozenset(
    {"forall", "'/\\'", "assert", "trace", "redundant_constraint", "symmetry_breaking_constraint"}
)


class Frame(NamedTuple):
    file: str
    line: int
    column: int
    end_line: int
    end_column: int
    kind: str
    """MiniZinc's tag: `ca` is a call, `bin` and `un` are operators, `id` is a declared name, and so on."""
    name: str

    def contains(self, other: Frame) -> bool:
        return self.file == other.file and self[1:3] <= other[1:3] <= self[3:5]


Place = tuple[Frame, ...]
"""The calls of the user's own predicates that lead to a conjunct of the model, and then that conjunct."""


def frames(path: str) -> list[Frame]:
    return [
        Frame(file, int(line), int(column), int(end_line), int(end_column), kind, name.rpartition("@")[2])
        for file, line, column, end_line, end_column, kind, name in _FRAME.findall(unescaped(path))
    ]


def where(path: str) -> str:
    """The start of a message about the item with this path."""
    return next((f"{PurePath(frame.file).name}:{frame.line}: " for frame in frames(path) if frame.line), "")


def without_bindings(path: str) -> str:
    """The same string for every round of a loop."""
    return _BINDING.sub("=;", path)


def place_of(path: str, user_files: Container[str]) -> Place:
    """Follows the path through conjunctions, loops and the user's predicates, and stops at anything else.

    What lies deeper depends on the data and on the version of MiniZinc.
    """
    # An implication with no line is MiniZinc's rewriting of a `where` on variables, and ends the conjunction too.
    stack = [frame for frame in takewhile(lambda f: f.line or f.name != "'->'", frames(path)) if frame.line]
    place: list[Frame] = []
    for at, frame in enumerate(stack):
        if frame.file not in user_files and at > 0:
            continue
        if frame.kind == "id":
            return (*place, frame)
        if frame.kind in ("ca", "bin", "un", "aa") and frame.name.removeprefix("mzn_") not in _CONJUNCTIONS:
            place.append(frame)
            following = stack[at + 1] if at + 1 < len(stack) else frame
            if frame.kind != "ca" or following.file not in user_files or frame.contains(following):
                return tuple(place)
    last = [frame for frame in stack if frame.file in user_files and "=" not in frame.kind][-1:]
    return (*place, *(frame for frame in last if frame not in place))
