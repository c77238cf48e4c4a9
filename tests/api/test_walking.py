"""Moves one at a time, against the reference meaning of the graph."""

import re
import runpy
from collections import Counter
from random import Random

import pytest

from noodle_mzn import InputError, Walk, load_operator
from noodle_mzn.ndl.attributes import variables_read
from noodle_mzn.ndl.stated import Stated
from noodle_mzn.search import fragments, neighbours
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.operators.stepping import Stepper
from tests.ndl.programs import MIXED, TIMED, random_cells, random_programs
from tests.support import OPERATORS, ROOT, configurations, instance, program


def walk_of(graph, operator, start, seed=1):
    return Walk(Stated(graph), Stepper(Instance(graph, variables_read(graph, [operator])), operator, start, seed))


def judged(graph, cells):
    values = graph.evaluate(cells)
    cost = graph.objective.sign * graph.objective_value(values) if graph.objective else 0
    return cost, Counter(each.type for each in graph.broken(values))


def after(graph, cells, move):
    return tuple(move.changes.get(place, value) for place, value in zip(Stated(graph).places, cells, strict=True))


def follow(graph, operator, start, steps):
    """Accepts one of three moves at each step. Gives the number of steps made."""
    walk, rng, cells = walk_of(graph, operator, start), Random(1), start
    for step in range(steps):
        assert (walk.configuration, (walk.cost, walk.broken)) == (Stated(graph).by_name(cells), judged(graph, cells))
        moves, known = [walk.draw() for _ in range(3)], neighbours(graph, operator, cells)
        if None in moves:
            return step
        for move in moves:
            assert after(graph, cells, move) in known
            assert (walk.cost + move.delta, move.broken) == judged(graph, after(graph, cells, move))
        walk.accept(move := rng.choice(moves))
        cells = after(graph, cells, move)
    return steps


@pytest.mark.parametrize("graph", [MIXED, TIMED], ids=["mixed", "timed"])
def test_random_programs_draw_their_neighbours_with_what_they_break(graph):
    rng = Random(1)
    assert sum(follow(graph, each, random_cells(graph, rng), 5) for each in random_programs(graph, 40)) > 50


@pytest.mark.parametrize(("name", "operator"), [("tsp", "two_opt"), ("routing", "or_opt")])
def test_a_move_has_its_change_of_cost(name, operator):
    assert follow(instance(name).graph, program(OPERATORS / f"{operator}.ndl"), configurations(name)[0], 20) > 0


def test_an_operator_that_relaxes_draws_its_fragments():
    rng, drawn = Random(1), 0
    for operator in random_programs(MIXED, 20, is_relaxing=True):
        start = random_cells(MIXED, rng)
        known = [{Stated(MIXED).places[x] for x in opened} for _, opened in fragments(MIXED, operator, start)]
        move = walk_of(MIXED, operator, start).draw()
        assert (set(move.freed) in known) if known else move is None
        drawn += bool(known)
    assert drawn > 10


def test_one_seed_gives_one_walk():
    graph, operator, start = instance("tsp").graph, program(OPERATORS / "two_opt.ndl"), configurations("tsp")[0]
    first, again, other = (walk_of(graph, operator, start, seed) for seed in (1, 1, -1))
    assert [first.draw().changes for _ in range(9)] == (same := [again.draw().changes for _ in range(9)])
    assert same != [other.draw().changes for _ in range(9)]


def test_a_maximised_float_is_a_negative_cost(tmp_path):
    (tmp_path / "m.mzn").write_text("array[1..2] of var 1..3: x; solve maximize 0.25 * x[1] + 1.5 * x[2];")
    (tmp_path / "swap.ndl").write_text("value(A, D), value(B, E), swap(A, B)")
    operator = load_operator(tmp_path / "swap.ndl", tmp_path / "m.mzn")
    walk = operator.walk(operator.configuration({"x": [1, 3]}))
    move = walk.draw()
    assert (operator.objective(walk.configuration), walk.cost, move.delta) == (4.75, -4.75, 2.5)
    assert move.changes == {("x", (1,)): 3, ("x", (2,)): 1}
    walk.move_to({"x": [2, 2]})
    assert walk.draw() is None and walk.cost == -3.5
    with pytest.raises(InputError, match="drawn from another configuration"):
        walk.accept(move)
    with pytest.raises(InputError, match=r"x\[2\] is 9, and the model allows only 1\.\.3"):
        walk.move_to({"x": [2, 9]})


def test_the_example_drives_a_cp_sat_model(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    runpy.run_path("examples/own_lns.py")
    used, needed = map(int, re.findall(r"\d+", capsys.readouterr().out))
    assert needed <= used <= 1.2 * needed
