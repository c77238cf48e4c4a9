"""The commands, as a user runs them."""

import json
import shutil
import subprocess
import sys

import pytest

from noodle_mzn import Settings, load_operator, load_result, synthesize
from tests.support import OPERATORS, ROOT, files, noodle, program, swipl
from tools import bench_synthesis, known_moves

TSP, SIX, SEVEN, FORTY = files("tsp", "train1", "train2", "medium")


def test_the_main_job_returns_two_opt(tmp_path):
    done = noodle("synth", TSP, SIX, SEVEN, "--sources", "evolved", "--budget", 12000, "-o", "out", cwd=tmp_path)
    assert done.returncode == 0 and "evolving" in done.stderr
    stored = json.loads((tmp_path / "out" / "result.json").read_text())
    first = stored["operators"][0]
    assert (stored["format"], stored["seed"]) == (1, 1)
    assert (first["name"], first["ndl"], first["prolog"]) == ("op01", "operators/op01.ndl", "operators/op01.pl")
    assert first["admissible"] and first["preserves"] == ["all_diff_next", "all_diff_order", "self_diff_next"]
    assert len(stored["operators"]) <= 8 and first["text"][:40] in done.stdout

    ten, start = bench_synthesis.unseen("tsp"), (4, 1, 9, 7, 3, 2, 10, 6, 8, 5)
    kept = [program(tmp_path / "out" / each["ndl"]) for each in stored["operators"] if each["admissible"]]
    assert ten.graph.is_admissible(start)
    assert "2-opt" in bench_synthesis.recognise("tsp", kept, ten, [start])
    assert not any(bench_synthesis.is_overfitted(each, ten, [start]) for each in kept)
    goal = "example(C), admissible(C), neighbour(C, _), forall(neighbour(C, N), admissible(N))"
    swipl("-g", goal, "-t", "halt", tmp_path / "out" / first["prolog"])


def test_check_gives_the_reference_figures():
    done = noodle("check", OPERATORS / "two_opt.ndl", TSP, SIX, SEVEN, "--json")
    answer = json.loads(done.stdout)
    six = answer["instances"][0]
    assert done.returncode == 0 and answer["admissible"]
    assert (six["size"], six["unique"], round(six["fitness"], 2)) == (24, 19, 5.01)
    phi = {"code": 1.0, "size": 0.997, "unique": 0.792, "nmss": 0.222, "sat": 1.0, "var": 0.994}
    assert {name: round(six["phi"][name], 3) for name in phi} == phi


def test_check_marks_introns_and_shows_every_metric():
    output = noodle("check", OPERATORS / "two_opt_with_introns.ndl", TSP, SIX, "--metrics").stdout
    assert output.count("% intron") == 3
    assert all(name in output for name in ("R_e", "ch_stdev", "sat_min_all_diff_order", "phi_nmss", "fitness"))


def test_check_exposes_even_swap_on_seven_cities():
    assert noodle("check", OPERATORS / "even_swap.ndl", TSP, SIX).returncode == 0
    done = noodle("check", OPERATORS / "even_swap.ndl", TSP, SEVEN)
    assert done.returncode == 1
    assert "configuration  next = [" in done.stdout and "neighbour      next = [" in done.stdout
    assert "all_diff_order, tsp.mzn:13: constraint circuit(next);" in done.stdout
    assert done.stdout.splitlines()[-1].startswith("FAILED: it breaks") and "phi_" not in done.stdout
    assert "For example, next" in done.stdout and "change         next" in done.stdout


def test_export_for_another_instance(tmp_path):
    tour, start = [*range(2, 41), 1], tmp_path / "start.dzn"
    start.write_text(f"next = {tour};")
    done = noodle("export", OPERATORS / "three_opt.ndl", TSP, FORTY, "-o", tmp_path / "op.pl", "--start", start)
    assert done.returncode == 0 and "exporting" in done.stderr
    goal = f"example(C), C == [next-{tour}], aggregate_all(count, neighbour(C, _), N), print(N)"
    assert swipl("-g", goal, "-t", "halt", tmp_path / "op.pl") == str(40 * 38)


def test_a_loaded_operator_lists_neighbours():
    operator = load_operator(OPERATORS / "three_opt.ndl", TSP, SEVEN)
    start = operator.example()
    found = operator.neighbours(start)
    assert {tuple(each["next"]) for each in found} == known_moves.basic_three_opt(None, tuple(start["next"]))
    assert all(map(operator.is_admissible, found))
    assert len(found) == 28 and len({operator.objective(each) for each in found}) > 1


