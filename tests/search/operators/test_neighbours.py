"""What programs mean to the compiled interpreter."""

from statistics import mean

import pytest

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.kinds.all_different import AllDifferent
from flatzinc_decomp.kinds.linear import AtMost, Linear
from noodle_mzn.ndl import parse
from noodle_mzn.search import neighbours
from noodle_mzn.search.annealing.annealer import Annealer
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.annealing.loop import resume
from noodle_mzn.search.kernels.ndl.machine import SUCCEEDED, Bias
from noodle_mzn.search.kernels.network.layout import NONE
from noodle_mzn.search.operators.lexicon import Lexicon
from tests.search.graphs import (
    EVEN_SWAP,
    KEMPE,
    NOTHING,
    THREE_OPT,
    TWO_OPT,
    Builder,
    colouring,
    cyclic_square,
    latin,
    tour,
    tsp,
)


def sequence(length, low=1, high=9):
    builder = Builder()
    builder.array("x", [(1, length)], Domain.between(low, high))
    return builder.graph()


@pytest.mark.parametrize(
    ("text", "cities", "size", "unique", "changed"),
    [
        (TWO_OPT, 6, 24, 19, 0.75),
        (TWO_OPT, 7, 35, 29, 0.7143),
        (THREE_OPT, 6, 24, 18, 0.5),
        (THREE_OPT, 7, 35, 28, 0.4286),
    ],
)
def test_reference_neighbourhoods(text, cities, size, unique, changed):
    graph, start = tsp(cities), tour(cities)
    found = neighbours(graph, parse(text), start)
    assert (len(found), len(set(found))) == (size, unique)
    shares = [mean(a != b for a, b in zip(each, start, strict=True)) for each in found]
    assert mean(shares) == pytest.approx(changed, abs=1e-4)
    assert all(map(graph.is_admissible, found))


def test_the_papers_two_opt_example():
    program = parse("variable(I, T0), value(T0, J), successor(I, J), " + TWO_OPT)
    assert (2, 5, 6, 3, 4, 1) in neighbours(tsp(6), program, tour(6))


@pytest.mark.parametrize(("cities", "is_admissible"), [(6, True), (7, False)])
def test_even_swap(cities, is_admissible):
    graph = tsp(cities)
    assert {graph.is_admissible(each) for each in neighbours(graph, parse(EVEN_SWAP), tour(cities))} == {is_admissible}


def test_kempe_chain_stays_in_its_component():
    graph = colouring(5, 2, [(0, 1), (1, 2), (3, 4)])
    assert neighbours(graph, parse(KEMPE), (1, 2, 1, 1, 2)) == [(2, 1, 2, 1, 2)] * 3 + [(1, 2, 1, 2, 1)] * 2


def test_any_joins_the_rows_and_the_columns():
    graph = latin(4)
    found = neighbours(graph, parse(KEMPE), cyclic_square(4))
    assert len(found) == 16 * 3
    assert all(map(graph.is_admissible, found))


def test_for_each_lists_its_answers_first():
    program = parse("value(T, D), successor(D, E), for_each(value(A, D), for_each(value(B, E), set(B, D)))")
    assert neighbours(sequence(3), program, (1, 2, 2)) == [(1, 1, 1)]
    shift = parse("for_each(value(A, D), (variable(I, A), successor(I, J), variable(J, B), set(B, D)))")
    assert neighbours(sequence(4), shift, (1, 2, 3, 4)) == [(1, 1, 2, 3)]


def test_a_failing_body_is_undone_and_earlier_rounds_stay():
    program = parse("for_each(value(A, D), (successor(D, E), set(A, E), constant(x_index, E)))")
    assert neighbours(sequence(3), program, (1, 3, 2)) == [(2, 3, 3)]


def test_a_body_takes_its_first_answer():
    program = parse("for_each(value(A, D), (constant(x, E), set(A, E), D < E))")
    assert neighbours(sequence(2), program, (4, 9)) == [(5, 9)]


def test_walks():
    ends = "constant(x_index, F), constant(x_index, T), "
    body = "(variable(I, A), variable(J, B), swap(A, B))"
    inserted = neighbours(sequence(3), parse(f"{ends} walk(F, T, I-J, {body})"), (1, 2, 3))
    assert inserted == [(2, 1, 3), (2, 3, 1), (2, 1, 3), (1, 3, 2), (3, 1, 2), (1, 3, 2)]
    reversed_ = neighbours(sequence(4), parse(f"{ends} walk_inward(F, T, I-J, {body})"), (1, 2, 3, 4))
    assert reversed_ == [(2, 1, 3, 4), (3, 2, 1, 4), (4, 3, 2, 1), (1, 3, 2, 4), (1, 4, 3, 2), (1, 2, 4, 3)]


