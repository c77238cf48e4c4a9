"""What trials say of an edit."""

import pytest

from noodle_mzn.core.clock import Clock
from noodle_mzn.search import Trial
from noodle_mzn.synthesis.selection.ranking import Advantage, Ranker, lead
from tests.support import OPERATORS, instance, program
from tests.synthesis.benches import bench_of, written

TWO_OPT = program(OPERATORS / "two_opt.ndl")
IDLE = program("variable(_, A), variable(_, B), swap(A, B)")
"""It always breaks a circuit."""


def operators(bench, *programs):
    return [each.operator for each in bench.screened(programs, Clock()).values()]


def test_the_better_operator_wins_and_helps_but_not_beside_its_twin():
    bench = bench_of(instance("tsp", "medium"))
    ranker, (idle, two_opt) = Ranker([bench], 1, 0.5), operators(bench, IDLE, TWO_OPT)
    assert ranker.order([idle, two_opt], [], 1, Clock())[0] == two_opt
    assert ranker.advantage(two_opt, [], Clock()).helps
    assert not ranker.advantage(idle, [two_opt], Clock()).helps


def test_a_satisfaction_model_is_ranked_by_the_way_to_a_solution():
    bench = bench_of(
        written("""include "globals.mzn"; array[1..40] of var 1..40: next; constraint circuit(next);
        constraint forall(i in 1..40)(next[i] in {j | j in 1..40 where (i * j + i + j) mod 7 < 2 \\/ abs(i - j) = 1});
        solve satisfy;"""),
        1,
    )
    ranker, (two_opt,) = Ranker([bench], 1, 0.5), operators(bench, TWO_OPT)
    assert ranker.advantage(two_opt, [], Clock()).spread > 0


@pytest.mark.parametrize(
    ("own", "other", "sign", "expected"),
    [
        ((90, 0, 9), (100, 0, 1), 1, 0.1),
        ((90, 0, 9), (100, 0, 1), -1, -0.1),
        ((-5, 0, 1), (5, 0, 1), 1, 1.0),
        ((None, 1, 9), (None, 4, 9), 0, 0.75),
        ((500, 0, 9), (None, 1, 9), 0, 1.0),
        ((500, 0, 2), (100, 0, 8), 0, 0.75),
    ],
)
def test_runs_compare_by_what_is_broken_and_then_by_objective_or_work(own, other, sign, expected):
    ours, theirs = (Trial(objective, violation, 0, 0, (), work) for objective, violation, work in (own, other))
    assert lead(ours, theirs, sign) == pytest.approx(expected) == -lead(theirs, ours, sign)


@pytest.mark.parametrize(
    ("stage", "errors", "is_open"),
    [(1, -1, False), (1, 0.5, True), (1, 4, True), (1, 7, False), (2, 0.5, False), (2, 1.5, True), (2, 4, False)]
    + [(stage, errors, errors == 2.6) for stage in (3, 4) for errors in (1.5, 2.6, 3.1)],
)
def test_runs_go_on_while_a_lead_is_neither_clear_nor_hopeless(stage, errors, is_open):
    assert Advantage(errors * 0.05, 0.05).is_open(stage) == is_open
