"""`goal_hierarchy` is optimised in its order."""

from itertools import product

import pytest

from noodle_mzn import InputError, solve
from tests.solving.test_proofs import EXACT, FAULTS

MODEL = 'include "experimental.mzn"; var -2..4: a; var -2..4: b; var -2..4: c; constraint a + b + c = 3 /\\ a != b;'


def test_two_goals():
    answer = solve(FAULTS / "ranked_goals.mzn", **EXACT)
    assert (answer.solution, answer.objective, answer.bound, answer.optimal) == ({"a": 9, "b": 3}, 9, 9, True)


@pytest.mark.parametrize(
    ("goals", "solve_item", "key"),
    [
        ("min_goal(abs(a)), max_goal(b - a)", "satisfy", lambda a, b, c: (abs(a), a - b)),
        ("sat_goal(a > c), min_goal(a * b), int_max_goal(c)", "satisfy", lambda a, b, c: (a <= c, a * b, -c, 0)),
        ("float_max_goal(0.5 * min(c, 2)), min_goal(1.25 * a)", "satisfy", lambda a, b, c: (-min(c, 2), a)),
        (
            "min_goal(abs(c) * 2000000000 * 100), max_goal(abs(a) * 2000000000), min_goal(b * 2000000000)",
            "satisfy",
            lambda a, b, c: (abs(c), -abs(a), b),
        ),
        ("max_goal(7), min_goal(b)", "maximize a", lambda a, b, c: (-a, b)),
    ],
)
def test_against_brute_force(tmp_path, goals, solve_item, key):
    (tmp_path / "model.mzn").write_text(f"{MODEL} solve :: goal_hierarchy([{goals}]) {solve_item};")
    answer = solve(tmp_path / "model.mzn", **EXACT)
    best = min(key(a, b, c) for a, b, c in product(range(-2, 5), repeat=3) if a + b + c == 3 and a != b)
    assert answer.optimal and key(**answer.solution) == best


def test_an_unknown_goal_is_refused(tmp_path):
    (tmp_path / "model.mzn").write_text(f"{MODEL} solve :: goal_hierarchy([input_order]) satisfy;")
    with pytest.raises(InputError, match="goal_hierarchy lists input_order"):
        solve(tmp_path / "model.mzn", **EXACT)
