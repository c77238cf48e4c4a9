import json
from dataclasses import replace

import pytest

from tests.support import files
from tools.benchmark import __main__ as benchmark
from tools.benchmark.manifest import TABLES, read_table
from tools.benchmark.results import Results, fill
from tools.benchmark.runs import Record, Run, check

HEADING = "name\tfolder\tmodel\tdata\ttrain\tsense\treference\tsource\n"
RECORD = Record("", "one commit", None, False, "ok", 1, 100, 0.1, 0, {}, [], "")


@pytest.fixture
def table(tmp_path):
    (tmp_path / "own.tsv").write_text(
        f"{HEADING}qap\tmzn_models/qap\tqap.mzn\ttrain1.dzn\ttrain2.dzn\tmin\t1\ta test\n"
    )
    return tmp_path / "own.tsv"


def test_the_tables_can_be_read_and_our_own_rows_have_their_files():
    rows = {name: read_table(path) for name, path in TABLES.items()}
    assert all(len({row.name for row in own}) == len(own) for own in rows.values())
    assert (
        [row.name for row in rows["suite"] if row.located([])]
        == [row.name for row in rows["suite"] if row.folder.startswith("mzn_models/")]
        != []
    )


def test_a_run_is_checked_kept_and_not_done_again(table, tmp_path, capsys, monkeypatch):
    arguments = [str(table), str(tmp_path / "runs"), "--variants", "exact"]
    assert benchmark.main(arguments) == 0
    first = capsys.readouterr().out
    assert "| Proved optimal | 1 |" in first and "| MiniZinc's check | 1 ok |" in first
    monkeypatch.setattr(Run, "do", None)
    assert benchmark.main([*arguments, "--plot", str(tmp_path / "gap.png")]) == 0
    assert capsys.readouterr().out == first and (tmp_path / "gap.png").read_bytes().startswith(b"\x89PNG")
    (kept,) = (tmp_path / "runs").rglob("*.json")
    kept.write_text(json.dumps(json.loads(kept.read_text()) | {"check": "wrong: it is 7"}))
    assert benchmark.main(arguments) == 1 and "| Runs with a solution | 0 of 1 |" in capsys.readouterr().out


@pytest.mark.parametrize("place", [[1, 1, 3, 4, 5, 6], [1, 2, 3, 4, 5, 6]], ids=["no solution", "a worse one"])
def test_minizinc_finds_a_wrong_answer(table, place):
    assert check(read_table(table)[0], files("qap", "train1"), {"place": place}, 1).startswith("wrong")


def test_gaps_and_scores(table, tmp_path):
    row = replace(read_table(table)[0], sense="max", reference=200)

    def records(*objectives):
        return {"qap": [replace(RECORD, objective=each, trace=[[5, each]] if each else []) for each in objectives]}

    results = Results([row], {"ours": records(220, 150, 180, None), "theirs": records(200, 150, 190, None)}, 30)
    assert "| Mean gap | 33.8% | 32.5% |" in results.summary()
    assert "| Against theirs | 1, 1, 1: 0.50 |  |" in results.summary()
    assert "| 220; 150; 180; – (25.0%) |" in results.by_row()
    assert (results.gap_at("ours", 4), results.gap_at("ours", 5)) == (1, pytest.approx(0.3375))


def test_only_the_marked_place_of_a_page_is_written(tmp_path):
    (page := tmp_path / "page.md").write_text("a\n<!-- benchmark: suite -->\nold\n<!-- end -->\nb\n<!-- end -->\n")
    assert fill(page, "suite", r"\1") and not fill(page, "suite by row", "")
    assert page.read_text() == "a\n<!-- benchmark: suite -->\n\n\\1\n\n<!-- end -->\nb\n<!-- end -->\n"
