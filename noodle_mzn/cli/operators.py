"""`noodle check` and `noodle export`."""

from __future__ import annotations

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

import noodle_mzn
from noodle_mzn.cli.options import PATH, json_option, model_argument, seed_option
from noodle_mzn.cli.summary_files import junit_option, markdown_option, summarising
from noodle_mzn.cli.terminal import showing_progress

if TYPE_CHECKING:
    from noodle_mzn.core.model import Model
    from noodle_mzn.core.progress import Status


@click.command()
@click.argument("operator", type=PATH)
@model_argument
@click.argument("data", nargs=-1, type=PATH)
@click.option("--metrics", is_flag=True, help="Show the paper's metrics and fitness.")
@click.option("--fitness", metavar="NAME", help="2opt (the default), 3opt, 3swap or an expression. Implies --metrics.")
@seed_option
@json_option
@junit_option
@markdown_option
def check(
    model: Model,
    operator: Path,
    data: tuple[Path, ...],
    metrics: bool,
    fitness: str | None,
    seed: int,
    as_json: bool,
    junit: Path | None,
    markdown: Path | None,
) -> None:
    """Test which constraints an operator keeps.

    OPERATOR is an .ndl file, which should be admissible, or a result folder, whose operators should keep what they
    claim to. A failure comes with a counterexample.
    """
    from noodle_mzn.cli.summaries import check_rows, check_text
    from noodle_mzn.synthesis.fitness.expressions import DEFAULT_FITNESS

    fitness, metrics = DEFAULT_FITNESS if fitness is None else fitness, metrics or as_json or fitness is not None
    with summarising("check", operator, junit, markdown) as rows, showing_progress() as progress:
        checked = noodle_mzn.check(
            operator, model, data, fitness=fitness, metrics=metrics, seed=seed, progress=progress
        )
        rows += check_rows(checked)
    click.echo(json.dumps(checked.to_json(), indent=1) if as_json else check_text(checked))
    sys.exit(0 if checked.passed else 1)


@click.command()
@click.argument("operator", type=PATH)
@model_argument
@click.argument("data", required=False, type=PATH)
@click.option("-o", "--output", required=True, type=PATH, metavar="FILE.pl", help="The file to write.")
@click.option("--start", type=PATH, metavar="FILE", help="A solution, for the module's example.")
def export(model: Model, operator: Path, data: Path | None, output: Path, start: Path | None) -> None:
    """Write an operator and one instance as a Prolog module."""
    notes: list[str] = []
    with showing_progress() as show:

        def progress(status: Status) -> None:
            notes.extend(filter(None, [status.detail]))
            show(replace(status, detail=""))

        noodle_mzn.export(operator, model, data, output=output, start=start, progress=progress)
    for note in notes:  # a progress bar would take them away with it
        click.echo(f"Note: {note}.", err=True)
