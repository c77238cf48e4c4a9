"""Proofs, engines and their gains, and the inputs that users bring to a solve."""

import json
import shutil
import signal
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from flatzinc_decomp.exact import cp_sat
from noodle_mzn import InputError, NoAnswerError, load_result, solve
from noodle_mzn.core.clock import Clock
from noodle_mzn.search.control.stopping import Stopping
from noodle_mzn.solving import lineup
from noodle_mzn.solving.engines import whole
from noodle_mzn.solving.engines.whole import FeasibilityEngine, NeighbourhoodEngine, WholeModel
from noodle_mzn.solving.portfolio import Portfolio, Team
from noodle_mzn.solving.state import SharedState
from tests import oracle
from tests.support import NOODLE, ROOT, configurations, files, instance, noodle

FAULTS = Path(__file__).with_name("faults")
SAVED = ROOT / "tests" / "cli" / "format1"
QUICK = {"operators": "none", "time_limit": 200, "jobs": 1}


@pytest.mark.parametrize("options", [{}, {"engines": "exact"}, {"jobs": 2}, {"jobs": 4}, {"operators": None}], ids=str)
def test_a_tiny_model_is_proved(options):
    answer = solve(FAULTS / "tiny.mzn", **QUICK | options)
    assert (answer.status, answer.objective, answer.bound, answer.optimal) == ("SATISFIED", 14, 14, True)
    assert any(gain.improvements for gain in answer.gains)


@pytest.mark.parametrize("options", [{}, {"engines": "exact"}, {"jobs": 4}], ids=str)
def test_a_proof_needs_no_full_presolve(monkeypatch, options):
    monkeypatch.setattr(lineup, "SHARING", replace(lineup.SHARING, presolve_seconds=1000))
    answer = solve(*files("jobshop", "train1"), **QUICK | options)
    assert answer.optimal and answer.objective == oracle.optimum(instance("jobshop")) and not answer.notes


@pytest.mark.parametrize("name", ["jobshop", "routing", "roster"])
def test_a_proved_optimum_is_gecodes(name):
    answer = solve(*files(name, "train1"), **QUICK)
    assert answer.optimal and answer.objective == oracle.optimum(instance(name))


def test_the_command_prints_a_proof():
    answer = json.loads(noodle("solve", FAULTS / "tiny.mzn", "--json").stdout)
    assert (answer["status"], answer["objective"], answer["optimal"], answer["bound"]) == ("SATISFIED", 14, True, 14)
    assert noodle("solve", FAULTS / "tiny.mzn").stdout.splitlines()[-2:] == ["----------", "=========="]


