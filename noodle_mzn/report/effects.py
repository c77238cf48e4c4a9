"""The kinds of move that one change is an example of. Most are of several: a swap of neighbours is a reversal too."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from noodle_mzn.report.change import Change
from noodle_mzn.report.routes import Line, Routes, from_node, legs

_MOST_CUTS = 8
"""A tour that loses more arcs has had none of the moves known here."""
_MOST_HIDDEN = 3
"""Where values repeat, so many cells at each end of a stretch that moves may happen to keep theirs."""


class Effect(NamedTuple):
    name: str
    """A key of `english.summary.EFFECTS`."""
    line: str = ""
    """What a line is, where that is more than the array: a tour, a route, a row or a column."""
    lines: int = 0
    """How many of those it changes."""


def effects_of(change: Change) -> set[Effect]:
    if change.routes:
        return set(_on_routes(*change.routes))
    if change.structure.holds_successors(change.array) and change.old_routes:
        return set()
    found = {Effect(name) for name in _on_values(change)}
    for axis in range(len(change.array.index_sets)):
        found.update(_along(change, axis))
    return found


def _on_routes(old: Routes, new: Routes) -> Iterator[Effect]:
    if old.form == "tour":
        yield from (Effect(name, "tour") for name in _on_tour(old.lines[0], new.lines[0]))
        return
    end = -1 if old.form == "depots" else None  # either route may end at either depot
    pairs = [(a[:end], b[:end]) for a, b in zip(old.lines, new.lines, strict=True) if a[:end] != b[:end]]
    noun = "row" if old.form == "rows" else "route"
    if len(pairs) == 1:
        yield from (Effect(name, noun, 1) for name in _within(*pairs[0]))
    elif len(pairs) == 2:
        yield from (Effect(name, noun, 2) for name in _between(*pairs[0], *pairs[1]))


def _on_tour(old: Line, new: Line) -> Iterator[str]:
    """A tour has no first node, and it may have turned round, so each way to lay the two side by side is tried."""
    cuts = legs(old) - legs(new)
    for node in {node for leg in cuts for node in leg}.intersection(new) if len(cuts) <= _MOST_CUTS else ():
        for direction in (new, new[::-1]):
            yield from _within(from_node(old, node), from_node(direction, node))
    if not cuts:
        yield from ("turn", "reverse")


def _within(old: Line, new: Line) -> Iterator[str]:
    gone, come = _trimmed(old, new)
    if sorted(gone) != sorted(come):
        names = {(0, 1): "add", (1, 0): "drop", (1, 1): "replace"}
        yield from filter(None, [names.get((len(set(gone) - set(come)), len(set(come) - set(gone))))])
        return
    count = len(gone)
    if come == (*gone[-1:], *gone[1:-1], *gone[:1]):
        yield from ("swap", "adjacent") if count == 2 else ("swap",)
    if come == gone[::-1]:
        yield "reverse"
    for cut in range(1, count):
        rest = gone[cut:]
        if come[-cut:] == gone[:cut] and any(come[:-cut] == rest[at:] + rest[:at] for at in range(len(rest))):
            yield "exchange"
    start, margins = _shared(old, new), range(1 if len(set(old)) == len(old) else _MOST_HIDDEN + 1)
    for left, right in product(margins, repeat=2):
        stretch = slice(max(0, start - left), start + count + right)
        yield from _shifts(old[stretch], new[stretch])


def _shifts(old: Line, new: Line) -> Iterator[str]:
    for cut in range(1, len(old)):
        first, second = old[:cut], old[cut:]
        if new == second + first:
            yield from ("move", "insert") if cut in (1, len(old) - 1) else ("move",)
        if new in (second + first[::-1], second[::-1] + first):
            yield "move reversed"


def _between(one: Line, new_one: Line, other: Line, new_other: Line) -> Iterator[str]:
    (gone, come), (other_gone, other_come) = _trimmed(one, new_one), _trimmed(other, new_other)
    sizes = sorted((len(gone), len(other_gone)))
    if (come, other_come) == (other_gone, gone):
        yield "exchange" if sizes[0] else "move"
        yield from filter(None, [{(0, 1): "insert", (1, 1): "swap"}.get((sizes[0], sizes[1]))])
    if not sizes[0] and (come, other_come) == (other_gone[::-1], gone[::-1]):
        yield "move reversed"
    if (new_one, new_other) == (other, one):
        yield "whole"
    kept, other_kept = _shared(one, new_one), _shared(other, new_other)
    if (new_one[kept:], new_other[other_kept:]) == (other[other_kept:], one[kept:]):
        yield "tails"


def _along(change: Change, axis: int) -> Iterator[Effect]:
    """What happens within one line along this dimension, and what is exchanged between two of its indexes."""
    sizes = [high - low + 1 for low, high in change.array.index_sets]
    size, stride, changed = sizes[axis], prod(sizes[axis + 1 :]), change.changed
    line, across = {1: ("", ""), 2: (("column", "row"), ("row", "column"))[axis % 2]}.get(len(sizes), ("line", "slice"))
    starts = {at - at // stride % size * stride for at in changed}
    if len(starts) == 1:
        cells = slice(min(starts), min(starts) + size * stride, stride)
        old, new = tuple(change.before[cells]), tuple(change.after[cells])
        names = _within(old, new) if sorted(old) == sorted(new) else ()
        yield from (Effect(name, line, 1 if line else 0) for name in names)
    indexes = sorted({at // stride % size for at in changed})
    if len(sizes) > 1 and len(indexes) == 2:
        mates = [
            (at, at + (indexes[1] - indexes[0]) * stride)
            for at in range(len(change.before))
            if at // stride % size == indexes[0]
        ]
        yield from (Effect(name, across, 2) for name in _between_mates(change, mates, is_line=len(sizes) == 2))


def _between_mates(change: Change, mates: Sequence[tuple[int, int]], is_line: bool) -> Iterator[str]:
    before, after = change.before, change.after
    is_swapped = [(after[a], after[b]) == (before[b], before[a]) for a, b in mates]
    places = [at for at, (a, b) in enumerate(mates) if (after[a], after[b]) != (before[a], before[b])]
    if all(is_swapped[at] for at in places):
        first, last = places[0], places[-1]
        tests = {
            "whole": all(is_swapped),
            "corners": len(places) == 2 and before[mates[first][0]] == after[mates[last][0]] != before[mates[last][0]],
            "tails": is_line and all(is_swapped[first:]),
            "block": is_line and all(is_swapped[first:last]),
            "cross": True,
        }
        yield from (name for name, holds in tests.items() if holds)


def _on_values(change: Change) -> Iterator[str]:
    old, new = ([values[at] for at in change.changed] for values in (change.before, change.after))
    count, steps, involved = len(old), {b - a for a, b in zip(old, new, strict=True)}, {*old, *new}
    is_permuted, has_labels = sorted(old) == sorted(new), change.array.domain.size > 2
    tests = {
        "step": count == 1 and steps <= {-1, 1} and has_labels,
        "change": count == 1,
        "swap": count == 2 and is_permuted,
        "swap or change": count == 1 or (count == 2 and is_permuted),
        "rotate": count == 3 and is_permuted,
        "transfer": count == 2 and sum(old) == sum(new) and steps == {-1, 1},
        "merge": has_labels and len(involved) == 2 and len(set(old)) == 1 and old[0] not in change.after,
        "relabel": has_labels and len(involved) == 2 and count == sum(value in involved for value in change.before),
        "same": has_labels and len(set(new)) == 1,
        "chain": has_labels and len(involved) == 2,
        "shift": has_labels and len(steps) == 1,
    }
    return (name for name, holds in tests.items() if holds)


def _shared(one: Sequence[int], other: Sequence[int]) -> int:
    """The length of their common start."""
    return next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))


def _trimmed(old: Line, new: Line) -> tuple[Line, Line]:
    """Without their common start and end."""
    start = _shared(old, new)
    end = _shared(old[start:][::-1], new[start:][::-1])
    return old[start : len(old) - end], new[start : len(new) - end]
