"""Syntheses and checks as rows of a summary: plain text, JUnit XML and Markdown."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from flatzinc_decomp.errors import NoAnswerError, NoodleError
from noodle_mzn.cli.text import aligned, checked_text, counterexample_text, result_text
from noodle_mzn.core.result import helps
from noodle_mzn.report.english.usefulness import is_ranked

if TYPE_CHECKING:
    from noodle_mzn.api.checking import Check, OperatorCheck
    from noodle_mzn.api.folder import Batch, Outcome
    from noodle_mzn.core.result import Result

Verdict = Literal["passed", "failed", "error", "skipped"]

_JUNIT_TAGS = {"failed": "failure", "error": "error", "skipped": "skipped"}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
"""XML cannot hold these, not even escaped."""


@dataclass(frozen=True)
class Row:
    name: str
    verdict: Verdict
    message: str
    """One line."""
    details: str = ""
    seconds: float = 0.0


def result_row(name: str, result: Result, seconds: float) -> Row:
    count, admissible = len(result.operators), sum(operator.admissible for operator in result.operators)
    message = f"{count} operator{'s' * (count != 1)}, {admissible} admissible" if count else "no operator was found"
    if is_ranked(result):
        message += f", {sum(map(helps, result.operators)) or 'none'} helpful"
    message += " (cut short)" * (not result.complete)
    return Row(name, "passed" if count else "failed", message, result_text(result), seconds)


def error_row(name: str, message: str, exit_status: int = NoodleError.exit_status) -> Row:
    verdict: Verdict = "failed" if exit_status == NoAnswerError.exit_status else "error"
    return Row(name, verdict, (message.splitlines() or [""])[0].rstrip(":"), message if "\n" in message else "")


def batch_rows(batch: Batch) -> list[Row]:
    return [_outcome_row(outcome) for outcome in batch.outcomes]


def check_rows(check: Check) -> list[Row]:
    """Failures first."""
    return [_check_row(operator) for operator in sorted(check.operators, key=lambda operator: not operator.failure)]


def check_text(check: Check) -> str:
    """It ends with the verdict. Of several operators, one that passes gets only a line, unless it has metrics."""
    operators, rows = check.operators, check_rows(check)
    parts = [f"Note: {note}" for note in check.notes]
    parts += (checked_text(each) for each in operators if each.failure or each.instances or len(operators) == 1)
    if len(rows) == 1:
        return "\n\n".join([*parts, f"{'OK' if check.passed else 'FAILED'}: {rows[0].message}."])
    if failed := [row.name for row in rows if row.verdict == "failed"]:
        verdict = f"FAILED: {len(failed)} of {len(rows)} operators: {', '.join(failed)}."
    else:
        verdict = f"OK: all {len(rows)} operators keep their claims." if rows else "OK: there is no operator to check."
    table = "\n".join(aligned([(row.name, row.verdict, row.message) for row in rows]))
    return "\n\n".join(filter(None, [*parts, table, verdict]))


def plain_text(rows: Sequence[Row]) -> str:
    lines = []
    for row, line in zip(rows, aligned([(row.name, row.verdict, row.message) for row in rows]), strict=True):
        lines.append(line)
        if row.verdict == "error":
            lines += textwrap.indent(row.details, "    ").splitlines()[1:]
    return "\n".join([*lines, "", _tally(rows)])


def junit_xml(title: str, rows: Sequence[Row]) -> str:
    counts = Counter(row.verdict for row in rows)
    totals = {"tests": len(rows), "failures": counts["failed"], "errors": counts["error"], "skipped": counts["skipped"]}
    attributes = {key: str(count) for key, count in totals.items()} | {"time": f"{sum(r.seconds for r in rows):.2f}"}
    root = Element("testsuites", attributes)
    suite = SubElement(root, "testsuite", attributes, name=title)
    for row in rows:
        case = SubElement(suite, "testcase", classname=title, name=row.name, time=f"{row.seconds:.2f}")
        if row.verdict == "passed":
            SubElement(case, "system-out").text = row.details or row.message
        else:
            SubElement(case, _JUNIT_TAGS[row.verdict], message=row.message).text = row.details
    indent(root)
    return _printable(f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n')


def markdown(title: str, rows: Sequence[Row]) -> str:
    lines = [f"## {_inline(title)}", "", _tally(rows), "", "| Name | Verdict | Summary |", "|---|---|---|"]
    for row in rows:
        verdict = f"**{row.verdict}**" if row.verdict in ("failed", "error") else row.verdict
        lines.append(f"| {_inline(row.name)} | {verdict} | {_inline(row.message)} |")
    for row in rows:
        if row.details and row.verdict != "skipped":
            fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", row.details))])
            lines += ["", f"### {_inline(row.name)}", "", f"{fence}text", row.details, fence]
    return _printable("\n".join([*lines, ""]))


def _outcome_row(outcome: Outcome) -> Row:
    if outcome.status == "no data":
        return Row(outcome.name, "skipped", outcome.message)
    if outcome.result is None:
        return replace(error_row(outcome.name, outcome.message, outcome.exit_status), seconds=outcome.seconds)
    row = result_row(outcome.name, outcome.result, outcome.seconds)
    if count := len(outcome.unused_data):
        row = replace(row, message=f"{row.message}; {count} larger data file{'s' * (count != 1)} not used")
    if outcome.status == "unchanged":
        row = replace(row, verdict="failed" if outcome.exit_status else "skipped", message=f"unchanged: {row.message}")
    return row


def _check_row(operator: OperatorCheck) -> Row:
    if not operator.failure:
        claim = "it is admissible" if operator.admissible else "it keeps its claims"
        results = "fragments" if operator.kind == "relax" else "neighbours"
        return Row(operator.name, "passed", f"{claim}, on {operator.neighbours_checked:,} {results}")
    example = [counterexample_text(operator.counterexample)] if operator.counterexample else []
    return Row(operator.name, "failed", operator.failure, "\n\n".join([operator.text, *example]))


def _tally(rows: Sequence[Row]) -> str:
    counts = Counter(row.verdict for row in rows)
    return ", ".join(
        f"{count} {verdict}{'s' * (verdict == 'error' and count > 1)}" for verdict, count in counts.items()
    )


def _inline(text: str) -> str:
    """On one line, and with no meaning in Markdown or in the HTML that it allows."""
    return re.sub(r"[\\`*_\[\]<>|&#~$!@]|:(?=\S)|(?<=www)\.", r"\\\g<0>", " ".join(text.split()))


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)
