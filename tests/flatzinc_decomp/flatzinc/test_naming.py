from flatzinc_decomp import load
from flatzinc_decomp.graph.formats import as_dot

MODEL = """include "globals.mzn";
int: n; array[1..n] of var 1..9: x; array[1..n] of var 1..9: y;
predicate apart(var int: a, var int: b) = abs(a - b) > 1 /\\ a + b != 7;
constraint forall(i, j in 1..n where i < j /\\ j > 2)(x[i] < x[j]);
constraint forall(i in 1..n)(x[i] < y[i] /\\ apart(y[i], x[i]));
constraint :: "any" alldifferent(y);
constraint :: "it's \\"odd\\", a\\\\b" y[1] + y[2] != 9 /\\ y[1] != x[2];
"""


def names(graph):
    return [kind.name for kind in graph.constraint_types]


def test_names_survive_new_data_and_new_lines(written):
    large = names(load(written(MODEL, "n = 3;")).graph)
    small = names(load(written("% a comment\n\n" + MODEL.replace("constraint", "\nconstraint  "), "n = 2;")).graph)
    assert large == ["less_x", "less_x_2", "apart_greater_y", "apart_diff_y", "any_2", 'it\'s "odd", a\\b']
    assert small == large[1:]


def test_edges_look_through_introduced_variables(written):
    graph = load(written(MODEL, "n = 2;")).graph
    edges = {(constraint.type, constraint.scope, constraint.arc) for constraint in graph.constraints}
    assert {("apart_greater_y", (0, 2), None), ("less_x_2", (0, 2), (0, 2))} <= edges
    assert r'label="it' + "'" + r's \"odd\", a\\b"' in as_dot(graph)


def test_a_where_on_variables_is_one_type(written):
    model = """array[1..4] of var 1..4: x; array[1..4] of var 0..5: y;
    constraint forall(i in 1..4 where x[i] > 2)(x[y[i]] != i /\\ y[i] < x[i]);"""
    assert [kind.source for kind in load(written(model)).graph.constraint_types] == ["model.mzn:2"]


def test_chains_of_implications_keep_their_source(written):
    model = """array[1..3, 1..3] of var bool: a;
    constraint forall(i in 1..3)(a[i, 1] -> (a[i, 2] != a[i, 3] /\\ sum(a[.., i]) < 2));"""
    assert {kind.source for kind in load(written(model)).graph.constraint_types} == {"model.mzn:2"}


def test_a_constraint_that_becomes_a_domain_is_shown_where_it_was_written(written):
    model = """array[1..4] of var 0..9: x; array[1..2] of int: most = [7, 8];
    array[1..2] of var 0..12: pair = [x[i] + x[i + 1] | i in 1..2];
    var 0..20: total = sum(x);
    var int: spread = sum(i in 1..3)(max(x[i], x[i + 1]) - 1);
    constraint forall(i in 1..4)(x[i] >= 1);
    constraint total > 3 \\/ x[1] = 2;
    constraint sum(i in 1..2)(pair[i] > 4) + x[4] > 1;
    constraint forall(k in 1..2 where k > 0)(
        most[k] >= pair[k]);
    constraint forall(j in 1..3)(max(x[j], x[j + 1]) > 2);"""
    sources = {kind.name: kind.source for kind in load(written(model)).graph.constraint_types}
    shown = {name: sources[f"domain_{name}"] for name in ("pair", "total", "spread")}
    assert shown == {"pair": "model.mzn:9", "total": "model.mzn:3", "spread": "model.mzn:10"}
