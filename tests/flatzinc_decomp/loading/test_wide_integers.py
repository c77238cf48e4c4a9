"""Unbounded variables, values beyond 32 bits, and overflow."""

import json
from dataclasses import replace

import pytest

from flatzinc_decomp import load, sample, solution_json, solution_text
from flatzinc_decomp.errors import InputError, NoAnswerError
from tests.flatzinc_decomp.exhaustive import objective, solutions


def holds(graph, *configuration):
    values = graph.evaluate(configuration)
    assert graph.is_solution(values) == graph.is_admissible(configuration), "the search must see it too"
    return graph.is_solution(values)


def test_a_power_is_exact_or_no_solution(written):
    instance = load(written("var 2..3: x; var 39..70: y; var int: z; constraint z = pow(x, y); solve maximize y;"))
    found = [solution_json(instance, each) for each in solutions(instance.graph)]
    assert all(each["z"] == each["x"] ** each["y"] for each in found) and len(found) == 24
    assert not instance.graph.is_complete


def test_saturated_products_are_not_equal(written):
    model = "var int: x; var int: y; constraint x > 0 /\\ y > 0 /\\ x != y /\\ x * x * x = y * y * y;"
    graph = load(written(model)).graph
    assert not holds(graph, 2**30, 2**30 + 1) and not graph.is_complete


def test_a_sum_that_would_wrap_is_no_solution(written):
    model = "array[1..4] of var int: x; solve minimize sum(i in 1..4)((x[i] - 10) * (x[i] - 10));"
    graph = load(written(model)).graph
    assert holds(graph, 5, 8, 11, 14) and objective(graph, (5, 8, 11, 14)) == 46
    assert not holds(graph, *[2**31 - 2] * 4)


def test_products_beyond_32_bits_are_not_clipped(written):
    model = "var 1..60000: x; var 1..60000: y; constraint (x * y) mod 1000003 = (50021 * 59999) mod 1000003;"
    graph = load(written(model)).graph
    assert holds(graph, 50021, 59999) and graph.is_complete
    assert max(domain.high for domain in graph.domains) == 60000**2


def test_a_cut_domain_reaches_past_the_constants(written):
    graph = load(written("var int: x; constraint x > 3000000000 /\\ x mod 7 = 0;")).graph
    assert holds(graph, 3000000003) and not graph.is_complete
    graph = load(written("var int: x; var int: y; constraint x - y >= 7000000000;")).graph
    assert holds(graph, 7000000000, 0)


def test_constraints_bound_the_unbounded(written):
    model = """var int: x; var int: y; var int: z;
    constraint x >= 0 /\\ y >= x /\\ 2 * x + y <= 6 /\\ z * z <= y /\\ abs(z - x) <= 9; solve maximize x + y - z;"""
    graph = load(written(model)).graph
    assert graph.is_complete and objective(graph, solutions(graph)[0]) == 8
    instance = load(written("var int: x; var int: y; constraint x >= 3 /\\ y > x /\\ x + y <= 4 /\\ x * y != 7;"))
    with pytest.raises(NoAnswerError, match="unsatisfiable"):
        sample(instance, 1, 1)


@pytest.mark.parametrize(
    ("constraint", "value"),
    [
        ("x div 100000 = 7000000", 700000000000),
        ("x = 3 \\/ x in {7, 60000000000}", 60000000000),
        ("table([x, x mod 2], [|7, 1|60000000000, 0|])", 60000000000),
    ],
)
def test_an_unbounded_decision_reaches_what_the_constraints_name(written, constraint, value):
    graph = load(written(f'include "table.mzn"; var int: x; constraint {constraint};', decision=("x",))).graph
    assert value in graph.domains[0] and holds(graph, value)


def test_the_largest_integer_in_a_table_is_never_chosen(written):
    graph = load(written("var 1..3: i; solve minimize [5, 9223372036854775807, 3][i];")).graph
    assert solutions(graph) == [(3,), (1,)] and not graph.is_complete


def test_a_decision_beyond_the_limit_is_refused(written):
    with pytest.raises(InputError, match=r"model\.mzn:2: x is in 9000000000000000000\.\..*2\^62"):
        load(written("\nvar 9000000000000000000..9000000000000000005: x; constraint x mod 4 = 3;"))


def test_json_data_is_not_cut_to_32_bits(written, tmp_path):
    data = {"k": -6000000000, "a": [[1, 2**31], [2**62, 2]], "s": {"set": [1, [2**33, 2**33 + 1]]}, "f": 2**32}
    (tmp_path / "data.json").write_text(json.dumps(data | {"word": "\u00e9 12345678901"}, ensure_ascii=False), "utf-8")
    model = """int: k; array[0..1, 1..2] of int: a; set of int: s; float: f; string: word; var k..k + 1: x;
    solve minimize x; output ["\\(x) \\(a[0, 2]) \\(a[1, 1]) \\(card(s)) \\(max(s)) \\(f) " ++ word];"""
    instance = load(replace(written(model), data=(tmp_path / "data.json",)))
    text = solution_text(instance, solutions(instance.graph)[0])
    assert text == f"-6000000000 {2**31} {2**62} 3 {2**33 + 1} {2**32}.0 \u00e9 12345678901\n"
