"""`noodle solve` and `noodle install-solver`."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import noodle_mzn
from noodle_mzn.cli.options import PATH, jobs_option, json_option, minizinc_option, model_argument, seed_option
from noodle_mzn.cli.terminal import showing_progress, stop_on_signals
from noodle_mzn.core.settings import DEFAULT_SOLVE_SECONDS

if TYPE_CHECKING:
    from noodle_mzn.core.model import Model


@click.command()
@model_argument
@click.argument("data", required=False, type=PATH)
@click.option("--operators", metavar="DIR|none", help="A result of `noodle synth`, or none for generic moves alone.")
@click.option("--time-limit", default=DEFAULT_SOLVE_SECONDS, show_default=True, metavar="SECONDS")
@seed_option
@jobs_option
@json_option
def solve(model: Model, data: Path | None, as_json: bool, **options: Any) -> None:
    """Solve an instance by local search.

    Without --operators, part of the time goes to finding some, which are remembered for this model.
    Ctrl-C prints the best solution so far.
    """
    with showing_progress() as progress:
        answer = noodle_mzn.solve(model, data, progress=progress, stop=stop_on_signals(), **options)
    if as_json:
        click.echo(json.dumps(answer.to_json()))
    elif answer.solution is None:
        click.echo("=====UNKNOWN=====")
    else:
        click.echo(f"{answer.text}----------")
    sys.exit(1 if answer.solution is None else 0)


@click.command("install-solver")
@minizinc_option
def install_solver(minizinc: Path | None) -> None:
    """Make `minizinc --solver noodle` work, and compile the search."""
    with showing_progress() as progress:
        path = noodle_mzn.install_solver(minizinc, progress=progress)
    click.echo(f"Wrote {path}. Try: minizinc --solver noodle -t 10000 MODEL.mzn DATA.dzn")
