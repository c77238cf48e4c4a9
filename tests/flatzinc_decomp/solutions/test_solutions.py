import json

import pytest

from flatzinc_decomp import Source, checker_report, load, read_solutions, sample, solution_json, solution_text
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.minizinc.compiler import Compiler
from tests.flatzinc_decomp.exhaustive import solutions

MODEL = """enum Colour = {Red, Green, Blue};
array[0..1, Colour] of var -1..1: grid; array[1..2] of var Colour: paint; var bool: flag;
array[1..2] of var set of 1..3: groups; array[1..2] of var opt 0..2: maybe; var int: total = sum(grid);
constraint total = -5 /\\ grid[0, Green] = 0 /\\ paint[1] < paint[2] /\\ paint[2] != Blue /\\ (flag <-> total < 0);
constraint card(groups[1]) = 2 /\\ not (2 in groups[1]) /\\ card(groups[2]) = 0 /\\ absent(maybe[1]) /\\ maybe[2] = 0;
output ["\\(grid) \\(paint) \\(flag) \\(groups) \\(maybe) total \\(total)\\n"];
"""


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """A model with one solution, and how MiniZinc prints it."""
    path = tmp_path_factory.mktemp("solutions") / "model.mzn"
    path.write_text(MODEL)
    instance = load(Source(path))
    command = ["--solver", "gecode", "-G", "std", path, "--output-mode"]
    printed = {mode: Compiler.find().run([*command, mode], None) for mode in ("item", "json", "dzn")}
    return instance, sample(instance, 1, seed=1).configurations[0], printed


def test_printed_as_minizinc_prints(solved):
    instance, configuration, printed = solved
    assert solution_text(instance, configuration) + "----------\n" == printed["item"]
    assert solution_json(instance, configuration) == json.loads(printed["json"].removesuffix("----------\n"))


@pytest.mark.parametrize("mode", ["json", "dzn"])
def test_read_as_minizinc_prints(solved, tmp_path, mode):
    instance, configuration, printed = solved
    (tmp_path / "start").write_text(printed[mode] * 2 + "==========\n")
    (read,) = read_solutions(instance, tmp_path / "start")
    assert solution_json(instance, read) == solution_json(instance, configuration)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no solution in it"),
        ("next = [2, 3, 1];", "solution 1: next has 3 values, but this instance needs 6"),
        ("next = [2,3,4,5,6,1];\n----------\nnext = [2,3,1,5,6,4];", "solution 2: it breaks all_diff_order"),
        ("next = [2,3,4,5,6,9];", "holds 9 where the model allows only 1..6"),
        ('{"next": [2,3,4,5,6,"x"]}', "next cannot hold x"),
        ('{"tour": [1]}', "no value to next"),
        ('{"next": [', "solution 1: Expecting value"),
        ("The tour is 2 3 4", "--output-mode dzn"),
    ],
)
def test_bad_solutions(example, tmp_path, text, message):
    (tmp_path / "start.dzn").write_text(text)
    with pytest.raises(InputError, match=message):
        read_solutions(example("tsp"), tmp_path / "start.dzn")


OUTPUT_ONLY = """enum E = {A, B}; array[1..2] of var E: x :: add_to_output; constraint x[1] > x[2];
    set of E: used :: output_only :: add_to_output = {fix(x[1])};
    string: word :: output_only :: add_to_output = "\\"noodle_json\\" " ++ show(fix(x[2]));"""


@pytest.mark.parametrize(
    "model",
    [
        """enum A = {a, 'b c'}; enum B = F(A) ++ {z} ++ G(2..3); enum N = anon_enum(2);
        array[1..3] of var B: x; var set of B: t; var N: n; var set of 1..9: s;
        constraint x = [F('b c'), z, G(3)] /\\ t = {F(a), z} /\\ n = max(N) /\\ s = {1, 2, 3, 5, 7, 8};""",
        """array[1..2] of var 1..2: x :: add_to_output; var int: v :: add_to_output = sum(x); constraint x[1] > x[2];
        var float: half :: add_to_output = v / 2; array[1..2] of string: words :: add_to_output = ["a", "b"];""",
        OUTPUT_ONLY,
        f'{OUTPUT_ONLY} output ["[\\"noodle_json\\", \\(x)"];',
    ],
    ids=["enums and sets", "add_to_output", "output_only", "output_only and an output item"],
)
def test_json_and_text_are_minizincs(written, model):
    source = written(model)
    instance, gecode = load(source), ["--solver", "gecode", "-G", "std", source.model]
    text, data = (Compiler.find().run([*gecode, "--output-mode", mode], None) for mode in ("item", "json"))
    found = solutions(instance.graph)[0]
    assert solution_json(instance, found) == json.loads(data.removesuffix("----------\n"))
    assert solution_text(instance, found) == text.removesuffix("----------\n")


def test_an_optional_has_one_value(written):
    """MiniZinc 2.6 by itself gives it one for the constraints before `occurs`, and another for those after."""
    model = "var opt 0..9: start; var 1..3: ready; constraint start <= ready + 4;"
    instance = load(written(model + "constraint occurs(start); constraint start >= ready + 4;"))
    found = solutions(instance.graph)
    assert [solution_json(instance, each) for each in found] == [{"start": k + 4, "ready": k} for k in (1, 2, 3)]
    assert solution_text(instance, found[0]) == "start = 5;\nready = 1;\n"


def test_a_checker_reports_apart_from_the_text(written, tmp_path):
    source = written("int: n; array[1..n] of var 1..n: q;", "n = 2;")
    checker = tmp_path / "model.mzc.mzn"
    checker.write_text('int: n; array[1..n] of int: q; output [if q[1] < q[2] then "CORRECT" else "WRONG" endif];')
    instance = load(Source(source.model, (*source.data, checker)), all_solutions=True)
    assert "CORRECT" in checker_report(instance, (1, 2)) and "WRONG" in checker_report(instance, (2, 1))
    assert solution_text(instance, (1, 2)) == "q = [1, 2];\n"
    assert checker_report(load(source, all_solutions=True), (1, 2)) == ""
