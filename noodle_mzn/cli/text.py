"""Results and checks, as the command line prints them."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from noodle_mzn.core.gains import Gain
from noodle_mzn.core.result import RESULT_FILE, Operator, Result

if TYPE_CHECKING:
    from noodle_mzn.api.checking import Check, Counterexample, OperatorCheck


def result_text(result: Result) -> str:
    lines = [f"Note: {note}" for note in result.notes]
    if result.operators:
        rows = [("operator", "preserves", "neighbours", "changes", "checked", "score")]
        table = aligned([*rows, *map(_operator_row, result.operators)])
        lines.append(table[0])
        for row, operator in zip(table[1:], result.operators, strict=True):
            lines += [row, textwrap.fill(operator.text, 110, initial_indent="    ", subsequent_indent="      ")]
        lines.append("")
    if result.generic_score is not None:
        ranked_on = ", ".join(result.ranked_on)
        lines.append(
            f"A score is the gain of short searches on {ranked_on}; generic moves get {result.generic_score:.1%}."
        )
    if result.champion:
        verdict = "admissible" if result.champion.admissible else "not admissible"
        lines.append(
            f"The fittest program scores {result.champion.fitness:.3f} and is {verdict}: {result.champion.text}"
        )
    count = len(result.operators)
    found = f"{count} operator{'s' * (count != 1)}" if count else "No operator"
    return "\n".join([*lines, f"{found} from {result.programs_evaluated:,} programs, in {result.folder / RESULT_FILE}"])


def check_text(check: Check) -> str:
    notes = [f"Note: {note}" for note in check.notes]
    return "\n\n".join([*notes, *("\n".join(_check_lines(operator)) for operator in check.operators)])


def counterexample_text(example: Counterexample) -> str:
    return "\n".join(
        [
            f"Counterexample on {example.instance}:",
            f"  configuration  {_arrays(example.configuration)}",
            f"  neighbour      {_arrays(example.neighbour)}",
            f"  breaks         {example.constraint_type}, {example.source}: {example.source_text.strip()}",
        ]
    )


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]


def _operator_row(operator: Operator) -> tuple[str, ...]:
    checked = sum(tested.neighbours + tested.walk_steps for tested in operator.evidence)
    broken = ", ".join(f"{name} ({min(share, 0.99):.0%})" for name, share in list(operator.keeps.items())[:3])
    more = f" and {len(operator.keeps) - 3} more" if len(operator.keeps) > 3 else ""
    return (
        operator.name,
        "all (admissible)" if operator.admissible else f"all but {broken}{more}",
        f"{operator.neighbours:,.0f}",
        f"{operator.changed:.1f}",
        f"{checked:,}",
        "-" if operator.score is None else f"{operator.score:.1%}",
    )


def _check_lines(operator: OperatorCheck) -> Iterator[str]:
    yield f"{operator.name}:"
    yield textwrap.indent(operator.text, "    ")
    if operator.pruned and operator.pruned != operator.text:
        yield "Without introns:"
        yield textwrap.indent(operator.pruned, "    ")
    if operator.instances:
        yield ""
        yield from aligned(_metric_rows(operator))
        yield ""
        yield f"Checked {operator.neighbours_checked:,} neighbours and {operator.walk_steps:,} steps of its own walks."
        yield f"Preserves: {', '.join(operator.preserves) or 'nothing'}"
    elif operator.open_cells:
        yield f"Gave {operator.neighbours_checked:,} fragments, of {operator.open_cells:g} open cells on average."
    if operator.failure:
        yield f"FAILED: {operator.failure}."
    else:
        yield "OK: it is admissible." if operator.admissible else "OK: it broke nothing that it claims to preserve."
    if operator.counterexample:
        yield counterexample_text(operator.counterexample)


def _metric_rows(operator: OperatorCheck) -> list[list[str]]:
    columns = [
        {**each.metrics, **{f"phi_{name}": value for name, value in each.phi.items()}, "fitness": each.fitness}
        for each in operator.instances
    ]
    heading = ["", *(each.name + " (sampled)" * each.sampled for each in operator.instances)]
    return [heading, *([name, *(f"{round(column[name], 4):g}" for column in columns)] for name in columns[0])]


def _arrays(arrays: Mapping[str, Sequence[int]]) -> str:
    return " ".join(f"{name} = {list(values)};" for name, values in arrays.items())


def gains_text(gains: Sequence[Gain]) -> str:
    """The engines, each with its operators and with those generic parts that gained something."""
    rows = [("", "seconds", "improvements")]
    for gain in gains:
        if gain.seconds and (gain.improvements or gain.synthesized or not gain.engine):
            rows.append(
                (f"  {gain.name}" if gain.engine else gain.name, f"{gain.seconds:.1f}", f"{gain.improvements:,}")
            )
    width = max(len(name) for name, _, _ in rows)
    return "\n".join(f"{name:{width}}  {seconds:>7}  {count:>12}" for name, seconds, count in rows)
