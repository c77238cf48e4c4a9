import os
import subprocess
import sys

import pytest

from tests.support import ROOT


def found_among(folder, pretences):
    """Each Python is this one, after a statement that makes it pass for another."""
    for name, pretence in pretences.items():
        (folder / name).write_text(f'#!/bin/sh\nexec "{sys.executable}" -S -c "import platform, sys; {pretence}$2"\n')
        (folder / name).chmod(0o755)
    command = ["/bin/sh", ROOT / "tools" / "find_python.sh"]
    return subprocess.run(command, env=os.environ | {"PATH": str(folder)}, capture_output=True, text=True)


def test_a_python_without_wheels_is_passed_over(tmp_path):
    done = found_among(tmp_path, {"python3": "sys.version_info = 3, 15", "python3.12": "sys.version_info = 3, 12"})
    assert (done.returncode, done.stdout) == (0, "python3.12\n")


@pytest.mark.parametrize(
    ("pretence", "words"),
    [("sys.version_info = 3, 10", "3.11 to 3.14"), ("sys.platform = 'darwin'; platform.machine = str", "Intel Macs")],
)
def test_with_none_it_says_which_would_do(tmp_path, pretence, words):
    done = found_among(tmp_path, {"python3": pretence})
    assert (done.returncode, done.stdout) == (3, "") and words in done.stderr
