"""Runs what the manual shows: each page's `sh` blocks, in order, and its `python` blocks."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from noodle_mzn.search.kernels.runtime.cache import cache_folder
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# Long runs are cut short. A solve ends at its first solution, and synth has only the textbook, which needs no search.
# `make` would run these tests again, and the benchmarks take hours, so those are only asked for their usage.
PRELUDE = """
noodle() {
    case $1 in
        synth) case "$*" in
            *--search*) command noodle "$@" --budget 400 --time-limit 300;;
            *) command noodle "$@" --budget 400 --time-limit 22 --sources textbook;;
        esac;;
        solve) command noodle "$@" --time-limit 300 --stall 0.001;;
        *) command noodle "$@";;
    esac
}
make() { command make --dry-run --directory "$PROJECT" "$@"; }
python() { case $2 in tools.*) (cd "$PROJECT" && command python -m "$2" --help);; *) command python "$@";; esac; }
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "(?:sh|python)")], ids=lambda page: page.name)
def test_the_commands_work(page, tmp_path):
    for folder in ("mzn_models", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PROJECT": str(ROOT),
        "HOME": str(tmp_path),
        "NUMBA_CACHE_DIR": str(cache_folder().parents[1]),
    }
    commands = [["bash", "-ec", PRELUDE + "".join(blocks(page, "sh"))]]
    commands += [[sys.executable, "-c", code] for code in blocks(page, "python")]
    for command in commands:
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, input="")
        assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
