"""Proofs and answers hold for the model as written, whatever the searched graph makes of it."""

import math
from dataclasses import replace

import pytest

from flatzinc_decomp import Source, load, sample
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.definitions import planner
from flatzinc_decomp.definitions.derivation import Derivation, Means
from flatzinc_decomp.flatzinc.problem import Rule
from flatzinc_decomp.graph.model import Definition
from flatzinc_decomp.kinds.linear import Linear
from noodle_mzn import Model, NoAnswerError, solve
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.progress import silent
from noodle_mzn.solving.request import Choice, Request
from noodle_mzn.solving.solver import Solver
from noodle_mzn.solving.state import Claim, SharedState
from tests.flatzinc_decomp.exhaustive import objective, solutions
from tests.support import ROOT

FAULTS = ROOT / "tests" / "solving" / "faults"
EXACT = {"engines": "exact", "jobs": 1, "time_limit": 100}
PAIR = "var 1..4: x; var 1..4: y; constraint y > x; {}"


@pytest.fixture
def model(tmp_path):
    def write(text):
        (tmp_path / "model.mzn").write_text(text)
        return tmp_path / "model.mzn"

    return write


@pytest.fixture
def guessing(monkeypatch):
    """Adds a derivation that is simply wrong: the second variable has this value."""

    def add(value, replaces_item=False):
        def with_guess(usage, deadline):
            (y,) = usage.problem.arrays[1].cells
            rule = next(item for item in usage.items[y] if isinstance(item, Rule))
            steps = [Definition(y, Linear((), (), value))]
            return [
                *usual(usage, deadline),
                Derivation(Means.DEFINITION, rule, (), (y,), lambda *_: steps, replaces_item),
            ]

        usual = planner.all_derivations
        monkeypatch.setattr(planner, "all_derivations", with_guess)

    return add


@pytest.mark.parametrize(
    ("name", "decision", "optimum"),
    [("arrival_slots", None, 15), ("latest_arrival", ("next",), 16), ("waiting_pays", ("next", "dur"), 5)],
)
def test_arrival_times_that_must_not_be_earliest(name, decision, optimum):
    path = FAULTS / f"{name}.mzn"
    answer = solve(Model(path, decision=decision), **EXACT)
    assert (answer.objective, answer.optimal) == (optimum, True)
    assert "t" in {array.name for array in load(Source(path, decision=decision)).graph.decision_types}


def test_a_redundant_constraint_that_forbids_the_tightest_bound(model):
    path = model("""array[1..2] of var 2..2: x; var 0..5: top; constraint forall(i in 1..2)(top >= x[i] + 1);
    var 0..1: b; constraint top >= b; constraint redundant_constraint(top mod 2 = 0); solve minimize top;""")
    answer = solve(path, **EXACT)
    assert (answer.solution["top"], answer.optimal) == (4, True)


@pytest.mark.parametrize("value", [1, 3])
def test_the_best_solution_is_printed_although_the_graph_cannot_hold_it(model, guessing, value):
    guessing(value)
    path = model(PAIR.format('solve maximize x * y; output ["\\(x) \\(y)"];'))
    graph = load(Source(path)).graph
    assert [objective(graph, each) for each in solutions(graph)] == [6][: value - 1]
    answer = solve(path, jobs=1, operators="none")
    assert (answer.solution, answer.text, answer.objective, answer.optimal) == ({"x": 3, "y": 4}, "3 4\n", 12, True)


def test_all_solutions_are_listed_although_the_graph_has_few(model, guessing):
    guessing(2)
    found, instance = [], load(Source(model(PAIR.format("solve satisfy;"))), all_solutions=True)
    solver = Solver(instance, Request(Choice(), "exact", wanted=math.inf), Clock.start(100), silent, found.append)
    solver.run()
    pairs = [tuple(each.values[array.cells[0]] for array in instance.graph.variable_types) for each in found]
    assert solver.is_proved and sorted(pairs) == [(x, y) for x in range(1, 5) for y in range(x + 1, 5)]


def test_sampling_does_not_call_it_unsatisfiable(model, guessing):
    guessing(1)
    assert "No solution was found" in sample(load(Source(model(PAIR.format("solve satisfy;")))), 1, 1).note


