"""`noodle solve`, and Noodle as a MiniZinc solver."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from itertools import permutations

import psutil
import pytest

from flatzinc_decomp.minizinc.compiler import Compiler
from noodle_mzn import InputError, NoAnswerError, solve
from tests import oracle
from tests.support import NOODLE, ROOT, files, instance, noodle

QAP, QAP_DATA = files("qap", "train1")
FAULTS = ROOT / "tests" / "solving" / "faults"
SAVED = ROOT / "tests" / "cli" / "format1"
QUEENS = """include "globals.mzn";
    array[0..11] of var 0..11: q;
    constraint alldifferent(q) /\\ alldifferent([q[i] + i | i in 0..11]) /\\ alldifferent([q[i] - i | i in 0..11]);
    output ["queens: \\(q)\\n"];"""


@pytest.fixture(scope="module")
def optimum():
    graph = instance("qap").graph
    return min(graph.evaluate(each)[graph.objective.variable] for each in permutations(range(1, 7)))


@pytest.mark.parametrize("operators", ["none", SAVED])
def test_the_optimum_of_a_small_instance(optimum, operators):
    answer = solve(QAP, QAP_DATA, operators=operators, engines="local", target=optimum, time_limit=500, jobs=1)
    assert answer.status == "SATISFIED" and answer.moves > 0
    assert oracle.judge(instance("qap"), [tuple(answer.solution["place"])]) == [(True, optimum)]
    assert answer.objective == optimum and answer.text.startswith("place = [")


def test_operators_for_another_model_are_refused():
    with pytest.raises(InputError, match=r"do not fit this model: they change place\[_\], and it has next\[_\]"):
        solve(*files("tsp", "train1"), operators=SAVED)


def test_a_satisfaction_problem_prints_through_its_output_item(tmp_path):
    (tmp_path / "queens.mzn").write_text(QUEENS)
    done = noodle("solve", tmp_path / "queens.mzn", "--time-limit", 200)
    text, separator = done.stdout.splitlines()
    assert (done.returncode, separator) == (0, "----------")
    queens = json.loads(text.removeprefix("queens: "))
    assert all(len({row + slope * column for column, row in enumerate(queens)}) == 12 for slope in (-1, 0, 1))


def test_an_unsatisfiable_instance(tmp_path):
    (tmp_path / "m.mzn").write_text(
        "array[1..3] of var 1..2: x; constraint x[1] != x[2] /\\ x[2] != x[3] /\\ x[1] != x[3];"
    )
    with pytest.raises(NoAnswerError, match="unsatisfiable"):
        solve(tmp_path / "m.mzn", operators="none", time_limit=500, jobs=1)


def test_timestamps_with_a_large_weight(tmp_path):
    model = """int: now = 1700000000000; var now..now + 1000: start; var now..now + 1000: end; var 0..1000: late;
    constraint late = end - now /\\ end >= start + 10; solve minimize 10000000 * late + end - start;"""
    (tmp_path / "epoch.mzn").write_text(model)
    answer = solve(tmp_path / "epoch.mzn", engines="exact", jobs=1)
    assert answer.optimal and answer.objective == 100000010 and answer.solution["start"] == 1700000000000


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGHUP], ids=lambda number: number.name)
def test_a_signal_prints_the_best_so_far(number):
    command = [*NOODLE, "solve", *files("latin", "medium"), "--operators", "none", "--time-limit", "500", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "objective" in line)
        if number == signal.SIGHUP:  # the terminal goes with it
            process.stderr.close()
        process.send_signal(number)
        answer = json.loads(process.stdout.read())
    assert (process.returncode, answer["status"]) == (0, "SATISFIED")
    cells = tuple(value for row in answer["solution"]["cell"] for value in row)
    assert oracle.judge(instance("latin", "medium"), [cells]) == [(True, answer["objective"])]


def test_a_hang_up_while_flattening_leaves_nothing_behind(tmp_path):
    """The compiler is a script that says when it has been given the model, and then waits."""
    (scratch := tmp_path / "scratch").mkdir()
    os.mkfifo(started := tmp_path / "started")
    (compiler := tmp_path / "minizinc").write_text(f"""#!/bin/sh
        case "$*" in *--fzn*) echo $$ > "{started}"; exec tail -f /dev/null;; esac
        exec "{Compiler.find().executable}" "$@"
    """)
    compiler.chmod(0o755)
    command = [*NOODLE, "solve", QAP, QAP_DATA, "--minizinc", compiler]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(scratch)}, stderr=subprocess.PIPE) as process:
        compiling = int(started.read_text())
        process.send_signal(signal.SIGHUP)
        assert process.communicate()[1].endswith(b"noodle: interrupted\n") and process.returncode == 129
    assert not psutil.pid_exists(compiling) and not list(scratch.iterdir())


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An environment whose MiniZinc knows Noodle."""
    from noodle_mzn.search.kernels.runtime.cache import cache_folder

    home = {"HOME": str(tmp_path_factory.mktemp("home")), "NUMBA_CACHE_DIR": str(cache_folder().parents[1])}
    assert noodle("install-solver", env=home).returncode == 0
    return home


