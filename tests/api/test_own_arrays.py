"""Where the search takes an integer for each row of Booleans, what a user takes away still has the Booleans."""

import json
from itertools import product

import pytest

from flatzinc_decomp import Source
from noodle_mzn import InputError, check, export, load_operator
from noodle_mzn.ndl.given import read_given
from tests.support import swipl

MODEL = """array[1..3, 1..3] of var 0..1: x; array[1..3] of int: size = [2, 3, 4];
constraint forall(i in 1..3)(sum(x[i, ..]) = 1);
constraint x[1, 3] = 0;
constraint forall(b in 1..3)(sum(i in 1..3)(size[i] * x[i, b]) <= 7);
solve minimize sum(i, b in 1..3)(i * b * x[i, b]);"""
START = [1, 0, 0, 0, 1, 0, 0, 0, 1]
SWAPS = {(0, 1, 0, 1, 0, 0, 0, 0, 1): 13, (1, 0, 0, 0, 0, 1, 0, 1, 0): 13}
SWAP = "variable(I, A), variable(J, B), swap(A, B)"


@pytest.fixture
def paths(tmp_path):
    def paths(operator):
        (tmp_path / "op.ndl").write_text(operator)
        (tmp_path / "m.mzn").write_text(MODEL)
        return tmp_path / "op.ndl", tmp_path / "m.mzn"

    return paths


def exported(paths, goal):
    path = paths[0].with_suffix(".pl")
    export(*paths, output=path, start={"x": [START[:3], START[3:6], START[6:]]})
    return [json.loads(line) for line in swipl("-g", f"example(C), {goal}", "-t", "halt", path).splitlines()]


def test_python_has_the_booleans(paths):
    operator, start = load_operator(*paths(SWAP)), {"x": START}
    assert {tuple(each["x"]): operator.objective(each) for each in operator.neighbours(start)} == SWAPS
    walk = operator.walk(start)
    walk.accept(move := walk.draw())
    after = dict(zip(product(["x"], product((1, 2, 3), repeat=2)), walk.configuration["x"], strict=True))
    assert tuple(after.values()) in SWAPS and len(move.changes) == 4 and move.changes.items() <= after.items()
    assert not operator.is_admissible({"x": [1, 1, *START[2:]]}) and not operator.is_admissible({"x": [0, *START[1:]]})
    for values, cause in ([1, 1, *START[2:]], "several ones"), ([0, *START[1:]], r"the row of x\[1, 1\] has no 1"):
        with pytest.raises(InputError, match=cause):
            walk.move_to({"x": values})


def test_prolog_has_the_booleans(paths):
    goal = f"""C == [x-{START}], admissible(C), \\+ admissible([x-{[1, 1, *START[2:]]}]), \\+ admissible([x-{[0] * 9}]),
        forall((neighbour(C, N) ; random_neighbour(C, N)), (N = [x-Xs], objective(N, V), print([Xs, V]), nl))"""
    assert {tuple(values): objective for values, objective in exported(paths(SWAP), goal)} == SWAPS


def test_a_fragment_has_the_booleans_of_its_rows(paths):
    files, rows = paths("variable(I, A), relax(A)"), [[[1, 1], [1, 2]], *([[i, b] for b in (1, 2, 3)] for i in (2, 3))]
    assert load_operator(*files).fragments({"x": START}) == [[("x", tuple(index)) for index in row] for row in rows]
    assert exported(files, "forall(fragment(C, F), (findall(I, member(x-I, F), Is), print(Is), nl))") == rows


def test_a_check_speaks_of_the_booleans(paths):
    (checked,) = check(*paths(SWAP), metrics=False).operators
    assert "x_choice" not in checked.summary + checked.example and "x[" in checked.example


def test_an_operator_may_be_written_for_the_booleans(paths):
    operator = load_operator(*paths("variable(x, I, B, One), variable(x, I, C, Other), swap(One, Other)"))
    assert len(operator.neighbours({"x": START})) == 5


def test_a_result_that_was_found_for_the_booleans_still_opens(paths):
    operator, model = paths("constraint(any, A, B), swap(A, B)")
    saved = {"name": "op", "ndl": "operators/op.ndl", "prolog": "", "admissible": False, "preserves": []}
    stored = {"format": 1, "seed": 1, "programs_evaluated": 1, "operators": [saved], "arrays": {"x": 2}}
    operator.with_name("result.json").write_text(json.dumps(stored))
    model.with_name("operators").mkdir()
    for path in (model.parent, operator.rename(model.parent / saved["ndl"])):
        (instance,) = (given := read_given(path)).loaded([Source(model)])
        assert [array.name for array in instance.graph.decision_types] == ["x"] and given.fitted([instance.graph])[0]
