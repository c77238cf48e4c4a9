from xml.etree.ElementTree import fromstring

from markdown_it import MarkdownIt

from noodle_mzn.api.checking import Check, OperatorCheck
from noodle_mzn.cli.summaries import Row, check_text, junit_xml, markdown

HOSTILE = "<b>a|b</b> & `c` *d* [e](f) ]]> \\ \x1b"
SHOWN = HOSTILE.replace("\x1b", "\ufffd")
ROWS = [Row(HOSTILE, verdict, HOSTILE, f"````\n{HOSTILE}") for verdict in ("passed", "failed", "error", "skipped")]


def test_junit_counts_the_verdicts_and_keeps_text():
    suite = fromstring(junit_xml(HOSTILE, ROWS).encode()).find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == ["4", "1", "1", "1"]
    assert [case[0].tag for case in suite] == ["system-out", "failure", "error", "skipped"]
    assert {suite.get("name"), suite[1].get("name"), suite[1][0].get("message")} == {SHOWN}


def test_markdown_keeps_text():
    tokens = MarkdownIt().enable("table").parse(markdown(HOSTILE, ROWS[:1]))
    inline = [child for token in tokens if token.type == "inline" for child in token.children]
    assert {child.type for child in inline} == {"text"}
    assert [child.content for child in inline].count(SHOWN) == 4
    assert [token.content for token in tokens if token.type == "fence"] == [f"````\n{SHOWN}\n"]


def test_a_check_of_several_operators_ends_with_its_failures_first_and_its_verdict():
    good = [OperatorCheck(name, f"text of {name}", admissible=True, neighbours_checked=9) for name in ("op01", "op03")]
    bad = OperatorCheck("op02", "text of op02", failure="it breaks tour")
    text = check_text(Check((good[0], bad, good[1])))
    *table, _, last = text.splitlines()[-5:]
    assert [line.split()[:2] for line in table] == [["op02", "failed"], ["op01", "passed"], ["op03", "passed"]]
    assert last == "FAILED: 1 of 3 operators: op02." and text.count("text of") == 1
    assert check_text(Check(tuple(good))).endswith("\nOK: all 2 operators keep their claims.")
