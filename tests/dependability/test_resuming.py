import gzip
import json
import os
import random
import shutil
import signal
import time
from functools import partial

import pytest

from flatzinc_decomp import Source, load
from noodle_mzn import InputError, Settings, load_result, synthesize
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.pipeline.publishing import is_whole
from noodle_mzn.synthesis.checkpoint import CHECKPOINT_FILE, Checkpoint
from tests.dependability.runs import ARCHIVE, MODEL, PAPER, contents, result_in, script, wait_until

SAVING_ALWAYS = script("""
from noodle_mzn.cli import main
from noodle_mzn.synthesis import search_loop as searches
searches._CHECKPOINT_SECONDS, searches._CHECKPOINT_SHARE = 0, float("inf")
main()
""")
"""These runs are over before a second checkpoint would be due."""


@pytest.mark.parametrize("options", [ARCHIVE, PAPER], ids=["archive", "paper"])
def test_runs_killed_at_random_moments_end_as_an_unbroken_one(start, model, unbroken, tmp_path, options):
    out = tmp_path / "out"
    arguments = *model, *options, "-o", out, "--resume"
    for generations in (1, 2):
        run = start("synth", *arguments, "--jobs", 1, command=SAVING_ALWAYS)
        wait_until(lambda: (saved := Checkpoint.read(out)) and len(saved.history) >= generations)  # noqa: B023
        time.sleep(random.uniform(0, 0.2))  # any moment must do
        run.process.kill()
        run.finish()
    assert start(*arguments, "--jobs", 2).finish() == 0
    assert contents(out) == contents(unbroken(options))


def test_a_changed_model_refuses_to_resume_and_keeps_the_result(start, model, unbroken, tmp_path):
    out = shutil.copytree(unbroken(), tmp_path / "out")
    model[0].write_text(MODEL + "constraint next[1] != 2;")
    run = start(*model, *ARCHIVE, "--seed", 2, "--jobs", 1, "-o", out, "--resume")
    assert run.finish() == 2
    assert "--seed, ring.mzn changed since" in run.stderr
    assert contents(out) == contents(unbroken())


def test_a_run_resumes_with_the_decision_arrays_that_it_began_with(tmp_path, monkeypatch):
    model = tmp_path / "waits.mzn"
    model.write_text("""include "circuit.mzn"; array[1..5] of var 1..5: next; array[1..5] of var 0..9: at;
    array[1..4] of var 0..2: wait; constraint circuit(next) /\\ next[5] = 1 /\\ sum(wait) >= 1;
    constraint forall(i in 1..4)(at[next[i]] = at[i] + wait[i] + 1);""")
    run = partial(
        synthesize,
        model,
        output=tmp_path / "out",
        settings=Settings(budget=400, jobs=1, resume=True, sources="evolved"),
    )
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("flatzinc_decomp.definitions.planner._carried_variables", lambda _: set())
        began = run()
    assert [array.name for array in load(Source(model)).graph.decision_types] == ["next", "at", "wait"]
    resumed = run()
    assert (list(began.arrays), list(resumed.arrays)) == (["next", "at"], ["next", "at"])
    assert resumed.history == began.history


def test_a_checkpoint_with_cells_that_are_gone_hands_on_its_operators(start, model, unbroken, tmp_path):
    path = shutil.copytree(unbroken(), tmp_path / "out") / CHECKPOINT_FILE
    stored = json.loads(gzip.decompress(path.read_bytes()))
    stored["configurations"] = [[[*each, 0] for each in own] for own in stored["configurations"]]
    stored["search"]["admissible"].append([[["variable", "introduced", ["I0", "T0"], []]], [], 0])
    path.write_bytes(gzip.compress(json.dumps(stored).encode()))
    inherited = Checkpoint.read(path.parent).programs(Signature.of([load(Source(model[0], (model[1],))).graph]))
    assert 0 < len(inherited) == len(stored["search"]["admissible"]) - 1
    assert start(*model, *ARCHIVE, "--jobs", 1, "-o", path.parent, "--resume").finish() == 0
    result = load_result(path.parent)
    assert result.operators[0].admissible and any("changed since the checkpoint" in note for note in result.notes)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[: len(data) // 2], "is damaged"),
        (lambda data: gzip.compress(b"[]"), "is damaged"),
        (lambda data: gzip.compress(json.dumps({"format": 99}).encode()), "has format 99"),
    ],
)
def test_an_unusable_checkpoint_is_explained(unbroken, tmp_path, damage, message):
    (tmp_path / CHECKPOINT_FILE).write_bytes(damage((unbroken() / CHECKPOINT_FILE).read_bytes()))
    with pytest.raises(InputError, match=message):
        Checkpoint.read(tmp_path)