def test_a_claim_counts_at_once_and_is_checked_before_anyone_gets_it(model):
    instance = load(Source(model("var 1..9: x; constraint x mod 2 = 1; solve minimize 2 * x;")))
    state = SharedState(instance.graph, Clock.start(100), written=instance.written)
    assert state.stake(Claim((9,), 18, "a test")) and state.answer.cost == 18
    assert state.stake(Claim((5,), 10, "a test")) and not state.stake(Claim((7,), 14, "a test"))
    assert (state.cost, state.best.cost, state.confirm().cost) == (10, 18, 10)
    assert state.stake(wrong := Claim((2,), 4, "a test"))
    assert state.confirm().cost == state.cost == 10 and wrong.is_refuted
    assert [cost for _, cost, _ in state.history] == [18, 10]


def test_a_configuration_that_only_the_graph_accepts_is_taken_back(model, guessing):
    guessing(3, replaces_item=True)
    instance = load(Source(model(PAIR.format("solve maximize [1, 2, 3, 4][x];"))))
    state = SharedState(instance.graph, Clock.start(100), written=instance.written)
    assert not state.offer([4], "a test") and state.offer([1], "a test") and state.offer([4], "a test")
    assert state.confirm().cost == state.best.cost == -1 and [cost for _, cost, _ in state.history] == [-1]
    assert not state.offer([3], "a test") and state.offer([2], "a test") and state.answer.cost == -2


def test_a_solution_beyond_a_bound_ends_all_claims(model):
    graph = load(Source(model("var 1..4: x; solve minimize x * x;"))).graph
    state = SharedState(replace(graph, domains=(Domain.between(1, 4), *graph.domains[1:])), Clock.start(100))
    state.raise_bound(4)
    state.offer([1], "a test")
    assert state.answer.cost == 1 and state.is_doubted and state.bound is None and not state.is_exhausted


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ((FAULTS / "open_integers.mzn").read_text(), 14),
        ("var int: a; var int: b; constraint a + 2 * b >= 7; solve minimize a * a + b * b;", 10),
        ("var int: a; var int: b; constraint 3 * a + 5 * b = 22; solve minimize abs(a) + abs(b);", 6),
        ("var int: a; constraint a >= 15; solve minimize pow(a div 2 - 5, 2);", 4),
        ("var int: a; var 1..3: b; constraint a <= 5 * b; solve maximize a - b;", 12),
        ("var 1..3: x; var int: top; constraint top >= 3000000000 * x; solve minimize top - x;", 2999999999),
        ("var 1..3: x; var int: y; constraint (x = 1 -> y = 9) /\\ (x > 1 -> y = x); solve minimize x * (y - 5);", -6),
    ],
)
def test_unbounded_integers_get_their_proof(model, text, optimum):
    answer = solve(model(text), **EXACT)
    assert (answer.objective, answer.optimal, answer.notes) == (optimum, True, ())


def test_a_run_that_can_claim_no_proof_says_why(model):
    answer = solve(model("var int: a; var 0..9: b; constraint a mod 7 > b; solve maximize b;"), **EXACT)
    assert (answer.objective, answer.optimal) == (5, False) and "an integer has no bounds" in answer.notes[0]


def test_an_unbounded_integer_that_plays_no_part_costs_no_proof(model):
    text = """array[1..3] of var 1..{}: x; var int: top; constraint forall(i in 1..3)(top >= x[i] + i);
    constraint forall(i, j in 1..3 where i < j)(x[i] != x[j]); solve minimize {};"""
    with pytest.raises(NoAnswerError):
        solve(model(text.format(2, "top")), **EXACT)
    answer = solve(model(text.format(4, "sum(x)")), **EXACT)
    assert (answer.objective, answer.optimal) == (6, True)


def test_a_solution_beyond_the_cut_is_not_denied(model):
    answer = solve(model("var int: a; var 0..1: b; constraint a div 100000 div 100000 >= 1 + b;"), **EXACT)
    assert answer.status == "SATISFIED" or "an integer has no bounds" in answer.notes[0]


@pytest.mark.parametrize(
    ("name", "defines", "text"),
    [("flat_boxes", (), "x = 2;"), ("skipped_task", (), "s=1 d=0"), ("huge_objective", (f"W={10**18}",), "tie=2")],
)
def test_models_that_cp_sat_got_wrong(name, defines, text):
    answer = solve(Model(FAULTS / f"{name}.mzn", defines=defines), **EXACT | {"time_limit": 10**4, "jobs": 2})
    assert answer.optimal and answer.text.startswith(text)


def test_the_seed_decides_random_data():
    first, again, other = (solve(FAULTS / "random_data.mzn", seed=seed, **EXACT).text for seed in (1, 1, 2))
    assert first == again != other
