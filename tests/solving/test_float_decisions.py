"""Floats that no equation gives are searched on a grid, and then set exactly by a linear programme."""

import pytest

from noodle_mzn import solve
from tests.solving.test_proofs import EXACT, FAULTS

JUMP = 'include "piecewise_linear.mzn"; var 0..4: q; var float: y = piecewise_linear(q, [0, 2, 2, 4], [0, 2, 5, 7]);'
MODELS = {
    "fixed charges": ((FAULTS / "float_decision.mzn").read_text(), 13.75),
    "a corner off the grid": (
        """array[1..2] of var 0.0..9.0: x; constraint 3 * x[1] + x[2] <= 7 /\\ x[1] + 5 * x[2] <= 9;
        solve maximize sum(x);""",
        23 / 7,
    ),
    "flows with equations": (
        """array[1..2, 1..2] of var 0.0..10.0: f; array[1..2] of var bool: open;
        constraint forall(j in 1..2)(f[1, j] + f[2, j] = [4.25, 3.5][j]);
        constraint forall(i in 1..2)(f[i, 1] + 3 * f[i, 2] <= 10 * open[i]);
        solve minimize 5 * sum(open) + f[1, 1] + f[1, 2] + 2 * f[2, 1] + 2 * f[2, 2];""",
        10 + 7.75 + 19 / 12,
    ),
    "a slack with no upper bound": (
        """var 1..5: n; var float: over; constraint over >= 0 /\\ over >= 1.7 * n - 5 /\\ 3 * over >= 9 - 2 * n;
        solve minimize over;""",
        1.0,
    ),
    "a product with an integer": ("var 1..3: n; var 0.0..2.0: f; constraint f * n >= 1; solve minimize 9 * f + n;", 6),
    "an absolute value": ("var -5.0..5.0: f; constraint 7 * f >= 2; solve minimize abs(f) + max(f, 0.1);", 4 / 7),
    "cases that leave one out": (
        "var 1..3: x; var 0.0..2.0: f; constraint (x = 1 -> f = 0.5) /\\ (x = 2 -> f = 1.5); solve maximize f;",
        2,
    ),
    "all or nothing": ("var 0.0..9.0: f; constraint (f = 0 \\/ 3 * f >= 7) /\\ f > 0.5; solve minimize f;", 7 / 3),
    "equations that share floats": (
        """array[1..4] of var -9.0..9.0: x; constraint 3 * x[1] + x[2] + x[3] + x[4] = 1;
        constraint x[1] + 7 * x[2] + x[3] = 2 /\\ x[1] + x[2] + 11 * x[3] - x[4] = 3 /\\ x[4] <= 0;
        solve minimize x[1];""",
        19 / 106,
    ),
    "an equation's float at 0": (
        "var 0.0..900.0: f; var 0.0..2000.0: g; constraint g + sqrt(2) * f = 1000.01; solve minimize 3 * g - f;",
        -1000.01 / 2**0.5,
    ),
    "a jump that is passed": ((FAULTS / "price_jump.mzn").read_text(), 7),
    "the top of a jump": (f"{JUMP} constraint q <= 2; solve maximize y;", 5),
    "within a jump": (f"{JUMP} constraint 3 * y >= 10; solve minimize y;", 10 / 3),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_exact_optimum_with_a_note_and_no_proof(tmp_path, name):
    text, optimum = MODELS[name]
    (tmp_path / "model.mzn").write_text(text)
    answer = solve(tmp_path / "model.mzn", **EXACT)
    assert answer.objective == pytest.approx(optimum, abs=1e-12)
    assert not answer.optimal and answer.bound is None and "on a grid, in steps of at most 0." in answer.notes[0]
    if name == "a corner off the grid":
        assert answer.solution == {"x": [13 / 7, 10 / 7]} and repr(13 / 7)[:12] in answer.text


def test_equations_that_leave_no_choice_need_no_grid(tmp_path):
    text = "var float: x; var float: y; constraint x + y = 3.5 /\\ x - 2 * y = 0.25; solve maximize x;"
    (tmp_path / "model.mzn").write_text(text)
    answer = solve(tmp_path / "model.mzn", **EXACT)
    assert answer.solution == {"x": 29 / 12, "y": 13 / 12} and answer.optimal


def test_no_point_on_the_grid_is_not_unsatisfiable(tmp_path):
    text = "var 0.0..1.0: f; var 0.0..1.0: g; constraint 3 * f + 3 * g >= 1 /\\ 6 * f + 6 * g <= 2; solve satisfy;"
    (tmp_path / "model.mzn").write_text(text)
    answer = solve(tmp_path / "model.mzn", **EXACT)
    assert answer.status == "UNKNOWN" and "grid" in answer.notes[0]
