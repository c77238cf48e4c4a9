"""One move in a line of text: what it touches before, and after."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from flatzinc_decomp.graph.model import VariableType
from noodle_mzn.ndl.stated import Stated
from noodle_mzn.report.change import Change
from noodle_mzn.report.markup import cell_name, index_name, value_name
from noodle_mzn.report.routes import Line, Routes, from_node, legs

_MOST_ITEMS = 12
"""Of one line."""
_MOST_PARTS = 4


def example_text(changes: Sequence[Change]) -> str:
    return _few([part for change in changes for part in _parts(change)], "; ")


def fragment_text(stated: Stated, opened: Collection[int]) -> str:
    places = [place for x in sorted(opened) for place in stated.places_of(x)]
    names = [f"{name}[{','.join(map(str, index))}]" if index else name for name, index in places]
    return f"frees {_few(names, ', ', 2 * _MOST_PARTS)}"


def _parts(change: Change) -> list[str]:
    array = change.array
    if change.routes and len(change.routes[0].changed(change.routes[1])) <= 2:
        return [f"{array.name}: {_as_routes(array, *change.routes)}"]
    return _as_stretches(change) or [
        f"{cell_name(array, at)}: {value_name(array, change.before[at])} → {value_name(array, change.after[at])}"
        for at in change.changed
    ]


def _as_routes(array: VariableType, old: Routes, new: Routes) -> str:
    pairs = [(old.lines[at], new.lines[at]) for at in old.changed(new)]
    pairs = [_side_by_side(*pairs[0])] if old.form == "tour" else pairs
    ends = {node for one, other in pairs for leg in legs(one) ^ legs(other) for node in leg}
    before, after = (" ".join(f"({_line(array, pair[side], ends)})" for pair in pairs) for side in (0, 1))
    return f"{before} → {after}"


def _side_by_side(old: Line, new: Line) -> tuple[Line, Line]:
    """Two tours from the one node at which the most of their start and end is the same."""
    cut = {node for leg in legs(old) ^ legs(new) for node in leg}.intersection(old, new) or set(old).intersection(new)
    pairs = [(from_node(old, node), from_node(new, node)) for node in sorted(cut)]
    return max(pairs, key=lambda pair: sum(a == b for a, b in zip(*pair, strict=False)), default=(old, new))


def _line(array: VariableType, line: Line, ends: Collection[int]) -> str:
    """A long one keeps only the nodes whose neighbours change."""
    words: list[str] = []
    for node in line:
        word = value_name(array, node) if len(line) <= _MOST_ITEMS or node in ends else "…"
        words += [word] * (word != "…" or words[-1:] != [word])
    return " ".join(words)


def _as_stretches(change: Change) -> list[str]:
    """Nothing, unless the changes lie close together in one or two rows."""
    array = change.array
    low, high = array.index_sets[-1] if array.index_sets else (1, 1)
    width = high - low + 1
    rows, columns = sorted({at // width for at in change.changed}), {at % width for at in change.changed}
    first, last = min(columns), max(columns)
    shown = len(rows) * (last - first + 1)
    if len(rows) > 2 or first == last or shown > _MOST_ITEMS or shown >= 2 * len(change.changed):
        return []
    parts = []
    for row in rows:
        index = ",".join(filter(None, (index_name(array, row, slice(-1)), f"{low + first}..{low + last}")))
        before, after = (
            " ".join(value_name(array, value) for value in values[row * width + first : row * width + last + 1])
            for values in (change.before, change.after)
        )
        parts.append(f"{array.name}[{index}]: {before} → {after}")
    return parts


def _few(parts: Sequence[str], separator: str, most: int = _MOST_PARTS) -> str:
    return separator.join(parts if len(parts) <= most + 1 else [*parts[:most], f"and {len(parts) - most} more"])
