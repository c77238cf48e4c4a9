"""The parser, and FlatZinc that comes without markers."""

import re
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest

from flatzinc_decomp import MZNLIB, load_flatzinc, sample
from flatzinc_decomp.errors import InputError, NoodleError
from flatzinc_decomp.flatzinc.parser import parse
from flatzinc_decomp.flatzinc.syntax import Call, Text
from flatzinc_decomp.graph.formats import as_json
from flatzinc_decomp.minizinc.compiler import Compiler
from tests.flatzinc_decomp.exhaustive import solutions
from tools.corpus_graph import verdict

FIXTURES = Path(__file__).with_name("fixtures")
SMALL = """% a comment
predicate noodle_all_different(array [int] of var int: xs,set of int: except);
array [1..2] of int: w = [1, -1];
var {1,3,5}: a :: output_var :: unknown(1.5e3, [1.0, 2.0], "x\\"y", nested([f(a)]));
var -2..4: b;
var int: c :: is_defined_var;
var bool: p :: output_var;
var 0..9: d = b;
array [1..0] of var int: none :: output_array([1..0]) = [];
array [1..4] of var int: m :: output_array([0..1,1..2]) = [a,b,7,c];
constraint int_lin_le(w, [a, b], -1) :: domain;
constraint int_times(a, d, c) :: defines_var(c);
constraint set_in_reif(c, 9..12, p);
constraint array_int_element(a, [4,0,4,0,4], b);
constraint noodle_all_different([a,b], {});
solve :: seq_search([int_search(m, first_fail, indomain_min, complete), warm_start([a], [1])]) maximize c;
"""


def test_parsing():
    model = parse(SMALL)
    assert list(model.declarations[1].domain) == [1, 3, 5]
    assert model.declarations[1].annotations.others[1].arguments[2:] == (
        Text('x"y'),
        Call("nested", ((Call("f", ("a",)),),)),
    )
    assert model.constraints[0][:2] == ("int_lin_le", ("w", ("a", "b"), -1))
    assert (model.sense, model.objective) == ("maximize", "c")
    with pytest.raises(InputError, match=r"small\.fzn:5: "):
        parse(SMALL.replace("var -2..4", "var -2.."), "small.fzn")


def test_solver_output(tmp_path):
    (tmp_path / "small.fzn").write_text(SMALL)
    instance = load_flatzinc(tmp_path / "small.fzn")
    printed = {instance.format(configuration) for configuration in sample(instance, 5, seed=1).configurations}
    assert printed == {
        f"a = {a};\np = {p};\nnone = array1d(1..0, []);\nm = array2d(0..1, 1..2, [{a}, 4, 7, {4 * a}]);\n"
        for a, p in ((1, "false"), (3, "true"))
    }


def test_damaged_flatzinc_is_loaded_or_refused(tmp_path):
    random, words = Random(1), re.findall(r'"(?:\\.|[^"])*"|\w+|\s+|\.\.|::|.', SMALL)
    extras = ["9" * 30, "9" * 5000, "[]", "{}", "1..0", "[" * 2000, "true", "infinity", "set of", "1.5", "\0", "é"]
    loaded = 0
    for _ in range(1500):
        damaged = words.copy()
        for _ in range(random.randint(1, 2)):
            damaged[random.randrange(len(damaged))] = random.choice([*words, *extras * 3, *[""] * 20])
        (tmp_path / "damaged.fzn").write_text("".join(damaged), encoding="utf-8")
        with suppress(NoodleError):
            graph = load_flatzinc(tmp_path / "damaged.fzn").graph
            graph.is_admissible([domain.low for domain in graph.domains[: graph.cell_count]])
            loaded += 1
    assert 100 < loaded < 1400


def assert_same_graph(flat, instance):
    ours, theirs = as_json(flat.graph), as_json(instance.graph)
    assert ours == theirs
    for configuration in sample(flat, 3, seed=1).configurations:
        assert verdict(flat.graph, configuration) == verdict(instance.graph, configuration)


@pytest.mark.parametrize("name", ["tsp", "latin", "bisection"])
def test_flatzinc_of_minizinc_2_10_gives_the_same_graph(example, name):
    assert_same_graph(load_flatzinc(FIXTURES / f"{name}-2.10.fzn"), example(name))


@pytest.mark.parametrize("name", ["roundrobin", "colouring"])
def test_solver_flatzinc_gives_the_same_graph(example, tmp_path, name):
    instance = example(name)
    options = [
        "--solver",
        "org.minizinc.mzn-fzn",
        "-I",
        MZNLIB,
        "-c",
        "--keep-paths",
        "-O-",
        "--fzn",
        tmp_path / "m.fzn",
    ]
    files = [instance.source.model, *instance.source.data]
    Compiler.find().run([*options, "--output-paths-to-file", tmp_path / "paths", *files], None)
    assert_same_graph(load_flatzinc(tmp_path / "m.fzn"), instance)


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("var 0..13: y :: output_var; array [1..1] of var 0..10: a = [y]; solve maximize y;", "y = 10;\n"),
        ("var -0x2..0xF: y :: output_var; constraint int_ne(y, 0o16); solve maximize y;", "y = 15;\n"),
        (
            """test set_in_reif(int: x,set of int: s,bool: b) = if x in ub(s) then b <-> bits(s)[x] else not b endif;
            var 1..3: y :: output_var; constraint set_in_reif(0,1..2,false); solve maximize y;""",
            "y = 3;\n",
        ),
        (
            """/* older */ int: k = 2; array [1..2] of int: w = [k, 3,]; set of int: s = {1, 3};
            array [1..2] of var 1..4: a :: output_array([1..2]);
            constraint int_lin_le(w, [a[1], a[2]], 13); constraint set_in(a[2], s); constraint int_eq(a[1], a[2]);
            solve maximize a[2];""",
            "a = array1d(1..2, [1, 1]);\n",
        ),
        (
            """var 1..3: x; var 0.0..1e1: f :: output_var; var float: g; constraint int2float(x, g);
            constraint float_times(g, 3.5, f); solve maximize f;""",
            "f = 7.0;\n",
        ),
    ],
)
def test_the_whole_grammar(tmp_path, text, best):
    (tmp_path / "m.fzn").write_text(text)
    instance = load_flatzinc(tmp_path / "m.fzn")
    assert instance.format(solutions(instance.graph)[0]) == best


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("var set of 1..3: s :: output_var; solve satisfy;", "set variable s .* compile the model for Noodle"),
        ("var 1..3: x; constraint gecode_circuit(1, [x]); solve satisfy;", "gecode_circuit .* compile the model for"),
        (f"solve :: {'seq_search([' * 2000}{'])' * 2000} satisfy;", "nested more than 100 deep"),
    ],
    ids=["set", "foreign", "nested"],
)
def test_refusals_say_what_to_do(tmp_path, text, message):
    (tmp_path / "m.fzn").write_text(text)
    with pytest.raises(InputError, match=message):
        load_flatzinc(tmp_path / "m.fzn")


def test_a_wide_set_with_holes_stays_ranges(tmp_path):
    text = "var 1..4000000000 union 5000000000..9000000000: x; var int: y; constraint int_plus(x, 1, y); solve satisfy;"
    (tmp_path / "m.fzn").write_text(text)
    instance = load_flatzinc(tmp_path / "m.fzn")
    assert instance.graph.domains[0].ranges == ((1, 4 * 10**9), (5 * 10**9, 9 * 10**9))
    assert all(map(instance.graph.is_admissible, sample(instance, 2, seed=1).configurations))
