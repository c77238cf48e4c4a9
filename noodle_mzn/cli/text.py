"""Results and checks, as the command line prints them."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from noodle_mzn.core.gains import Gain
from noodle_mzn.core.result import RESULT_FILE, Operator, Result
from noodle_mzn.report.english.usefulness import (
    GAIN,
    by_worth,
    conclusion,
    coverage_text,
    gain_text,
    is_own,
    is_ranked,
    leader,
    next_steps,
    origin_text,
)

if TYPE_CHECKING:
    from noodle_mzn.api.checking import Counterexample, OperatorCheck

_MOST_PARTS = 3
"""Of one engine, beside the user's own operators. The report and --json have them all."""


def result_text(result: Result, model: Path | None = None) -> str:
    """`model` is its path as the user gave it."""
    lines = []
    if first := leader(result):
        lines += [f"Most worth using: {first.name}, with a gain of {gain_text(first)}.", *_description(first), ""]
    lines += [f"Note: {note}" for note in result.notes]
    if result.operators:
        lines += [*_operator_lines(result), ""]
    if is_ranked(result):
        lines.append(textwrap.fill(GAIN, 120))
    lines += filter(None, (conclusion(result), coverage_text(result)))
    if result.champion:
        verdict = "admissible" if result.champion.admissible else "not admissible"
        lines.append(
            f"The fittest program scores {result.champion.fitness:.3f} and is {verdict}: {result.champion.text}"
        )
    count = len(result.operators)
    found = f"{count} operator{'s' * (count != 1)}" if count else "No operator"
    found += f" from {result.programs_evaluated:,} programs" * bool(result.programs_evaluated)
    lines += [f"{found}, in {result.folder / RESULT_FILE}", "", "Next:"]
    steps = next_steps(result, str(model or result.model), str(result.folder))
    return "\n".join([*lines, *aligned([(f"  {purpose}:", command) for purpose, command in steps])])


def counterexample_text(example: Counterexample) -> str:
    return "\n".join(
        [
            f"Counterexample on {example.instance}:",
            f"  configuration  {_arrays(example.configuration)}",
            f"  neighbour      {_arrays(example.neighbour)}",
            f"  change         {example.change}",
            f"  breaks         {example.constraint_type}, {example.source}: {example.source_text.strip()}",
        ]
    )


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]


def _operator_lines(result: Result) -> Iterator[str]:
    rows: list[tuple[str, ...]] = [
        ("operator", "kind", "origin", "preserves", "neighbours", "cells", "checked", "gain")
    ]
    operators = by_worth(result)
    rows += map(_operator_row, operators)
    heading, *table = aligned(rows if is_ranked(result) else [row[:-1] for row in rows])
    yield heading
    for row, operator in zip(table, operators, strict=True):
        yield row
        yield from _description(operator) if operator is not leader(result) else ()
        yield textwrap.fill(operator.text, 110, initial_indent="      ", subsequent_indent="        ")


def _description(operator: Operator | OperatorCheck, indent: str = "    ") -> Iterator[str]:
    if operator.summary:
        yield f"{indent}{operator.summary}."
    if operator.example:
        yield f"{indent}For example, {operator.example}"


def _shares(keeps: Iterable[tuple[str, float]]) -> str:
    return ", ".join(f"{name} ({min(share, 0.99):.0%})" for name, share in keeps)


def _operator_row(operator: Operator) -> tuple[str, ...]:
    checked = sum(tested.neighbours + tested.walk_steps for tested in operator.evidence)
    broken = _shares(list(operator.keeps.items())[:3])
    more = f" and {len(operator.keeps) - 3} more" if len(operator.keeps) > 3 else ""
    return (
        operator.name,
        operator.kind,
        origin_text(operator),
        "all (admissible)" if operator.admissible else f"all but {broken}{more}",
        f"{operator.neighbours:,.0f}",
        f"{operator.changed:.1f}",
        f"{checked:,}",
        gain_text(operator),
    )


def checked_text(operator: OperatorCheck) -> str:
    """The program, and what the check saw."""
    lines = [f"{operator.name}:", textwrap.indent(operator.text, "    ")]
    if operator.pruned and operator.pruned != operator.text:
        lines += ["Without introns:", textwrap.indent(operator.pruned, "    ")]
    lines += _description(operator, "")
    if operator.instances:
        lines += ["", *aligned(_metric_rows(operator)), ""]
    if operator.open_cells:
        lines.append(
            f"Gave {operator.neighbours_checked:,} fragments, of {operator.open_cells:g} open cells on average."
        )
    elif operator.neighbours_checked:
        lines.append(
            f"Checked {operator.neighbours_checked:,} neighbours and {operator.walk_steps:,} steps of its own walks."
        )
        lines.append(f"Preserves: {', '.join(operator.preserves) or 'nothing'}")
    if operator.keeps:
        lines.append(f"Kept by some neighbours: {_shares(operator.keeps.items())}")
    if operator.counterexample:
        lines.append(counterexample_text(operator.counterexample))
    return "\n".join(lines)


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
    """The engines, each with those of its parts that gained most, and a word on operators that gained nothing."""
    rows = [("", "seconds", "improvements")]
    for engine in (gain for gain in gains if not gain.engine and gain.seconds):
        parts = [gain for gain in gains if gain.engine == engine.name and gain.improvements]
        parts.sort(key=lambda gain: -gain.improvements)
        shown = [gain for at, gain in enumerate(parts) if at < _MOST_PARTS or is_own(gain)]
        for gain in (engine, *shown):
            name = f"  {gain.name}" if gain.engine else gain.name
            rows.append((name, f"{gain.seconds:.1f}", f"{gain.improvements:,}"))
    width = max(len(name) for name, _, _ in rows)
    lines = [f"{name:{width}}  {seconds:>7}  {count:>12}" for name, seconds, count in rows]
    tried = {gain.name for gain in gains if is_own(gain) and gain.seconds}
    useful = {gain.name for gain in gains if is_own(gain) and gain.improvements}
    if idle := sorted(tried - useful):
        lines.append(f"{'No improvement came from' if useful else 'No operator helped; tried'} {', '.join(idle)}.")
    return "\n".join(lines)
