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
