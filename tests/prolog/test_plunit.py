import subprocess

from tests.support import ROOT


def test_the_runtimes_own_tests_pass():
    command = ["swipl", "--on-warning=status", "-g", "run_tests", "-t", "halt", ROOT / "prolog/tests/runtime.plt"]
    done = subprocess.run(command, capture_output=True, text=True, input="")
    assert done.returncode == 0, done.stderr
    assert "tests passed" in done.stdout + done.stderr