def minizinc(environment, *arguments):
    command = [Compiler.find().executable, "--solver", "noodle", *map(str, arguments)]
    return subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def test_minizinc_prints_improving_solutions_until_ctrl_c(installed, optimum):
    options = ["-a", "-f", "-r", "7", "-p", "2", "-t", "300000", "--operators", SAVED, "--output-objective"]
    options += ["--engines", "local"]
    objectives = []
    with minizinc(installed, *options, QAP, QAP_DATA) as process:
        while objectives[-1:] != [optimum] and (line := process.stdout.readline()):
            objectives += map(int, re.findall(r"_objective = (\d+)", line))
        # MiniZinc overlooks a signal that arrives while it prints, so press again as a user would.
        for _ in range(20):
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(3)
        assert process.poll() is not None
        rest, errors = process.communicate()
    assert objectives[-1:] == [optimum], errors
    assert objectives == sorted(set(objectives), reverse=True)
    assert "==========" not in rest and "Traceback" not in errors


def test_minizinc_passes_on_a_target_and_several_operators(installed, optimum, tmp_path):
    (tmp_path / "mine.ndl").write_text((SAVED / "operators" / "op01.ndl").read_text())
    options = ["--operators", SAVED, "--operators", tmp_path / "mine.ndl", "--engines", "local", "--target", optimum]
    output, errors = minizinc(installed, "-s", "-t", 300000, *options, QAP, QAP_DATA).communicate(timeout=300)
    assert output.count("place = [") == 1 and f"objective={optimum}" in output, errors
    assert "seconds_mine=" in output and "seconds_op02=" in output


def test_minizinc_gets_one_solution_and_statistics(installed, tmp_path):
    (tmp_path / "queens.mzn").write_text(QUEENS)
    output, errors = minizinc(installed, "-s", tmp_path / "queens.mzn").communicate(timeout=300)
    assert output.count("queens: [") == 1, errors
    assert "%%%mzn-stat: moves=" in output and "==========" not in output


@pytest.mark.parametrize(("options", "count", "last"), [(["-a"], 4, "=========="), (["-n", 2], 2, "----------")])
def test_minizinc_gets_several_solutions(installed, options, count, last):
    queens = [FAULTS / name for name in ("queens.mzn", "queens_size.dzn", "queens_first.dzn")]
    output, errors = minizinc(installed, *options, *queens).communicate(timeout=300)
    assert len(set(re.findall(r"q = .*", output))) == output.count("----------") == count, errors
    assert output.splitlines()[-1] == last


def test_solutions_that_differ_only_in_what_is_not_printed_count_once(installed, tmp_path):
    model = "array[1..3] of var 1..2: x; var 0..1000000000: end; constraint end >= sum(x); output [show(x)];"
    (tmp_path / "hidden.mzn").write_text(model)
    output, errors = minizinc(installed, "-a", tmp_path / "hidden.mzn").communicate(timeout=300)
    assert len(set(re.findall(r"\[.*", output))) == output.count("----------") == 8, errors
    assert output.splitlines()[-1] == "=========="


def test_minizinc_hears_of_proofs(installed):
    output, _ = minizinc(installed, "-s", "--output-objective", FAULTS / "tiny.mzn").communicate(timeout=300)
    assert "_objective = 14;\n----------\n==========" in output and "objectiveBound=14" in output
    assert minizinc(installed, FAULTS / "pigeons.mzn").communicate(timeout=300)[0] == "=====UNSATISFIABLE=====\n"


def test_through_minizinc_python(installed, tmp_path):
    (tmp_path / "queens.mzn").write_text(QUEENS)
    code = f"""if True:
        import minizinc, pathlib
        driver = minizinc.Driver(pathlib.Path({str(Compiler.find().executable)!r}))
        driver.make_default()
        instance = minizinc.Instance(minizinc.Solver.lookup("noodle"), minizinc.Model("queens.mzn"))
        result = instance.solve(operators="none")
        print(result.status, sorted(result["q"]))"""
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | installed, cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == f"SATISFIED {list(range(12))}\n", done.stderr