def test_a_directed_arc_is_followed_one_way():
    builder = Builder()
    cells = builder.array("x", [(1, 3)], Domain.between(1, 9))
    for arc in (cells[:2], cells[1:]):
        builder.require("before", AtMost((1, -1), arc, 0), arc)
    graph, spread = builder.graph(), "value(T, D), {}(before, T, A-B, set(B, D))"
    assert neighbours(graph, parse(spread.format("bfs_over")), (1, 2, 3)) == [(1, 1, 1), (1, 2, 2)]
    assert neighbours(graph, parse(spread.format("bfs_over_inverted")), (1, 2, 3)) == [(2, 2, 3), (3, 3, 3)]
    assert neighbours(graph, parse("constraint(absent, A, B), swap(A, B)"), (1, 2, 3)) == []


def test_filters_see_the_edits_and_judge_a_group_pair_by_pair():
    builder = Builder()
    builder.require("apart", AllDifferent(builder.array("x", [(1, 3)], Domain.between(1, 4)), NOTHING))
    program = parse("""constraint(apart, A, B), value(A, D), successor(D, E), set(A, E),
        is_violated(apart, A, B), set(B, D)""")
    assert neighbours(builder.graph(), program, (1, 2, 4)) == [(2, 1, 4)]


def test_derived_cells_are_recomputed_and_domains_are_kept():
    builder = Builder()
    free, _, twin = builder.array("x", [(1, 3)], [Domain.between(1, 3), Domain.of([2]), Domain.between(1, 3)])
    builder.define(Linear((1,), (free,), 0), target=twin)
    program = parse("value(T, D), constant(x, E), set(T, E)")
    assert neighbours(builder.graph(), program, (1, 2, 1)) == [(2, 2, 2), (3, 2, 3)]


def test_a_program_may_write_more_than_one_draw_may():
    program = parse("for_each(value(A, D), for_each(value(B, E), for_each(value(C, F), swap(B, C))))")
    start = list(range(1, 31))
    expected = start.copy()
    for _ in start:
        for b in range(30):
            for c in range(30):
                expected[b], expected[c] = expected[c], expected[b]
    assert neighbours(sequence(30, 1, 30), program, tuple(start)) == [tuple(expected)] * (expected != start)


def test_a_clique_is_one_range():
    lexicon = Lexicon(tsp(300))
    lexicon.partners("any")
    assert len(lexicon.packed().sets.spans) == 1


SEEKING = "variable(I, J, A), variable(K, J, B), value(B, D), variable(I, L, C), value(C, D), swap(A, C)"


@pytest.mark.parametrize("bias", [Bias.UNIFORM, Bias.HOLDER, Bias.INDEXED])
@pytest.mark.parametrize(
    ("graph", "start", "text"),
    [
        (tsp(5), tour(5), TWO_OPT),
        (tsp(5), tour(5), THREE_OPT),
        (latin(3), cyclic_square(3), KEMPE),
        (latin(3), cyclic_square(3), "variable(I, J, A), variable(I, K, B), value(B, D), value(C, D), swap(A, C)"),
        (latin(3), (1, 1, 2, 3, 1, 3, 2, 2, 2), SEEKING),
    ],
)
def test_draws_give_the_listed_neighbours(graph, start, text, bias):
    annealer = Annealer(Instance(graph))
    assembler, machine, drawn = annealer.assembler(), annealer.machine, set()
    entry = assembler.add_drawing(parse(text))
    annealer.install(assembler)
    for _ in range(1500):
        annealer.load(start)
        machine.bias, machine.anchor, machine.suspect = bias, NONE, NONE
        if resume(machine, entry, 1000) == SUCCEEDED:
            drawn.add(annealer.configuration)
    listed = set(neighbours(graph, parse(text), start))
    assert drawn - {start} == listed if bias == Bias.UNIFORM else set() < drawn - {start} <= listed


def test_a_draw_looks_for_a_cell_whose_value_is_known():
    annealer = Annealer(Instance(latin(9)))
    assembler = annealer.assembler()
    entry = assembler.add_drawing(parse(SEEKING))
    annealer.install(assembler)
    for _ in range(20):
        annealer.load(cyclic_square(9))
        assert resume(annealer.machine, entry, 1000) == SUCCEEDED
