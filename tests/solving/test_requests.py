"""What users ask of a run: when to end, their own operators, and what came nearest without a solution."""

import json
from pathlib import Path

import pytest

from noodle_mzn import InputError, solve
from noodle_mzn.api import solving
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.files import claimed
from noodle_mzn.core.progress import silent
from noodle_mzn.search.control.stopping import Stopping
from noodle_mzn.solving.engines.learning import LearningEngine
from noodle_mzn.solving.moves import Moves
from noodle_mzn.solving.operators import memory_folder, remembered
from noodle_mzn.solving.request import Choice, Request
from noodle_mzn.solving.solver import Solver
from noodle_mzn.solving.state import SharedState
from tests.support import OPERATORS, files, instance, noodle

FAULTS = Path(__file__).with_name("faults")
IDENTITY = range(1, 7)
LOCAL = {"engines": "local", "jobs": 1, "time_limit": 100}
CROWDED = """array[1..4] of var 1..3: slot;
constraint sum(slot) <= 11;
constraint forall(i, j in 1..4 where i < j)(slot[i] != slot[j]);
"""


def state_at(monkeypatch, clock, stopping=None):
    """With one solution, and a clock that stands until the test sets `elapsed`."""
    monkeypatch.setattr(SharedState, "elapsed", 1.0)
    state = SharedState(instance("qap").graph, clock, stopping=stopping)
    state.offer(IDENTITY, "a test")
    return state


@pytest.mark.parametrize(
    ("stopping", "sign", "objective", "bound", "expected"),
    [
        (Stopping(target=10), 1, 10, None, True),
        (Stopping(target=10), 1, 11, 10, False),
        (Stopping(target=10), -1, 11, None, True),
        (Stopping(target=0), -1, -1, None, False),
        (Stopping(gap=0.1), 1, 100, 90, True),
        (Stopping(gap=0.1), 1, -100, -111, False),
        (Stopping(gap=0.1), -1, 100, 110, True),
        (Stopping(gap=1), 1, 100, None, False),
        (Stopping(gap=0.5), -1, 0, 1, False),
    ],
)
def test_what_is_good_enough(stopping, sign, objective, bound, expected):
    assert stopping.is_good_enough(sign, objective, bound) == expected


def test_a_gap_ends_a_solve_before_its_proof():
    answer = solve(*files("tsp", "medium"), gap=1, jobs=1, time_limit=500)
    assert not answer.optimal and 0 <= answer.bound < answer.objective


def test_a_stall_counts_from_the_last_better_solution(monkeypatch):
    state = state_at(monkeypatch, Clock(), Stopping(stall=5))
    state.elapsed = 5.5
    assert (state.seconds_left, state.is_over) == (0.5, False)
    state.elapsed = 6
    assert state.is_over


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"gap": 5}, "--gap is a share"),
        ({"target": float("nan")}, "--target must"),
        ({"stall": 0}, "--stall must"),
        ({"moves": 0}, "--moves must"),
        ({"moves": 9, "engines": "exact"}, "makes none"),
        ({"gap": 0.1, "engines": "local"}, "needs a bound"),
        ({"operators": ["none", OPERATORS / "two_opt.ndl"]}, "cannot stand beside"),
        ({"operators": "absent"}, "absent is no result"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve(FAULTS / "tiny.mzn", **options)


def test_the_command_takes_operator_files_and_ends_with_the_objective():
    given = [word for name in ("two_opt", "three_opt") for word in ("--operators", OPERATORS / f"{name}.ndl")]
    done = noodle("solve", *files("tsp", "medium"), *given, "--engines=local", "--jobs=1", "--moves=200000", "--json")
    answer = json.loads(done.stdout)
    assert {"two_opt", "three_opt"} <= {gain["name"] for gain in answer["gains"]} and answer["closest"] is None
    times, objectives = zip(*answer["trace"], strict=True)
    assert list(times) == sorted(times) and 0 < answer["loading_seconds"] <= times[0]
    assert list(objectives) == sorted(set(objectives), reverse=True) and objectives[-1] == answer["objective"]
    assert done.stderr.splitlines()[-1].startswith(f"Objective {answer['objective']}, found after")


def test_without_a_solution_the_closest_assignment_comes_with_what_it_breaks(tmp_path):
    (tmp_path / "crowded.mzn").write_text(CROWDED)
    answer = solve(tmp_path / "crowded.mzn", moves=20000, **LOCAL).to_json()
    assert (answer["status"], answer["trace"], len(set(answer["closest"]["solution"]["slot"]))) == ("UNKNOWN", [], 3)
    assert answer["closest"]["broken"] == [{"type": "diff_slot", "source": "crowded.mzn:3", "count": 1}]


def test_the_seed_reaches_random_data(tmp_path):
    (model := tmp_path / "m.mzn").write_text("int: c = uniform(1, 99999); var 1..8: x; solve minimize x + c;")
    first, again, other = (solve(model, engines="exact", seed=seed, jobs=1).objective for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("owner", "name"), [(solving, "solution_text"), (Solver, "_report")])
def test_a_lack_of_memory_after_a_solution_costs_only_a_note(monkeypatch, owner, name):
    def fail(*arguments):
        raise MemoryError

    monkeypatch.delenv("NOODLE_DEBUG")
    monkeypatch.setattr(owner, name, fail)
    answer = solve(FAULTS / "warm_start.mzn", engines="exact", jobs=1)
    assert answer.solution and answer.text and "there is not enough memory" in answer.notes[0]


def learning(state):
    moves = Moves(state.graph, (), (), None, None)
    return LearningEngine(state, moves, instance("qap"), Request(Choice()), None, silent)


@pytest.mark.parametrize(("left", "elapsed", "expected"), [(55, 40, False), (100, 8, False), (100, 12, True)])
def test_synthesis_waits_for_a_long_stall_in_a_long_run(monkeypatch, left, elapsed, expected):
    monkeypatch.setattr(Clock, "left", left)
    state = state_at(monkeypatch, Clock())
    state.elapsed = elapsed
    assert learning(state).is_ready == expected


def test_a_synthesis_is_remembered_for_the_model_and_left_to_a_solve_that_is_at_it(monkeypatch):
    state = state_at(monkeypatch, Clock.start(100))
    with claimed(memory_folder(state.graph)):
        learning(state).run(0)
    assert (state.notes, remembered(state.graph)) == ([], (None, []))
    learning(state).run(0)
    assert remembered(instance("qap", "train2").graph)[1]
