"""The textbook's moves and the atoms on stretches, in all three engines and against moves written out in Python."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.arithmetic import Maximum
from flatzinc_decomp.kinds.linear import AtMost
from noodle_mzn import search
from noodle_mzn.ndl import canonical, one_line, parse
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.syntax import all_atoms
from noodle_mzn.ndl.textbook import schemas, textbook
from noodle_mzn.search.encoding.families import Families
from tests.ndl.interpreter import Interpreter
from tests.ndl.programs import MIXED, SIDE_BY_SIDE, TIMED, random_cells
from tests.search.graphs import Builder, colouring, tour, tsp
from tests.support import prolog_neighbours
from tools import known_moves


def plain(*index_sets, high=9):
    builder = Builder()
    builder.array("x", index_sets, Domain.between(0, high))
    return builder.graph()


def two_routes():
    builder = Builder()
    builder.array("next", [(1, 7)], [*[Domain.between(1, 7)] * 5, Domain.of([3]), Domain.of([4])])
    return builder.graph()


def spreads(*groups, is_met=True):
    """Each group's values are at most their maximum, which is a cost."""
    builder = Builder()
    xs = builder.array("x", [(1, 6)], Domain.between(1, 6))
    for group in groups:
        top = builder.define(Maximum(tuple(xs[at] for at in group)))
        builder.require("under", AtMost((1, -1), (xs[group[0]], top), 0))
    builder.constraints = [replace(each, is_met=is_met) for each in builder.constraints]
    return builder.graph()


def moves(graph):
    return {move.name: move.program for move in textbook(graph)}


def neighbours(graph, name, start):
    return set(search.neighbours(graph, moves(graph)[name], start))


def agreed(workers, graph, programs, start):
    """The programs that have neighbours."""
    interpreter = Interpreter(graph)
    for each, found in zip(programs, prolog_neighbours(workers, graph, start, programs, 10**6), strict=True):
        assert found == interpreter.neighbours(each, start), one_line(each)
        assert found == search.neighbours(graph, each, start), one_line(each)
        if found:
            yield each


def test_all_three_engines_agree_on_every_schema(workers):
    cases = [
        (tsp(6), (3, 5, 6, 1, 4, 2)),
        (TIMED, (3, 1, 2, 5, 4, 1, 5, 3)),
        (TIMED, (2, 4, 3, 5, 1, 0, 2, 2)),
        (two_routes(), (2, 6, 5, 1, 7, 3, 4)),
        (plain((1, 2), (0, 2)), (1, 2, 3, 4, 0, 0)),
        (plain((0, 2), (1, 2), high=2), (1, 2, 0, 2, 1, 0)),
        (colouring(4, 3, [(0, 1), (1, 2)]), (1, 2, 1, 3)),
        (spreads((0, 1, 2), (3, 5)), (1, 2, 3, 4, 5, 6)),
        (SIDE_BY_SIDE, random_cells(SIDE_BY_SIDE, Random(1))),
    ]
    used = set()
    for graph, start in cases:
        by_program = {move.program: move.schema for move in textbook(graph)}
        used.update(by_program[each] for each in agreed(workers, graph, list(by_program), start))
    assert used == set(schemas())


@pytest.mark.parametrize(
    ("graph", "axes"),
    [(MIXED, ["link_index", "'my grid_index1'"]), (plain((1, 2), (0, 1), (1, 2)), ["x_index2"])],
    ids=["mixed", "cube"],
)
def test_all_three_engines_agree_on_any_cells(workers, graph, axes):
    texts = ["leads_to(A, B), swap(A, B)", "value(B, _), leads_to(A, B), swap(A, B)"]
    texts += ["value(A, _), value(B, _), reverse_path(A, B)"]
    for axis in axes:
        two = "value(A, _), value(B, _)"
        texts += [f"{bound} stretch({axis}, A, B), swap(A, B)" for bound in ("", "value(B, _),", f"{two},")]
        texts += [f"{two}, {name}({axis}, A, B)" for name in ("reverse", "swap_tails")]
        texts += [f"{two}, value(C, _), insert({axis}, A, B, C)"]
        texts += [f"{two}, stretch({axis}, C, D), exchange({axis}, A, B, D, C)"]
    programs = [canonical(parse(text)) for text in texts]
    filled = {each for seed in (1, 2) for each in agreed(workers, graph, programs, random_cells(graph, Random(seed)))}
    assert len(filled) >= len(programs) - 3


def test_the_textbook_uses_every_atom_that_evolution_does_not():
    used = {atom.name for schema in schemas() for atom in all_atoms(schema.program)}
    assert used >= {name for name, atom in ATOMS.items() if not atom.is_bred}


def test_moves_on_a_circuit():
    graph, start = tsp(8), tour(8)

    def edges(configuration):
        return frozenset(frozenset(pair) for pair in enumerate(configuration, 1))

    two_opt = set(map(edges, known_moves.two_opt(graph, start)))
    assert set(map(edges, neighbours(graph, "two_opt(next)", start))) - {edges(start)} == two_opt - {edges(start)}
    assert neighbours(graph, "or_opt(next)", start) >= known_moves.basic_three_opt(graph, start)
    for name in ("two_opt", "or_opt", "reversed_or_opt", "path_exchange"):
        assert all(map(graph.is_admissible, neighbours(graph, f"{name}(next)", start))), name


def test_moves_on_a_sequence():
    graph, start = plain((1, 5)), (1, 2, 3, 4, 5)
    inserted, reversed_ = set(), set()
    for i, j in product(range(5), repeat=2):
        rest = start[:i] + start[i + 1 :]
        inserted.add((*rest[:j], start[i], *rest[j:]))
        reversed_.add(start[:i] + start[i : j + 1][::-1] + start[max(i, j + 1) :])
    assert neighbours(graph, "insertion(x)", start) == inserted - {start}
    assert neighbours(graph, "reversal(x)", start) == reversed_ - {start}


def test_padded_lines_stay_padded():
    graph, start = plain((1, 2), (1, 4)), (1, 2, 3, 0, 4, 5, 0, 0)
    assert (1, 3, 0, 0, 4, 2, 5, 0) in neighbours(graph, "relocation(x_index2)", start)
    assert (1, 5, 0, 0, 4, 2, 3, 0) in neighbours(graph, "tail_exchange(x_index2)", start)
    assert (1, 2, 5, 0, 4, 3, 0, 0) in neighbours(graph, "cross_exchange(x_index2)", start)
    assert (4, 5, 3, 0, 1, 2, 0, 0) in neighbours(graph, "block_swap(x_index2)", start)


def test_an_item_gathers_with_its_own_group_only():
    start, name = (1, 2, 3, 4, 5, 6), "gathering(x, under)"
    found = neighbours(spreads((0, 1), (3, 5)), name, start)
    assert found == {(2, 2, 3, 4, 5, 6), (1, 1, 3, 4, 5, 6), (1, 2, 3, 6, 5, 6), (1, 2, 3, 4, 5, 4)}
    assert name not in moves(spreads((0, 1), (3, 5), is_met=False))


def test_groups_are_told_from_a_like_constraint_on_all_cells():
    graph = spreads((0, 1, 2), (3, 4, 5), range(6))
    (gathering,) = (each for each in textbook(graph, Families(graph).by_name()) if each.schema.name == "gathering")
    assert gathering.name == "gathering(x, under#0)"
