import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import parse

import pytest
import yaml

from noodle_mzn import InputError, Settings, Stop, synthesize_folder
from tests.support import ROOT, noodle

SETTINGS = Settings(budget=150, keep=1, jobs=1)
MODEL = 'include "rules.mzn"; int: n; array[1..n] of var 1..n: x; solve satisfy;'
RULES = 'include "globals.mzn";\nconstraint alldifferent(x);\n'


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def routing(folder):
    write(folder / "models/routing", {"routing.mzn": MODEL, "rules.mzn": RULES, "small.dzn": "n = 4;"})
    return folder / "models"


def verdicts(path):
    return {case.get("name"): case[0].tag for case in parse(path).iter("testcase")}


def test_a_folder_goes_on_past_failures(tmp_path):
    models = routing(tmp_path)
    write(models, {"broken.mzn": "var 1..2 x", "needy.mzn": "int: n; var 1..n: x; solve satisfy;"})
    write(models, {"absurd.mzn": "var 1..2: x; constraint x > 2; solve satisfy;"})
    summaries = "--junit", tmp_path / "junit.xml", "--markdown", tmp_path / "summary.md"
    done = noodle(
        "synth", models, "-o", tmp_path / "out", "--budget", 150, "--keep", 1, "--jobs", 1, "--json", *summaries
    )
    assert done.returncode == 2
    found = {each["name"]: each for each in json.loads(done.stdout)["models"]}
    assert {name: (each["status"], each["exit_status"]) for name, each in found.items()} == {
        "absurd": ("failed", 1),
        "broken": ("failed", 2),
        "needy": ("no data", 0),
        "routing": ("done", 0),
    }
    assert found["routing"]["result"] == json.loads((tmp_path / "out/routing/result.json").read_text())
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["routing"]
    assert list(verdicts(tmp_path / "junit.xml").values()) == ["failure", "error", "skipped", "system-out"]
    assert "syntax error" in (tmp_path / "summary.md").read_text()
    assert "routing: evolving" in done.stderr
    assert "\x1b" not in done.stderr


def test_only_what_is_unchanged_and_whole_is_skipped(tmp_path):
    models, out = routing(tmp_path), tmp_path / "out"
    assert synthesize_folder(models, output=out, settings=SETTINGS).outcomes[0].status == "done"
    models = models.rename(tmp_path / "moved")

    class Started(BaseException):
        pass

    def refuse(status):
        raise Started

    def is_skipped(path=None, edit=None, **settings):
        before = path and path.read_text()
        if path:
            path.write_text(edit(before)) if edit else path.unlink()
        try:
            batch = synthesize_folder(models, output=out, settings=replace(SETTINGS, **settings), progress=refuse)
            return batch.outcomes[0].status == "unchanged"
        except Started:
            return False
        finally:
            if path:
                path.write_text(before)

    def cut_short(**more):
        return lambda text: json.dumps(json.loads(text) | {"complete": False, "time_limit": 50} | more)

    result = out / "routing/result.json"
    assert is_skipped(jobs=2)
    assert not is_skipped(seed=2, resume=True)
    for name in ("routing.mzn", "rules.mzn", "small.dzn"):
        assert not is_skipped(models / "routing" / name, lambda text: text + "\n% edited")
    assert not is_skipped(out / "routing/operators/op01.pl")
    assert not is_skipped(result, lambda text: text[:50])
    assert is_skipped(result, cut_short(), time_limit=50)
    assert not is_skipped(result, cut_short(), time_limit=99)
    assert not is_skipped(result, cut_short(stopped=True), time_limit=50)


def test_models_after_a_stop_are_not_run(tmp_path):
    stop = Stop()
    stop.set()
    batch = synthesize_folder(routing(tmp_path), output=tmp_path / "out", stop=stop)
    assert ([outcome.status for outcome in batch.outcomes], batch.exit_status) == (["not run"], 1)


def test_a_folder_without_models_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="holds no MiniZinc model"):
        synthesize_folder(tmp_path, output=tmp_path / "out")


def test_a_folder_takes_no_data_files(tmp_path):
    done = noodle("synth", routing(tmp_path), "more.dzn", "-o", tmp_path / "out")
    assert (done.returncode, "bring their own data" in done.stderr) == (2, True)


def test_the_error_of_a_single_model_reaches_the_summary(tmp_path):
    done = noodle("synth", tmp_path / "absent.mzn", "-o", tmp_path / "out", "--junit", tmp_path / "junit.xml")
    assert (done.returncode, verdicts(tmp_path / "junit.xml")) == (2, {"absent.mzn": "error"})


def test_the_example_workflow(tmp_path):
    workflow = yaml.safe_load((ROOT / "examples/github-workflow.yml").read_text())
    steps = workflow["jobs"]["operators"]["steps"]
    synth, check = (step["run"] for step in steps if step.get("run", "").startswith("noodle"))
    summary, path = tmp_path / "summary.md", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | workflow["env"] | {"BUDGET": "60", "GITHUB_STEP_SUMMARY": str(summary), "PATH": path}

    def run(command):
        return subprocess.run(["bash", "-ec", command], cwd=tmp_path, env=env, capture_output=True, timeout=500)

    models = routing(tmp_path)
    assert run(synth).returncode == 0
    assert verdicts(tmp_path / "reports/synth.xml") == {"routing": "system-out"}
    again = run(synth)
    assert (again.returncode, b"unchanged" in again.stdout) == (0, True)
    assert verdicts(tmp_path / "reports/synth.xml") == {"routing": "skipped"}

    shutil.copytree(tmp_path / "operators/routing", tmp_path / env["SAVED"])
    assert run(check).returncode == 0
    assert set(verdicts(tmp_path / "reports/check.xml").values()) == {"system-out"}
    write(models, {"routing/rules.mzn": RULES + "constraint x[1] < x[2];"})
    assert run(check).returncode == 1
    assert verdicts(tmp_path / "reports/check.xml")["op01"] == "failure"
    assert "rules.mzn:3: constraint x[1] < x[2];" in summary.read_text()
