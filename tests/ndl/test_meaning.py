"""Prolog and the compiled search against a plain interpreter, and against the published reference values."""

from random import Random

import pytest

from noodle_mzn import search
from noodle_mzn.ndl import one_line
from noodle_mzn.ndl.syntax import all_atoms
from noodle_mzn.synthesis.workers.queries import Draws, Fragments, Probe, changed
from tests.ndl.interpreter import Interpreter
from tests.ndl.programs import MIXED, SIDE_BY_SIDE, TIMED, random_cells, random_programs
from tests.search.graphs import tsp
from tests.support import OPERATORS, ask, configurations, instance, program, prolog_neighbours
from tools import known_moves


def circuit(cities):
    return (*range(2, cities + 1), 1)


@pytest.mark.parametrize("name", ["mixed", "tsp", "colouring", "latin", "bisection"])
def test_all_three_engines_agree_on_random_programs(workers, name):
    graph = MIXED if name == "mixed" else instance(name).graph
    programs = random_programs(graph, 500 if name == "mixed" else 100)
    interpreter, filled = Interpreter(graph), 0
    for start in [random_cells(graph, Random(1)), *([] if name == "mixed" else configurations(name)[:1])]:
        for each, found in zip(programs, prolog_neighbours(workers, graph, start, programs, 15_000), strict=True):
            if found is not None:
                assert found == interpreter.neighbours(each, start), one_line(each)
                assert found == search.neighbours(graph, each, start), one_line(each)
                filled += bool(found)
    assert filled > len(programs) / 3


TIMED_STARTS = [(2, 3, 4, 5, 1, 0, 2, 3), (3, 1, 2, 5, 4, 1, 5, 3), (4, 5, 1, 5, 2, 2, 4, 2)]


def test_all_three_engines_agree_on_tasks_and_routes(workers):
    programs, interpreter, used = random_programs(TIMED, 400), Interpreter(TIMED), set()
    for start in TIMED_STARTS:
        for each, found in zip(programs, prolog_neighbours(workers, TIMED, start, programs, 15_000), strict=True):
            if found is not None:
                assert found == interpreter.neighbours(each, start), one_line(each)
                assert found == search.neighbours(TIMED, each, start), one_line(each)
                used.update(atom.name for atom in all_atoms(each) if found)
    assert used >= {"plus", "attribute", "nearby", "tight", "points_to", "path_end", "between"}


def test_all_three_engines_agree_on_arrays_side_by_side(workers):
    graph, start = SIDE_BY_SIDE, (0, 1, 2, 2, 1, 0, 1, 2, 0, 0, 1, 0, 3, 1, 2)
    written = [program(f"{cells}, swap_all(A, B)") for cells in ("constraint(sum, A, B)", "value(A, _), value(B, _)")]
    texts = map(one_line, random_programs(graph, 120))
    random = [program(text.replace("swap(", "swap_all(")) for text in texts if "swap(" in text]
    programs, interpreter, filled = [*written, *random], Interpreter(graph), 0
    for each, found in zip(programs, prolog_neighbours(workers, graph, start, programs, 30_000), strict=True):
        if found is not None:
            assert found == interpreter.neighbours(each, start), one_line(each)
            assert found == search.neighbours(graph, each, start), one_line(each)
            filled += bool(found)
    assert filled > 30
    assert set(search.neighbours(graph, written[0], start)) == {(1, 0, 2, 2, 1, 2, 1, 0, 0, 1, 1, 0, 1, 3, 2)}


@pytest.mark.parametrize("graph", [MIXED, TIMED], ids=["mixed", "timed"])
def test_all_three_engines_agree_on_fragments(workers, graph):
    editing = program("value(T0, D0), value(T1, D1), swap(T0, T1), for_each(value(T2, D0), relax(T2))")
    programs = [editing, *random_programs(graph, 250, is_relaxing=True)]
    start = TIMED_STARTS[0] if graph is TIMED else random_cells(graph, Random(1))
    interpreter, filled = Interpreter(graph), 0
    answers = ask(workers, graph, [start], programs, Fragments(30_000, Draws(1, 0, 0)))
    for each, (opened,) in zip(programs, answers, strict=True):
        expected = interpreter.fragments(each, start) if len(opened) < 500 else []
        if expected and opened:
            assert [(dict(changes), cells) for changes, cells in opened] == expected, one_line(each)
            assert search.fragments(graph, each, start) == expected, one_line(each)
            filled += 1
    assert filled > len(programs) / 2


def test_nested_combinators(workers):
    graph, nested = tsp(7), program(OPERATORS / "three_swap.ndl")
    (found,) = prolog_neighbours(workers, graph, circuit(7), [nested])
    assert found == Interpreter(graph).neighbours(nested, circuit(7)) == search.neighbours(graph, nested, circuit(7))


def test_the_papers_worked_example(workers):
    (found,) = prolog_neighbours(workers, tsp(6), circuit(6), [program(OPERATORS / "two_opt.ndl")])
    assert (2, 5, 6, 3, 4, 1) in found


@pytest.mark.parametrize("cities", [5, 6, 7, 8, 9])
def test_the_papers_four_operators(workers, cities):
    graph, start = tsp(cities), circuit(cities)
    programs = [program(OPERATORS / f"{name}.ndl") for name in ("two_opt", "three_opt", "even_swap", "three_swap")]
    two_opt, three_opt, even_swap, three_swap = map(set, prolog_neighbours(workers, graph, start, programs))

    def changes(neighbours):
        return {sum(a != b for a, b in zip(start, each, strict=True)) for each in neighbours}

    assert all(map(graph.is_admissible, two_opt | three_opt | three_swap))
    assert two_opt >= known_moves.two_opt(graph, start)
    assert changes(two_opt) == set(range(3, cities + 1))
    assert three_opt == known_moves.basic_three_opt(graph, start)
    assert changes(three_opt) == {3}
    assert {graph.is_admissible(each) for each in even_swap} == {cities % 2 == 0}
    assert changes(even_swap) == {cities - 1}
    assert len(three_swap) == len(three_opt) and max(changes(three_swap)) > 3


def test_a_sample_draws_true_neighbours_and_estimates_their_number(workers):
    graph, start, two_opt = tsp(20), circuit(20), program(OPERATORS / "two_opt.ndl")
    (listed,) = prolog_neighbours(workers, graph, start, [two_opt])
    ((probed,),) = ask(workers, graph, [start], [two_opt], Probe(1000, Draws(1, 60, 10**6), 60, 60, detailed=True))
    assert not probed.exact
    assert len(probed.neighbours) > 45
    assert {changed(start, changes) for changes in probed.neighbours} <= set(listed)
    assert probed.size == pytest.approx(len(listed), rel=0.2)


def test_the_inference_limit_ends_an_endless_program(workers):
    endless = program(", ".join(f"value(T{n}, _), swap(T0, T{n})" for n in range(12)))
    quick = program(OPERATORS / "three_opt.ndl")
    beyond, within = prolog_neighbours(workers, tsp(7), circuit(7), [endless, quick], limit=10_000)
    assert beyond is None
    assert len(within) == 35
