"""Operators in words, from their real moves: a summary, a small example, and any name from the textbook."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from noodle_mzn.ndl.syntax import Program, relaxes
from noodle_mzn.ndl.textbook import TextbookMove
from noodle_mzn.report.change import changes_of, stated_changes
from noodle_mzn.report.english.examples import example_text, fragment_text
from noodle_mzn.report.english.freeing import freeing
from noodle_mzn.report.english.summary import spoken_name, summary
from noodle_mzn.report.structure import Structure
from noodle_mzn.search.kernels.runtime.cache import cache_folder, is_filled
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.evaluation.verification import Evidence, Move
from noodle_mzn.synthesis.workers.queries import changed


@dataclass(frozen=True)
class Description:
    summary: str
    example: str
    move: Move
    """The one that `example` shows."""


def describe(dataset: Dataset, kept: Sequence[Evidence], is_hurried: bool = False) -> list[Description]:
    """In a hurry, or before the kernels are compiled, it goes by the few moves that the evidence holds."""
    structures = [Structure(graph) for graph in dataset.graphs]
    edits = [each.program for each in kept if not relaxes(each.program)]
    drawn, equals = dict[Program, list[Move]](), dict[Program, TextbookMove]()
    if edits and not is_hurried and (folder := cache_folder()) and is_filled(folder):
        from noodle_mzn.report.recognition import textbook_equals
        from noodle_mzn.report.samples import drawn_moves

        drawn, equals = drawn_moves(dataset, edits), textbook_equals(dataset, structures, edits)
    found = [_described(each, drawn.get(each.program), equals.get(each.program), structures) for each in kept]
    lines = Counter(each.summary for each in found)
    return [
        replace(each, summary=f"{each.summary} ({_size(evidence)})") if lines[each.summary] > 1 else each
        for each, evidence in zip(found, kept, strict=True)
    ]


def _described(
    evidence: Evidence, moves: Sequence[Move] | None, equal: TextbookMove | None, structures: Sequence[Structure]
) -> Description:
    move = evidence.example
    if relaxes(evidence.program):
        stated = structures[move.instance].stated
        text = freeing(evidence.program, stated.arrays[0].name if len(stated.arrays) == 1 and not stated.views else "")
        example = fragment_text(stated, set(move.opened))
    else:
        moves = moves or [move]
        sides = [
            (structures[each.instance], each.configuration, changed(each.configuration, each.changes)) for each in moves
        ]
        told = summary([changes_of(*each) for each in sides])
        text, example, move = told.text, example_text(stated_changes(*sides[told.typical])), moves[told.typical]
        if equal and told.is_vague:
            array = next(each for each in sides[0][0].graph.decision_types if each.name == equal.array)
            text = f"in {spoken_name(array)}, {equal.schema.effect.rstrip('.')}"
    return Description(f"{equal.schema.title}: {text}" if equal else text[0].upper() + text[1:], example, move)


def _size(evidence: Evidence) -> str:
    return f"{evidence.unique:,.0f} {'fragments' if relaxes(evidence.program) else 'neighbours'}"
