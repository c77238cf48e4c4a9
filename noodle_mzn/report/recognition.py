"""Finds operators in the textbook by their neighbours, whatever their text."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import cache

from flatzinc_decomp.graph.model import Configuration
from noodle_mzn.ndl.syntax import Program, length
from noodle_mzn.ndl.textbook import TextbookMove, textbook
from noodle_mzn.report.change import changes_of
from noodle_mzn.report.routes import legs
from noodle_mzn.report.samples import STARTS, draws, smallest_first
from noodle_mzn.report.structure import Structure
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.operators.drawing import Drawer
from noodle_mzn.search.operators.listing import neighbours
from noodle_mzn.synthesis.evaluation.dataset import Dataset
from noodle_mzn.synthesis.workers.queries import changed

_MOST_CELLS, _MOST_RESULTS = 150, 20_000
"""Beyond these a neighbourhood is not listed."""
_LEAST_NEIGHBOURS = 6
"""Fewer may be equal by chance."""


def textbook_equals(
    dataset: Dataset, structures: Sequence[Structure], programs: Sequence[Program]
) -> dict[Program, TextbookMove]:
    """For those that are a move of the textbook, or have its neighbours at every start that was tried."""
    order = smallest_first(dataset)
    book = _suitable(structures[order[0]]) if order else []
    found = {move.program: move for move in book if move.program in programs}
    rivals = {program: book for program in programs if program not in found}
    compared = dict.fromkeys(rivals, 0)
    for at in [at for at in order if rivals and len(dataset.graphs[at].free_cells) <= _MOST_CELLS][:2]:
        drawer = Drawer(Instance(dataset.graphs[at]), [move.program for move in book])
        for start in dataset.samples.configurations[at][:STARTS]:
            comparison = _Comparison(structures[at], drawer, start)
            for program in (program for program, moves in rivals.items() if moves):
                rivals[program] = comparison.equals(program, rivals[program])
                compared[program] += len(comparison.listed(program))
    named = (program for program, moves in rivals.items() if moves and compared[program] >= _LEAST_NEIGHBOURS)
    return found | {program: rivals[program][0] for program in named}


def _suitable(structure: Structure) -> list[TextbookMove]:
    """The simplest first. A permutation has the type of successors, but 2-opt on it would be no 2-opt."""
    arrays = structure.graph.decision_types
    successors = {array.name for array in arrays if structure.holds_successors(array)}
    moves = (
        move for move in textbook(structure.graph) if (move.schema.shelf == "successors") == (move.array in successors)
    )
    return sorted(moves, key=lambda move: length(move.program))


class _Comparison:
    """Of neighbourhoods at one start. A result that tears a route apart does not count, and a tour has no direction."""

    def __init__(self, structure: Structure, drawer: Drawer, start: Configuration) -> None:
        self._structure, self._start, graph = structure, start, structure.graph
        self.listed = cache(lambda program: self._forms(neighbours(graph, program, start, _MOST_RESULTS)))
        self._drawn = cache(
            lambda program: self._forms(changed(start, each) for each in draws(drawer, graph, program, start))
        )
        self._own = [x for x in range(graph.cell_count) if x not in graph.derived]

    def equals(self, program: Program, moves: Iterable[TextbookMove]) -> list[TextbookMove]:
        own = self.listed(program)
        return [move for move in moves if self._drawn(move.program) <= own and self.listed(move.program) == own]

    def _forms(self, results: Iterable[Configuration]) -> set[Hashable]:
        return set(filter(None, map(self._form, set(results))))

    def _form(self, result: Configuration) -> Hashable:
        for change in changes_of(self._structure, self._start, result):
            if change.old_routes and change.old_routes.form != "rows":
                if not change.routes:
                    return None
                if change.old_routes.form == "tour" and len(self._structure.graph.decision_types) == 1:
                    old, new = (legs(each.lines[0]) for each in change.routes)
                    return frozenset(old ^ new)
        return tuple(result[x] for x in self._own)
