import os
import shutil

import pytest
from filelock import FileLock

from tests.dependability.runs import ARCHIVE, PAPER, Run, contents, result_in, write_model


@pytest.fixture
def model(tmp_path):
    return write_model(tmp_path)


@pytest.fixture
def start(tmp_path):
    """Starts runs, and ends what a failed test leaves of them."""
    runs = []

    def start(*arguments, **options):
        runs.append(Run(arguments, tmp_path / f"run{len(runs)}", **options))
        return runs[-1]

    yield start
    for run in runs:
        run.end()


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The folder of a run on one core that nothing disturbed. The processes of pytest-xdist share it."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def folder_of(options=ARCHIVE):
        folder = base / ("unbroken-paper" if options == PAPER else "unbroken-archive")
        with FileLock(f"{folder}.lock"):
            if not (folder / "out" / "result.json").exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                assert Run([*write_model(folder), *options, "--jobs", 1, "-o", folder / "out"], folder).finish() == 0
        assert result_in(folder / "out")["complete"]
        assert "operators/op01.pl" in contents(folder / "out")
        return folder / "out"

    return folder_of
