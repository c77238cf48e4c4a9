"""The kernels' own tests run again with every index checked."""

import os
import subprocess
import sys
from pathlib import Path

SEARCH = Path(__file__).parents[1]
SHORT_TRAIL = """
from noodle_mzn.search.annealing.annealer import GENERIC_MOVES, Annealer
from noodle_mzn.search.encoding.instance import Instance
from noodle_mzn.search.kernels.network.layout import Change
from noodle_mzn.search.kernels.runtime.structs import blank
from tests.search.graphs import tour, tsp
annealer = Annealer(Instance(tsp(9)))
annealer.use((), GENERIC_MOVES)
annealer.load(tour(9))
annealer.state.trail = blank(Change, 1)
annealer.advance(10_000)
"""


def checked(*arguments):
    environment = os.environ | {"NOODLE_CHECK_INDEXES": "1"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=SEARCH.parents[1], env=environment, capture_output=True, text=True)


def test_no_kernel_leaves_its_arrays_and_one_that_does_is_stopped():
    names = "bounds", "evaluation", "pairs", "routes", "scheduling"
    files = [SEARCH / "operators", *(SEARCH / "kernels" / f"test_{name}.py" for name in names)]
    result = checked("-m", "pytest", "-qxs", "-p", "no:cacheprovider", *files)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[:2000]
    result = checked("-c", SHORT_TRAIL)
    assert result.returncode != 0 and "index 1 of 1 in" in result.stderr
