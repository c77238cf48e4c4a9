"""Files as users save them, and what goes wrong with them."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest

from flatzinc_decomp import Source, load, minizinc_versions, read_text, source_files
from flatzinc_decomp.errors import InputError, NoAnswerError, TimeLimitError, ToolError
from flatzinc_decomp.graph.formats import as_json
from flatzinc_decomp.minizinc import compiler, flatten, process

FILES = {
    "modèle 1.mzn": "% café\ninclude \"parts/règle.mzn\";\nint: n;\narray[1..n] of var 1..n: 'my x';\n",
    "parts/règle.mzn": "/* é; include \"no.mzn\"; */\nconstraint forall(i in 2..n)('my x'[i - 1] != 'my x'[i]);\n",
    "données.JSON": '{"n": 3}\n',
}


def saved(folder, encoding, newline):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding=encoding, newline=newline)
    return Source(folder / "modèle 1.mzn", (folder / "données.JSON",))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_decoding(tmp_path, encoding, newline):
    assert read_text(saved(tmp_path, encoding, newline).model) == FILES["modèle 1.mzn"]


def test_windows_files_give_the_clean_graph(tmp_path):
    clean = load(saved(tmp_path / "a|b; c", "utf-8", "\n"))
    assert as_json(load(saved(tmp_path / "dos", "utf-16", "\r\n")).graph) == as_json(clean.graph)
    assert [(kind.name, kind.source) for kind in clean.graph.constraint_types] == [("diff_my x", "règle.mzn:2")]
    assert clean.files == source_files(clean.source) == tuple(tmp_path / "a|b; c" / name for name in FILES)
    assert len([path for path in tmp_path.rglob("*") if path.is_file()]) == 6


@pytest.mark.parametrize(
    ("model", "error", "message"),
    [
        ("var 1..3: x;\nconstraint x > ;", InputError, r"(?s)model\.mzn:2.*syntax error"),
        (
            "\ufeffvar 1..3: x;\nconstraint y > 1;",
            InputError,
            r"(?s)undefined identifier `y'.*\n/(?!.*copies).*model\.mzn:2",
        ),
        ("int: n;\nvar 1..n: x;", InputError, r"(?s)(?=.*\bn\b).*must be defined.*model\.mzn:1"),
        (
            "predicate odd(var int: x);\nvar 1..3: x;\nconstraint odd(x);",
            InputError,
            r"model\.mzn:3: .* odd is not supported",
        ),
        ("var 1..3: x;\nconstraint x > 3;", NoAnswerError, r"model\.mzn is unsatisfiable"),
    ],
)
def test_errors_name_the_place_and_the_cause(written, model, error, message):
    with pytest.raises(error, match=message):
        load(written(model))


def test_missing_and_binary_files(tmp_path):
    with pytest.raises(InputError, match=r"none\.mzn: cannot read it"):
        load(Source(tmp_path / "none.mzn"))
    (tmp_path / "sheet.mzn").write_bytes(b"PK\x03\x04\x00\x00")
    with pytest.raises(InputError, match="not a text file"):
        load(Source(tmp_path / "sheet.mzn"))


def test_the_limit_on_flat_size(written, monkeypatch):
    monkeypatch.setattr(flatten, "MAX_FLAT_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        load(written("array[1..9] of var 1..3: x;"))


@pytest.mark.parametrize("is_wrapped", [False, True])
def test_the_limit_on_memory_stops_minizinc(written, monkeypatch, tmp_path, is_wrapped):
    script = tmp_path / "minizinc"
    script.write_text(f'#!/bin/sh\n"{compiler.Compiler.find().executable}" "$@"\nexit $?\n')
    script.chmod(0o755)
    model = "array[1..2000] of var 1..9: x; constraint forall(i, j in 1..2000)(x[i] + i != x[j] * j);"
    monkeypatch.setattr(process, "MAX_MEMORY_BYTES", 100_000_000)
    with pytest.raises(InputError, match="too large: memory passed the limit of 100 MB"):
        load(written(model, minizinc=script if is_wrapped else None))


def test_tools(tmp_path):
    assert all(version[0].isdigit() for version in minizinc_versions())
    with pytest.raises(ToolError, match="apt install minizinc"):
        minizinc_versions(tmp_path / "minizinc")
    with pytest.raises(ToolError, match="does not answer like MiniZinc"):
        minizinc_versions(Path(sys.executable))


def test_ctrl_c_just_as_the_temporary_folder_is_made_leaves_nothing(written, tmp_path, monkeypatch):
    source, scratch, make = written("var 0..9: x;"), tmp_path / "scratch", os.mkdir
    scratch.mkdir()

    def interrupted(*arguments):
        make(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    monkeypatch.setattr(os, "mkdir", interrupted)
    with pytest.raises(KeyboardInterrupt):
        load(source)
    assert not list(scratch.iterdir())


def test_a_deadline_leaves_nothing_behind(written, tmp_path, monkeypatch):
    endless = written("var 0..9: x; constraint x > sum(i in 1..100000)(sum(j in 1..100000)(i * j mod 2));")
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    before = set(psutil.Process().children())
    with pytest.raises(TimeLimitError):
        load(endless, time.monotonic() + 0.5)
    assert set(psutil.Process().children()) <= before and not list((tmp_path / "temporary").iterdir())


def test_the_graph_imports_without_the_parser():
    code = "import sys, flatzinc_decomp.graph; sys.exit(bool({'lark', 'minizinc', 'numpy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
