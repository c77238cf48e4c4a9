"""Folds an example that repeats one step into a loop, which then gives changes of every length.

A part of the example is taken for the step, and put into each loop that it fits. Most of these guesses are wrong, and
do not even give the example.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.signature import Signature, Type
from noodle_mzn.ndl.syntax import Atom, Program
from noodle_mzn.synthesis.learning.chains import chains
from noodle_mzn.synthesis.learning.rules import Fact, Facts, Readings, Symbol, Writer, by_place

_LARGEST_STEP = 6


def folds(example: Readings, signature: Signature) -> Iterator[Program]:
    axes = dict.fromkeys((axis, each.type) for fact in example.literal for axis, each in enumerate(fact.indexes))
    for axis, type_ in axes:
        literal, by_role = (_slices(facts, axis, type_) for facts in example[:2])
        for slices, generalised in ((by_role, by_place), (literal, list)):
            index = max(slices, key=lambda each: len(slices[each]))
            if len(slices[index]) <= _LARGEST_STEP:
                yield from _repeated(generalised(slices[index]), index, signature)
        yield from _exchanges(by_role, axis, signature)
    yield from _flips(example.by_role, signature)
    for facts in example[:2]:
        yield from chains(facts, signature)


def _slices(facts: Facts, axis: int, type_: Type) -> dict[Symbol, list[Fact]]:
    slices = defaultdict(list)
    for fact in facts:
        if axis < len(fact.indexes) and fact.indexes[axis].type == type_:
            slices[fact.indexes[axis]].append(fact)
    return slices


def _repeated(step: Facts, index: Symbol, signature: Signature) -> Iterator[Program]:
    """The same step at other indexes: a stretch of them, all, or wherever the last step broke a constraint."""
    outer = _choices(step, signature)
    shared = {each: outer.names[each] for each in outer.chosen if each != index}
    body, members = _step(step, signature, shared | {index: "I"}), index.type.name
    walk = Atom("walk", "", (outer.names[index], "To", "I", "J"), body)
    yield canonical((*outer.atoms, Atom("constant", members, ("To",)), walk))
    yield canonical((*outer.atoms, Atom("for_each", "", (), (Atom("constant", members, ("I",)), *body))))
    outer.edit(step)
    yield from _spreading(outer, step[0], _step(step, signature, shared, first_cell="B"), signature)


def _exchanges(slices: dict[Symbol, list[Fact]], axis: int, signature: Signature) -> Iterator[Program]:
    """Values that move along an axis: by swaps of neighbours, or from both ends inward."""
    indexes = sorted(slices)
    for loop, pair in (("walk", indexes[:2]), ("walk_inward", [indexes[0], indexes[-1]])):
        if len(indexes) > 1 and 0 < len(step := _swaps(slices, pair, axis)) <= _LARGEST_STEP:
            outer = _choices(step, signature)
            names = {each: outer.names[each] for each in outer.chosen} | dict(zip(pair, "IJ", strict=True))
            ends = (outer.names[each] for each in pair)
            yield canonical((*outer.atoms, Atom(loop, "", (*ends, "I", "J"), _step(step, signature, names))))


def _swaps(slices: dict[Symbol, list[Fact]], pair: Sequence[Symbol], axis: int) -> Facts:
    """The cells at the two indexes of which one takes the other's value, as if they were swapped."""
    step = []
    for a in slices[pair[0]]:
        for b in slices[pair[1]]:
            is_opposite = (a.array, a.indexes[:axis], a.indexes[axis + 1 :]) == (
                b.array,
                b.indexes[:axis],
                b.indexes[axis + 1 :],
            )
            if is_opposite and (a.new == b.old or b.new == a.old):
                step += [a._replace(new=b.old), b._replace(new=a.old)]
    return by_place(step)


def _flips(facts: Facts, signature: Signature) -> Iterator[Program]:
    """Cells that all change between the same two values."""
    first = facts[0]
    if all({fact.old, fact.new} == {first.old, first.new} for fact in facts):
        outer = _choices([first], signature)
        flip = Atom("flip", "", ("B", outer.names[first.old], outer.names[first.new]))
        holders = Atom("value", "", ("B", outer.names[first.old]))
        yield canonical((*outer.atoms, Atom("for_each", "", (), (holders, flip))))
        outer.edit([first])
        yield from _spreading(outer, first, (flip,), signature)


def _spreading(outer: Writer, first: Fact, body: Program, signature: Signature) -> Iterator[Program]:
    for label, ends in signature.arcs.items():
        if (first.array, first.array) in ends:
            mending = (Atom("is_violated", label, ("A", "B")), *body)
            yield canonical((*outer.atoms, Atom("bfs_over", label, (outer.cells[first], "A", "B"), mending)))


def _choices(step: Facts, signature: Signature) -> Writer:
    """A loop's body takes only its first answer, so whatever the step chooses is chosen before the loop."""
    outer = Writer(signature)
    outer.locate(step)
    outer.choose_values(step)
    return outer


def _step(step: Facts, signature: Signature, names: dict[Symbol, str], first_cell: str | None = None) -> Program:
    body = Writer(signature, names, prefix="W")
    body.locate_one(step[0], first_cell)
    body.locate(step)
    body.edit(step)
    return tuple(body.atoms)
