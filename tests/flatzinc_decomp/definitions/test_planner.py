"""Which arrays are decisions. However the others are recovered, every verdict and objective stays MiniZinc's."""

from itertools import product
from math import prod
from random import Random

import pytest

from flatzinc_decomp import load, load_all, sample
from flatzinc_decomp.errors import InputError
from tests.oracle import judge
from tools.corpus_graph import changed, verdict

ROUTE = """include "circuit.mzn"; array[1..4] of int: d = [0, 2, 3, 1];
array[1..4] of var 1..4: next; array[1..4] of var 0..9: load; constraint circuit(next);"""

MODELS = {
    "inverse": (
        """include "inverse.mzn"; array[1..3] of var 0..2: x; array[0..2] of var 1..3: y; constraint inverse(x, y);
        constraint y[0] != 2; solve :: int_search(y, input_order, indomain_min) minimize x[1];""",
        {"y": "search annotation", "x": "inverse"},
    ),
    "channel by element": (
        """array[1..3] of var 1..3: x; array[1..3] of var 1..3: y;
        constraint forall(i in 1..3)(y[x[i]] = i); solve minimize y[1] * 2 + x[1];""",
        {"x": "no other", "y": "inverse"},
    ),
    "channel by equivalences": (
        """array[1..3] of var 1..3: x; array[1..3] of var 1..3: y;
        constraint forall(i, j in 1..3)(x[i] = j <-> y[j] = i); solve maximize y[2];""",
        {"x": "no other", "y": "implications"},
    ),
    "boolean matrix": (
        """array[1..2, 1..3] of var bool: b; array[1..2] of var 1..3: x;
        constraint forall(i in 1..2, j in 1..3)(b[i, j] <-> x[i] = j) /\\ sum(b[.., 1]) <= 1;""",
        {"x": "no other", "b": "defines"},
    ),
    "cases": (
        """array[1..2] of var 0..3: x; var 0..5: cost;
        constraint (x[1] < x[2] -> cost = x[2] * 2) /\\ (x[1] >= x[2] -> cost = 1); solve maximize cost;""",
        {"x": "no other", "cost": "implications"},
    ),
    "cases with a gap": (
        """array[1..2] of var 0..2: x; var 0..2: cost;
        constraint (x[1] < x[2] -> cost = 2) /\\ (x[1] > x[2] -> cost = 1) /\\ cost != x[1];""",
        {"x": "no other", "cost": "no other"},
    ),
    "makespan": (
        """array[1..2] of var 0..3: start; var 3..4: end; constraint forall(i in 1..2)(start[i] + i <= end);
        constraint start[1] + 1 <= start[2] \\/ start[2] + 2 <= start[1]; solve minimize 2 * end + start[1];""",
        {"start": "no other", "end": "tightest bound"},
    ),
    "conditional bound": (
        """array[1..2] of var 0..3: x; var 0..9: top; constraint x[1] != x[2];
        constraint forall(i in 1..2)(x[i] != 2 -> top >= x[i] + i); solve minimize top;""",
        {"x": "no other", "top": "tightest bound"},
    ),
    "bound that something else needs": (
        """array[1..2] of var 0..2: x; var 0..3: top; constraint x[1] != x[2] /\\ forall(i in 1..2)(top >= x[i]);
        constraint top mod 2 = 1; solve minimize top;""",
        {"x": "no other", "top": "no other"},
    ),
    "arg_max": (
        """include "arg_max.mzn"; array[1..3] of var 0..2: x; var 1..3: top; constraint top = arg_max(x);
        constraint x[top] < top; solve maximize top;""",
        {"x": "no other", "top": "implications"},
    ),
    "loads along a circuit": (
        ROUTE + "constraint load[1] = 0;"
        "constraint next[4] = 1 /\\ forall(i in 1..3)(load[next[i]] = load[i] + d[i]);"
        "solve minimize load[2] + load[4];",
        {"next": "distinct", "load": "along a circuit"},
    ),
    "loads against a circuit": (
        ROUTE + "constraint load[1] = 0 /\\ forall(i in 2..4)(load[i] = load[next[i]] + d[i]) /\\ load[3] <= 4;"
        "solve minimize load[2];",
        {"next": "distinct", "load": "along a circuit"},
    ),
    "arrival times": (
        ROUTE + "constraint load[1] = 0 /\\ next[4] = 1 /\\ load[3] >= 1 /\\ load[2] <= 3;"
        "constraint forall(i in 1..3)(load[i] + d[i] <= load[next[i]]); solve minimize load[4];",
        {"next": "distinct", "load": "along a circuit"},
    ),
    "cost table": (
        """include "table.mzn"; array[1..2] of var 1..2: x; var 0..9: cost;
        constraint table(x ++ [cost], [|1, 1, 5|1, 2, 3|2, 1, 5|]); solve minimize cost;""",
        {"x": "no other", "cost": "table"},
    ),
    "scaled equation": (
        "array[1..2] of var 0..3: x; var int: half; constraint 2 * half = sum(x); solve maximize half;",
        {"x": "no other", "half": "equation|defines"},
    ),
    "differences": (
        """include "all_different.mzn"; array[1..2] of var 1..3: gap; array[1..3] of var 0..3: x;
        constraint forall(i in 1..2)(gap[i] = x[i + 1] - x[i]) /\\ all_different(gap);
        solve :: int_search(x, input_order, indomain_min) satisfy;""",
        {"x": "search annotation", "gap": "equation|defines"},
    ),
    "scalars in a list": (
        """include "all_different.mzn"; var 1..3: a; var 1..3: b; var 1..3: c; array[1..3] of var int: all = [a, b, c];
        constraint all_different(all) /\\ a + b = c;""",
        {"all": "distinct", "a": "belong", "b": "belong", "c": "belong"},
    ),
    "alias within an array": (
        "array[1..3] of var 1..3: x; constraint x[1] = x[3] /\\ x[1] < x[2];",
        {"x": "no other"},
    ),
    "only redundant constraints read it": (
        """array[1..2] of var 1..2: x; array[1..2] of var 1..2: y; constraint x[1] != x[2];
        constraint redundant_constraint(y[1] = x[2] + 0 * y[2]) /\\ symmetry_breaking_constraint(x[1] < x[2]);""",
        {"x": "no other", "y": "neither"},
    ),
    "sets and optionals": (
        """array[1..2] of var set of 1..2: s; var opt 0..1: o;
        constraint card(s[1] union s[2]) = 2 /\\ (occurs(o) -> deopt(o) + 1 in s[1]); solve minimize card(s[2]);""",
        {"s": "no other", "o": "no other", "o_occurs": "no other"},
    ),
}
CHOSEN = ("no other", "distinct", "search annotation")


