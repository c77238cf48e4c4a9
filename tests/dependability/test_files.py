import resource
import shutil
import signal
from pathlib import Path

import pytest

from noodle_mzn import InputError
from noodle_mzn.core.files import claimed, write_atomically
from tests.dependability.runs import ARCHIVE, contents


def test_a_second_run_on_a_folder_is_refused_until_the_first_is_gone(start, model, tmp_path):
    out = tmp_path / "out"
    first = start(*model, "--budget", 10**7, "--jobs", 1, "-o", out).wait_for("sampling")
    first.process.send_signal(signal.SIGSTOP)
    second = start(*model, "--jobs", 1, "-o", out)
    assert second.finish() == 2
    assert "another run is writing to" in second.stderr
    first.end()
    (out / ".1234.noodle-part").touch()
    with claimed(out):
        assert not (out / ".1234.noodle-part").exists()


def test_a_full_disk_is_explained_and_the_earlier_result_stays_whole(start, model, unbroken, tmp_path):
    out = shutil.copytree(unbroken(), tmp_path / "out")
    size = (out / "operators" / "op01.pl").stat().st_size - 1

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    run = start(*model, *ARCHIVE, "--jobs", 1, "-o", out, "--resume", preexec_fn=limit)
    assert run.finish() == 2
    assert f"exporting\nnoodle: cannot write {out}" in run.stderr
    assert contents(out) == contents(unbroken())
    assert sorted(out.iterdir()) == sorted(out / path.name for path in unbroken().iterdir())


def test_a_device_is_written_to_and_not_replaced():
    with pytest.raises(InputError, match="cannot write /dev/full"):
        write_atomically(Path("/dev/full"), "text")
    assert Path("/dev/full").is_char_device()


def test_a_link_is_followed(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "target")
    write_atomically(tmp_path / "link", "text")
    assert (tmp_path / "link").is_symlink()
    assert contents(tmp_path) == {"link": "text", "target": "text"}