KILLED_AT_A_RENAME = script("""
import os, signal, sys
from dataclasses import replace
from pathlib import Path
from noodle_mzn import load_result
from noodle_mzn.pipeline.publishing import _commit

for fatal, folder in enumerate(sys.argv[1:]):
    if not os.fork():
        renames, rename = iter(range(99)), Path.replace
        Path.replace = lambda *paths: os.kill(os.getpid(), signal.SIGKILL) if next(renames) == fatal else rename(*paths)
        old = load_result(folder)
        new = replace(old, seed=2, operators=old.operators[:1])
        _commit(new, dict.fromkeys([new.operators[0].ndl, new.operators[0].prolog, "report.html"], "new"))
        os._exit(0)
    os.wait()
""")


def test_a_kill_while_publishing_leaves_the_old_operators_or_the_new(start, unbroken, tmp_path):
    folders = [shutil.copytree(unbroken(), tmp_path / f"out{at}") for at in range(9)]
    assert start(*folders, command=KILLED_AT_A_RENAME).finish() == 0
    results = list(map(load_result, folders))
    for result in results:
        texts = [(result.folder / name).read_text() for each in result.operators for name in (each.ndl, each.prolog)]
        assert {text == "new" for text in texts} == {result.seed == 2}
    assert [result.seed for result in results] == [1] * 4 + [2] * 5
    assert [is_whole(result) for result in results[4:]] == [False] * 4 + [True]
    assert set(contents(folders[-1])) == {"result.json", "report.html", "operators/op01.ndl", "operators/op01.pl"}


@pytest.mark.parametrize(
    ("number", "send"),
    [(signal.SIGINT, os.killpg), (signal.SIGTERM, os.killpg)],
    ids=["Ctrl-C", "SIGTERM to the group"],
)
def test_a_signal_writes_the_best_so_far(start, model, tmp_path, number, send):
    run = start(*model, "--budget", 10**7, "--keep", 2, "--jobs", 1, "-o", tmp_path / "out").wait_for("evolving")
    send(run.process.pid, number)
    status, result = run.finish(), load_result(tmp_path / "out")
    assert (result.complete, result.stopped, is_whole(result)) == (False, True, True)
    assert result.programs_evaluated > 100
    assert status == (0 if result.operators else 1)  # how many are verified in the seconds left depends on the machine


def test_a_run_stopped_by_sigterm_resumes_to_the_unbroken_result(start, model, unbroken, tmp_path):
    arguments = *model, *ARCHIVE, "--jobs", 1, "-o", tmp_path / "out"
    run = start(*arguments).wait_for("evolving")
    run.process.terminate()
    run.finish()
    assert result_in(tmp_path / "out")["programs_evaluated"]
    assert start(*arguments, "--resume").finish() == 0
    assert contents(tmp_path / "out") == contents(unbroken())


def test_ctrl_c_before_there_is_anything_leaves_nothing(start, tmp_path):
    slow = tmp_path / "slow.mzn"
    slow.write_text("var 1..2: x; constraint x <= sum(i, j, k in 1..9999 where i + j + k < 0)(1); solve satisfy;")
    run = start(slow, "--jobs", 2, "-o", tmp_path / "out").wait_for("flattening")
    os.killpg(run.process.pid, signal.SIGINT)
    assert run.finish() == 130
    assert run.stderr.endswith("noodle: interrupted\n")
    assert not (tmp_path / "out").exists()
