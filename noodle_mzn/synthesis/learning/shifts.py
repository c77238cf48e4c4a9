"""Reads an example whose values all move by one amount, up or down, as cells that keep their distance or their sum."""

from __future__ import annotations

from collections.abc import Iterator

from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import Atom, Program
from noodle_mzn.synthesis.learning.rules import Facts, Writer

_AMOUNT = "Amount"


def shifts(facts: Facts, signature: Signature) -> Iterator[Program]:
    """The first cell gets any value. The others are those of the example, or all that a constraint joins to it."""
    first, amounts = facts[0], [fact.new.number - fact.old.number for fact in facts]
    olds, news = {fact.old for fact in facts}, {fact.new for fact in facts}
    is_alike = all(abs(each) == abs(amounts[0]) for each in amounts) and len({each.type for each in olds}) == 1
    if len(facts) < 2 or not is_alike or olds == news:
        return
    rule = _leading(facts, signature)
    for at, fact in enumerate(facts[1:], 1):
        rule.atoms += _following(rule.cells[fact], f"{at}", amounts[at] == amounts[0])
    yield canonical(tuple(rule.atoms))
    if len(set(amounts)) == 1:
        outer = _leading(facts[:1], signature)
        leader, body = outer.cells[first], _following("B", "", True)
        for label, ends in signature.arcs.items():
            if all((first.array, fact.array) in ends for fact in facts[1:]):
                joined = Atom("for_each", "", (), (Atom("constraint", label, (leader, "B")), *body))
                pushed = Atom("bfs_over", label, (leader, "A", "B"), (Atom("is_violated", label, ("A", "B")), *body))
                yield from (canonical((*outer.atoms, loop)) for loop in (joined, pushed))


def _leading(facts: Facts, signature: Signature) -> Writer:
    """Finds the cells, whatever they hold, and moves the first."""
    writer, first = Writer(signature), facts[0]
    for fact in facts:
        writer.place(fact)
    writer.atoms += [
        Atom("value", "", (writer.cells[first], "Old")),
        Atom("constant", first.new.type.name, ("New",)),
        Atom("plus", "", ("Old", _AMOUNT, "New")),
        Atom("set", "", (writer.cells[first], "New")),
    ]
    return writer


def _following(cell: str, suffix: str, is_same_way: bool) -> Program:
    old, new = f"From{suffix}", f"To{suffix}"
    moving = Atom("plus", "", (old, _AMOUNT, new) if is_same_way else (new, _AMOUNT, old))
    return Atom("value", "", (cell, old)), moving, Atom("set", "", (cell, new))
