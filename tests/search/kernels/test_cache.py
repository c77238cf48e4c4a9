import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from noodle_mzn.search import warm_up
from noodle_mzn.search.kernels.runtime import cache


def test_the_folder_changes_with_any_kernel(tmp_path, monkeypatch):
    sources = shutil.copytree(Path(cache.__file__).parents[1], tmp_path / "sources")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "__file__", str(sources / "runtime" / "cache.py"))
    before = cache.cache_folder()
    assert before.is_relative_to(tmp_path / "cache")
    with (sources / "kinds" / "lex.py").open("a") as file:
        file.write("# a change\n")
    assert cache.cache_folder() != before


def test_no_folder_where_nothing_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert cache.cache_folder() is None


def test_a_new_process_compiles_nothing():
    warm_up()
    script = """
from noodle_mzn.search import warm_up
from noodle_mzn.search.kernels.annealing import loop
warm_up()
print([(len(each.stats.cache_hits), len(each.stats.cache_misses)) for each in (loop.anneal, loop.load)])
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert result.stdout.strip() == "[(1, 0), (1, 0)]"


@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], bytes.upper], ids=["cut", "changed"])
def test_a_damaged_file_is_noticed_and_made_again(tmp_path, damage):
    files = [tmp_path / "loop.nbi", tmp_path / "loop.1.nbc"]

    def fill():
        with cache.filling(tmp_path):
            missing = [path for path in files if not path.exists()]
            for path in missing:
                path.write_bytes(b"machine code")
        return missing

    assert not cache.is_filled(tmp_path) and fill() == files and cache.is_filled(tmp_path) and fill() == []
    files[1].write_bytes(damage(b"machine code"))
    assert not cache.is_filled(tmp_path) and fill() == files[1:] and cache.is_filled(tmp_path)