@pytest.mark.parametrize("name", MODELS)
def test_recovered_definitions(written, name):
    model, reasons = MODELS[name]
    instance = load(written(model))
    graph = instance.graph
    arrays = {array.name: array for array in graph.variable_types}
    assert {array.name for array in graph.decision_types} == {name for name, why in reasons.items() if why in CHOSEN}
    assert all(any(word in arrays[name].reason for word in why.split("|")) for name, why in reasons.items())
    configurations = _some_configurations(instance)
    theirs = judge(instance, configurations)
    assert [verdict(graph, configuration) for configuration in configurations] == theirs
    assert {admissible for admissible, _ in theirs} == {True, False}


def _some_configurations(instance):
    graph, random = instance.graph, Random(1)
    choices = [[graph.domains[x].low] if x in graph.derived else graph.domains[x] for x in range(graph.cell_count)]
    if prod(len(list(values)) for values in choices) <= 32:
        return list(product(*choices))
    solutions = sample(instance, 6, seed=1).configurations
    return [*solutions, *(changed(graph, random.choice(solutions), random) for _ in range(14))]


def test_the_user_can_choose(written):
    model = MODELS["boolean matrix"][0]
    graph = load(written(model, decision=("b",))).graph
    assert [(array.name, array.role) for array in graph.variable_types] == [("b", "decision"), ("x", "derived")]
    assert graph.is_admissible((0, 1, 0, 1, 0, 0)) and not graph.is_admissible((0, 1, 1, 1, 0, 0))
    with pytest.raises(InputError, match="no variable z"):
        load(written(model, decision=("z",)))
    with pytest.raises(InputError, match="x cannot be computed from cost"):
        load(written(MODELS["cases"][0], decision=("cost",)))


def test_free_local_variables_become_decisions(written):
    instance = load(written("array[1..2] of var 0..6: x; constraint let { var 2..3: k } in k * k = sum(x);"))
    assert [array.name for array in instance.graph.decision_types] == ["x", "introduced"]
    assert all(a + b == k * k for a, b, k in sample(instance, 5, seed=1).configurations)


def test_instances_of_a_model_share_decisions_and_names(written):
    model = """int: n; array[1..3] of var 0..3: x; array[1..3] of var 0..3: y;
    constraint forall(i in 2..n)(x[i] < x[i - 1]);
    constraint x[1] < y[1] + y[3];
    constraint forall(i in 1..n)(y[i] = x[i] div 2);"""
    small, large = load_all([written(model, defines=(f"n={n}",)) for n in (1, 3)])
    assert [[array.name for array in one.graph.decision_types] for one in (small, large)] == [["x", "y"]] * 2
    places = [{kind.source: kind.name for kind in one.graph.constraint_types} for one in (small, large)]
    assert places[0]["model.mzn:3"] == places[1]["model.mzn:3"] == "less_x_2"


@pytest.mark.parametrize("read", ["place", "city"])
def test_of_two_inverses_the_one_that_is_read_is_the_decision(written, read):
    model = f"""include "inverse.mzn"; array[1..4] of var 1..4: place; array[1..4] of var 1..4: city;
    constraint inverse(place, city); solve minimize sum(k in 1..3)(abs({read}[k] - {read}[k + 1]));"""
    assert [array.name for array in load(written(model)).graph.decision_types] == [read]
