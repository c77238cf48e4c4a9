"""`noodle solve` and `noodle install-solver`."""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import noodle_mzn
from flatzinc_decomp.errors import NoAnswerError
from noodle_mzn.cli.options import (
    PATH,
    engines_option,
    jobs_option,
    json_option,
    minizinc_option,
    model_argument,
    seed_option,
)
from noodle_mzn.cli.terminal import showing_progress, stop_on_signals
from noodle_mzn.core.settings import DEFAULT_SOLVE_SECONDS

if TYPE_CHECKING:
    from noodle_mzn.core.model import Model


@click.command()
@model_argument
@click.argument("data", nargs=-1, type=PATH)
@click.option("-o", "--output", type=PATH, metavar="DIR", help="A folder for the operators, and a report of the run.")
@click.option("--operators", metavar="DIR|none", help="A result of `noodle synth`, or none for generic moves alone.")
@click.option("--time-limit", default=DEFAULT_SOLVE_SECONDS, show_default=True, metavar="SECONDS")
@engines_option
@seed_option
@jobs_option
@json_option
def solve(model: Model, data: tuple[Path, ...], as_json: bool, **options: Any) -> None:
    """Solve an instance by local search and CP-SAT.

    All DATA files form one instance, and a .mzc.mzn file among them is a checker.
    Without --operators, some are looked for when the search stalls, and remembered for this model.
    Ctrl-C prints the best solution so far.
    """
    try:
        with showing_progress() as progress:
            answer = noodle_mzn.solve(model, data, progress=progress, stop=stop_on_signals(), **options)
    except NoAnswerError:
        unsatisfiable = noodle_mzn.Answer(None).to_json() | {"status": "UNSATISFIABLE"}
        click.echo(json.dumps(unsatisfiable) if as_json else "=====UNSATISFIABLE=====")
        raise
    if answer.gains:
        from noodle_mzn.cli.text import gains_text

        click.echo(gains_text(answer.gains), err=True)
    for note in answer.notes:
        click.echo(f"Note: {note}", err=True)
    if as_json:
        click.echo(json.dumps(answer.to_json()))
    elif answer.solution is None:
        click.echo("=====UNKNOWN=====")
    else:
        click.echo(f"{answer.checker}{answer.text}----------" + ("\n==========" if answer.optimal else ""))
    sys.exit(1 if answer.solution is None else 0)


@click.command("install-solver")
@minizinc_option
def install_solver(minizinc: Path | None) -> None:
    """Make `minizinc --solver noodle` work, and compile the search."""
    with showing_progress() as progress:
        path = noodle_mzn.install_solver(minizinc, progress=progress)
    click.echo(f"Wrote {path}. Try: minizinc --solver noodle -t 10000 MODEL.mzn DATA.dzn")