def test_an_unsatisfiable_instance_prints_json():
    done = noodle("solve", FAULTS / "pigeons.mzn", "--json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "UNSATISFIABLE")
    with pytest.raises(NoAnswerError, match="unsatisfiable"):
        solve(FAULTS / "pigeons.mzn", engines="exact")


@pytest.mark.parametrize(
    "text",
    [
        "var int: x; var int: y; constraint x > y /\\ y > 0 /\\ x * x * x = 2 * y * y * y + 10^18; solve satisfy;",
        "var int: x; constraint x mod 2 = 1; solve maximize x;",
    ],
)
def test_nothing_is_proved_from_clipped_domains(tmp_path, text):
    (tmp_path / "m.mzn").write_text(text)
    assert not solve(tmp_path / "m.mzn", **QUICK | {"time_limit": 2, "engines": "exact"}).optimal


def test_annealing_alone_claims_no_proof():
    answer = solve(FAULTS / "tiny.mzn", engines="local", target=14, **QUICK)
    assert (answer.objective, answer.optimal, answer.bound) == (14, False, None)
    assert {gain.engine or gain.name for gain in answer.gains} == {"annealing"}
    with pytest.raises(InputError, match="--engines must be one of"):
        solve(FAULTS / "tiny.mzn", engines="fast")


def test_a_model_too_large_for_cp_sat_is_annealed_with_a_note(monkeypatch):
    monkeypatch.setattr(cp_sat, "MEMORY_BYTES", 1)
    answer = solve(FAULTS / "tiny.mzn", target=14, **QUICK)
    assert (answer.objective, answer.optimal) == (14, False)
    assert "CP-SAT cannot take the whole instance" in answer.notes[0]


def test_a_warm_start_is_the_first_solution():
    answer = solve(FAULTS / "warm_start.mzn", **QUICK)
    assert answer.solution["x"] == [(i * i + i // 3) % 2 for i in range(1, 41)]


def test_several_data_files_form_one_instance_and_the_checker_runs():
    data = [FAULTS / name for name in ("queens_size.dzn", "queens_first.dzn", "queens.mzc.mzn")]
    answer = solve(FAULTS / "queens.mzn", data, **QUICK)
    assert answer.solution["q"][0] >= 2 and answer.checker.split()[-1] == "CORRECT"


def test_a_variable_exponent_ends_with_a_right_answer_or_none():
    found = solve(FAULTS / "variable_exponent.mzn", **QUICK | {"time_limit": 2}).solution
    assert found is None or (found["x"] ** found["n"] % 1000003, found["x"] % 1009) == (12345, 5)


def test_sigterm_while_cp_sat_runs_prints_the_best_so_far():
    command = [*NOODLE, "solve", *files("tsp", "medium"), "--engines", "exact", "--time-limit", "500", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "objective" in line)
        process.send_signal(signal.SIGTERM)
        answer = json.loads(process.communicate(timeout=100)[0])
    assert oracle.judge(instance("tsp", "medium"), [tuple(answer["solution"]["next"])]) == [(True, answer["objective"])]


def test_a_solve_writes_its_operators_and_its_run(tmp_path):
    options = QUICK | {"operators": SAVED, "engines": "exact"}
    answer = solve(*files("qap", "train1"), output=tmp_path, **options)
    result = load_result(tmp_path)
    assert (result.solve.objective, result.solve.optimal) == (answer.objective, True)
    assert result.solve.improvements[-1].objective == answer.objective
    assert [operator.name for operator in result.operators] == ["op01", "op02"]
    assert "<svg" in (tmp_path / "report.html").read_text()


def test_a_solve_names_the_operators_that_it_did_not_write(tmp_path):
    given = shutil.copytree(SAVED, tmp_path / "given")
    (given / "operators" / "op02.ndl").write_text("value(T, D), set(T, D)")
    solve(*files("qap", "train1"), output=tmp_path / "out", **QUICK | {"operators": given, "engines": "exact"})
    result = load_result(tmp_path / "out")
    assert [operator.name for operator in result.operators] == ["op01"]
    assert any(note.startswith("Not written") and "op02" in note for note in result.notes)


def test_an_operator_that_mentions_what_an_instance_lacks_is_left_out(tmp_path):
    folder = shutil.copytree(SAVED, tmp_path / "saved")
    (folder / "operators" / "op02.ndl").write_text("constant(duration, D), value(T, E), set(T, D)")
    answer = solve(*files("qap", "train1"), **QUICK | {"operators": folder})
    assert answer.optimal and answer.notes[0].startswith("op02 does not fit this instance, and was left out")


def test_a_solution_found_without_the_objective_proves_nothing():
    state = SharedState(instance("qap").graph, Clock.start(1000))
    engine = FeasibilityEngine(WholeModel(state, (), {}), 1)
    Portfolio(state, [Team([engine])]).work()
    engine.close()
    assert state.best and state.bound is None and not state.is_exhausted


def test_a_search_that_has_answered_corrects_the_guess_at_starting_up(monkeypatch):
    monkeypatch.setattr(whole, "SHARING", replace(whole.SHARING, posting_seconds=1000))
    state = SharedState(instance("qap").graph, Clock.start(1000))
    first, second = (FeasibilityEngine(model, seed) for model in [WholeModel(state, (), {})] for seed in (1, 2))
    assert second.start_up_seconds > 1000
    Portfolio(state, [Team([first])]).work()
    first.close()
    assert second.start_up_seconds <= first.seconds


def test_cp_sats_own_neighbourhoods_go_on_from_the_shared_solution():
    own = instance("roster", "medium")
    graph, (start,) = own.graph, configurations("roster", "medium", 1)
    first = graph.objective_value(graph.evaluate(start))
    state = SharedState(graph, Clock.start(200), stopping=Stopping(target=first - 1))
    engine = NeighbourhoodEngine(WholeModel(state, (), {}), 1)
    assert not engine.is_ready and state.offer(start, "test")
    Portfolio(state, [Team([engine])]).work()
    engine.close()
    assert state.answer.cost < first
    assert oracle.judge(own, [tuple(state.answer.values[: graph.cell_count])]) == [(True, state.answer.cost)]
