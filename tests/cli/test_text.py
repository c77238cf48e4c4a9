from dataclasses import replace
from pathlib import Path

import pytest

from noodle_mzn.cli.summaries import result_row
from noodle_mzn.cli.text import gains_text, result_text
from noodle_mzn.core.gains import Gain
from tests.report.results import operator, result


def test_each_operator_has_its_kind_its_line_and_its_gain():
    found = result(operator("op01", 0.031, 0.008), operator("op02", 0.004, 0.009, "edit"), operator("op03"))
    lines = result_text(found).splitlines()
    assert lines[4].split()[:3] == ["op01", "relax", "evolved"] and lines[4].endswith("+3.1% ± 0.8")
    assert lines[7] == "    Frees a cell for op02."
    assert lines[9].endswith("not ranked")
    assert "op01 helps in trials on large.dzn." in lines
    assert result_row("m", found, 0).message == "3 operators, 3 admissible, 1 helpful"


def test_it_leads_with_the_operator_most_worth_using_and_ends_with_what_to_run():
    best = replace(operator("op02", 0.1, 0.01), example="frees x[1]")
    lines = result_text(result(operator("op01", 0.2, 0.3), best), Path("my models/m.mzn")).splitlines()
    assert lines[:3] == [
        "Most worth using: op02, with a gain of +10.0% ± 1.0.",
        "    Frees a cell for op02.",
        "    For example, frees x[1]",
    ]
    assert [line[:4] for line in lines if line.startswith("op0") and "relax" in line] == ["op02", "op01"]
    assert lines[-3].endswith("noodle solve 'my models/m.mzn' DATA --operators out")
    assert lines[-2].endswith("noodle export out/op02.ndl 'my models/m.mzn' DATA -o op02.pl")
    unhelpful = result_text(result(operator("op01", 0.2, 0.3)))
    assert "Most worth" not in unhelpful and "--operators" not in unhelpful


@pytest.mark.parametrize(("gain", "spread"), [(0.004, 0.009), (0.01, 0.01), (0, 0), (-0.2, 0.01)])
def test_a_gain_within_its_spread_is_no_help(gain, spread):
    assert "No operator helps on this model" in result_text(result(operator("op01", gain, spread)))
    assert "No ranked operator helps" in result_text(result(operator("op01", gain, spread), operator("op02")))


def test_no_gains_are_listed_where_nothing_was_ranked():
    text = result_text(result(operator("op01"), operator("op02")))
    assert "were not ranked" in text and "gain" not in text and "%" not in text


def test_the_table_after_a_solve_is_short_and_names_idle_operators():
    parts = [Gain(f"kind{at}", False, 1, at, "fragments") for at in range(9)]
    gains = [Gain("fragments", False, 12, 36), *parts, Gain("op02", True, 1, 0, "fragments")]
    gains += [Gain("swap(x)", True, 1, 0, "fragments"), Gain("join(x)", True, 1, 1, "fragments")]
    *table, last = gains_text(gains).splitlines()[1:]
    assert [line.split()[0] for line in table] == ["fragments", "kind8", "kind7", "kind6"]
    assert last == "No operator helped; tried op02."
    *table, last = gains_text([*gains, Gain("op01", True, 1, 1, "fragments")]).splitlines()
    assert table[-1].split() == ["op01", "1.0", "1"] and last == "No improvement came from op02."
