"""Floats that are computed from integers, against the same formulas in Python."""

import math
from itertools import product

import pytest

from flatzinc_decomp import load, solution_json, solution_text
from tests.flatzinc_decomp.back_end import through_the_back_end
from tests.flatzinc_decomp.exhaustive import objective, solutions

PRICES, ROOTS = [1.5, 2.25, 0.75, 3.1], [math.sqrt(k) for k in (2, 3, 5, 7)]
DATA = f"array[1..4] of float: price = {PRICES}; array[1..4] of float: root = [sqrt(k) | k in [2, 3, 5, 7]];"
FORMULAS = {
    # MiniZinc's expression: its value, and whether scaling is exact
    "price[x] * y - 0.1 * x": (lambda x, y: PRICES[x - 1] * y - 0.1 * x, True),
    "0.6 * sum([x, y, x]) + x / 3": (lambda x, y: 0.6 * (2 * x + y) + x / 3, True),
    "max(abs(x - 2.5), min([0.5 * y, 1.25, price[y]]))": (
        lambda x, y: max(abs(x - 2.5), min(0.5 * y, 1.25, PRICES[y - 1])),
        True,
    ),
    "if x > y then pow(0.5 * x, 2.0) else price[y] endif": (lambda x, y: x * x / 4 if x > y else PRICES[y - 1], True),
    "root[1] * x + root[2] * y - root[x] * root[y]": (
        lambda x, y: ROOTS[0] * x + ROOTS[1] * y - ROOTS[x - 1] * ROOTS[y - 1],
        False,
    ),
    "x / y + price[x] / root[y]": (lambda x, y: x / y + PRICES[x - 1] / ROOTS[y - 1], False),
    "sqrt(x * x + y * y) + ln(root[x]) - exp(0.5 * y)": (
        lambda x, y: math.hypot(x, y) + math.log(ROOTS[x - 1]) - math.exp(y / 2),
        False,
    ),
    "[root[x], 0.001 * y, 123456.789][1 + (x + y) mod 3]": (
        lambda x, y: [ROOTS[x - 1], 0.001 * y, 123456.789][(x + y) % 3],
        False,
    ),
}


@pytest.mark.parametrize("formula", FORMULAS)
def test_values_follow_the_real_formula(written, formula):
    function, is_exact = FORMULAS[formula]
    limit = function(2, 3)  # a tie, which rounding must not break
    model = f"{DATA} var 1..4: x; var 1..4: y; var float: f; constraint f = {formula}; constraint f <= {limit!r};"
    instance = load(written(f"{model} solve maximize f;", decision=("x", "y")))
    graph, found = instance.graph, solutions(instance.graph)
    assert set(found) == {pair for pair in product(range(1, 5), repeat=2) if function(*pair) <= limit + 1e-9}
    assert graph.is_complete == is_exact
    for pair in found:
        assert objective(graph, pair) == solution_json(instance, pair)["f"] == pytest.approx(function(*pair), abs=1e-12)
        scaled = graph.evaluate(pair)[graph.objective.variable] / graph.objective.scale
        assert scaled == pytest.approx(function(*pair), abs=1e-3)


def test_prices_and_ratios(written):
    knapsack = f"""{DATA} array[1..4] of int: w = [3, 4, 2, 6]; array[1..4] of var 0..1: take;
    var float: total = sum(i in 1..4)(price[i] * take[i]); constraint sum(i in 1..4)(w[i] * take[i]) <= 9;
    solve maximize total; output ["\\(total)"];"""
    instance = load(written(knapsack))
    best = solutions(instance.graph)[0]
    assert objective(instance.graph, best) == 4.6 and solution_text(instance, best) == "4.6\n"
    ratio = "array[1..4] of var 0..5: x; constraint x[1] + x[2] <= 0.6 * sum(x); solve maximize 3*x[1] + 2*x[2] - x[3];"
    for graph in (load(written(ratio)).graph, through_the_back_end(written(ratio)).graph):
        assert objective(graph, solutions(graph)[0]) == 23


def test_the_recheck_sees_what_rounding_hides(written):
    graph = load(
        written("var 0..3: x; var 0..3: y; constraint sqrt(2) * x + sqrt(3) * y <= sqrt(8) + sqrt(3) - 1e-9;")
    ).graph
    assert graph.is_admissible((2, 1)) and not graph.is_solution(graph.evaluate((2, 1)))
    assert graph.is_solution(graph.evaluate((2, 0))) and not graph.is_complete


@pytest.mark.parametrize(
    ("constraint", "function", "is_exact"),
    [
        (
            "if x > y then f = 1.5 * x elseif x = y then f = 0.1 else f = price[y] endif",
            lambda x, y: 1.5 * x if x > y else 0.1 if x == y else PRICES[y - 1],
            True,
        ),
        (
            "(x <= 2 -> f = root[y]) /\\ (x > 2 -> 3 * f = x / y)",
            lambda x, y: ROOTS[y - 1] if x <= 2 else x / y / 3,
            False,
        ),
        (
            """let { var 0.0..9.0: g } in forall(k in 1..4)(x = k -> g = price[k])
            /\\ if y > 2 then f = g + 0.001 else f = 2 * g endif""",
            lambda x, y: PRICES[x - 1] + 0.001 if y > 2 else 2 * PRICES[x - 1],
            True,
        ),
        (
            "piecewise_linear(x * y, f, [1.0, 4.0, 16.0], [5.0, 0.5, 6.5])",
            lambda x, y: 6.5 - 1.5 * x * y if x * y < 4 else x * y / 2 - 1.5,
            True,
        ),
    ],
)
def test_a_float_that_has_an_equation_for_each_case(written, constraint, function, is_exact):
    declarations = 'include "piecewise_linear.mzn"; var 1..4: x; var 1..4: y; var float: f;'
    instance = load(written(f"{DATA} {declarations} constraint {constraint}; solve minimize f;"))
    found = solutions(instance.graph)
    assert sorted(found) == list(product(range(1, 5), repeat=2)) and instance.graph.is_complete == is_exact
    assert [objective(instance.graph, pair) for pair in found] == pytest.approx([function(*pair) for pair in found])
