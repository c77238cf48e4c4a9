"""Folds an example that goes round in a circle into a chain, which then goes round circles of every length.

Where each step takes a value from the next, turning the example by one step leaves it as it is. The numbers that such a
turn does not move are those that all steps share, and one cell of each orbit makes the step.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice, permutations

from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import ANY, Atom, Program
from noodle_mzn.synthesis.learning.rules import Fact, Facts, Symbol, Writer

_TURNS = 2
"""For one pair of cells. An example in many equal parts has countless."""

_Turn = Mapping[Symbol, Symbol]


def chains(facts: Facts, signature: Signature) -> Iterator[Program]:
    label = ANY if ANY in signature.arcs else next(iter(signature.arcs), "")
    seen = set[frozenset[Symbol]]()
    for first, second in permutations(facts, 2):
        if first.new == second.old and (first.array, second.array) in signature.arcs.get(label, ()):
            for turn in islice(_turns([first, *facts], facts, _extended({}, first, second)), _TURNS):
                shared = frozenset(each for each, image in turn.items() if each == image)
                if shared not in seen and (step := _step(first, facts, turn)):
                    seen.add(shared)
                    yield _chain(step, shared, label, signature)


def _symbols(fact: Fact) -> tuple[Symbol, ...]:
    return *fact.indexes, fact.old, fact.new


def _extended(turn: _Turn, fact: Fact, image: Fact) -> _Turn | None:
    """None unless the one can become the other."""
    if fact.array != image.array:
        return None
    longer = dict(turn)
    if any(longer.setdefault(a, b) != b for a, b in zip(_symbols(fact), _symbols(image), strict=True)):
        return None
    return longer if len(set(longer.values())) == len(longer) else None


def _turns(left: Facts, facts: Facts, turn: _Turn | None) -> Iterator[_Turn]:
    """The ways to go on renaming the symbols so that each fact that is `left` becomes another."""
    if turn is None:
        return
    if not left:
        yield turn
        return
    known = turn.keys()
    fact = max(left, key=lambda each: sum(symbol in known for symbol in _symbols(each)))
    if any(symbol in known for symbol in _symbols(fact)):  # an unconnected part is no step of this circle
        for image in (each for each in facts if each != fact):
            yield from _turns([each for each in left if each != fact], facts, _extended(turn, fact, image))


def _step(first: Fact, facts: Facts, turn: _Turn) -> Facts:
    """A fact of each orbit, where each is found from those before it. Empty if the step would have to choose."""
    known = {each for each, image in turn.items() if each == image}
    step, left, fact = list[Fact](), list(facts), first
    while True:
        step.append(fact)
        known |= {*fact.indexes, fact.old}
        while fact in left:
            left.remove(fact)
            fact = Fact(fact.array, tuple(turn[each] for each in fact.indexes), turn[fact.old], turn[fact.new])
        if not (found := [each for each in left if known.issuperset(each.indexes)]):
            return [] if left or any(each.new not in known for each in step) else step
        fact = max(found, key=lambda each: sum((each.new, each.old) == (own.old, own.new) for own in step))


def _chain(step: Facts, shared: frozenset[Symbol], label: str, signature: Signature) -> Program:
    """The step, and then again at each joined cell that holds the value which the last step took."""
    outer = Writer(signature)
    outer.locate(step)
    outer.choose_values(step)
    outer.edit(step)
    body = Writer(signature, {each: name for each, name in outer.names.items() if each in shared}, prefix="W")
    body.atoms += [Atom("value", "", (cell, body.name(step[0].old))) for cell in "AB"]
    body.place(step[0], "B")
    body.locate(step)
    body.edit(step)
    return canonical((*outer.atoms, Atom("bfs_over", label, (outer.cells[step[0]], "A", "B"), tuple(body.atoms))))