def test_graph_in_every_format(tmp_path):
    graph = json.loads(noodle("graph", TSP, SIX, "--format", "json").stdout)
    assert graph["variable_types"][0].items() >= {"name": "next", "role": "decision", "index_sets": [[1, 6]]}.items()
    assert graph["constraint_types"][0].items() >= {"name": "all_diff_next", "source": "tsp.mzn:13"}.items()
    assert "self_diff_next" in noodle("graph", TSP, SIX).stdout
    assert "graph" in noodle("graph", TSP, SIX, "--format", "dot").stdout.splitlines()[0]
    (tmp_path / "graph.pl").write_text(noodle("graph", TSP, SIX, "--format", "prolog").stdout)
    assert swipl("-g", "array(Name, 1, [1-6]), print(Name)", "-t", "halt", tmp_path / "graph.pl") == "next"


def test_shared_data_defines_and_includes(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "size.mzn").write_text("int: n; int: k;")
    (tmp_path / "k.dzn").write_text("k = 2;")
    (tmp_path / "m.mzn").write_text('include "size.mzn"; array[1..n] of var 1..k: x; constraint x[1] != x[2];')
    done = noodle("grammar", "m.mzn", "-I", "lib", "-D", "n=3;", "--common", "k.dzn", cwd=tmp_path)
    assert done.stdout.startswith("<program> ::= ") and "constant(x_index" in done.stdout


@pytest.mark.parametrize(
    ("model", "options", "status", "message"),
    [
        ("var 1..3: x;\nconstraint x = y;", [], 2, "m.mzn:2"),
        ("int: n; var 1..n: x;", [], 2, "n'"),
        ("var 0.0..1.0: x;", [], 1, "no decision open"),
        (
            "array[1..3] of var 1..2: x; constraint forall(i, j in 1..3 where i < j)(x[i] != x[j]);",
            [],
            1,
            "unsatisfiable",
        ),
        ("var 1..1: x;", [], 1, "no decision open"),
        ("var 1..3: x;", ["missing.dzn"], 2, "missing.dzn"),
        ("var 1..3: x;", ["--minizinc", "nowhere"], 3, "apt install minizinc"),
        ("var 1..3: x;", ["--vars", "y"], 2, "y"),
        ("var 1..3: x;", ["--fitness", "best"], 2, "no metric `best`"),
        ("var 1..3: x;", ["--jobs", "0"], 2, "--jobs"),
        ("var 1..3: x;", ["--time-limit", "nan"], 2, "--time-limit"),
    ],
    ids=range(11),
)
def test_bad_input_gets_its_status_and_spares_an_earlier_result(tmp_path, model, options, status, message):
    (tmp_path / "m.mzn").write_text(model)
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "result.json").write_text("earlier")
    done = noodle("synth", "m.mzn", *options, "-o", "out", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr.partition("noodle: ")[2]
    assert {path.name: path.read_text() for path in (tmp_path / "out").iterdir()} == {"result.json": "earlier"}


def test_missing_tools(tmp_path):
    assert noodle("doctor").returncode == 0
    hidden = {"PATH": str(tmp_path), "LIBSWIPL_PATH": str(tmp_path / "none.so"), "SWI_HOME_DIR": str(tmp_path)}
    done = noodle("synth", TSP, SIX, "-o", tmp_path / "out", "--minizinc", shutil.which("minizinc"), env=hidden)
    assert done.returncode == 3 and "apt-get install swi-prolog-nox" in done.stderr
    done = noodle("doctor", "--minizinc", tmp_path / "none", env=hidden)
    assert done.returncode == 3 and done.stdout.count("MISSING") == 2


def test_help_imports_nothing_heavy():
    code = "import sys, noodle_mzn.cli; print({'numpy', 'lark', 'joblib', 'rich', 'numba'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_files_of_format_1_open_in_this_release(tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "tests" / "cli" / "format1", tmp_path / "result")
    stored = load_result(folder)
    assert stored.operators[0].admissible and stored.programs_evaluated == 400
    assert noodle("check", folder, *files("qap", "train2")).returncode == 0

    monkeypatch.setattr("noodle_mzn.core.fingerprint.VERSION", "99")
    resumed = synthesize(*files("qap", "train1"), output=folder, settings=Settings(budget=400, keep=2, resume=True))
    assert resumed.history == stored.history and resumed.operators[0].admissible
