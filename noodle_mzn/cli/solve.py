"""`noodle solve` and `noodle install-solver`."""

from __future__ import annotations

import json
import sys
import time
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
    operators_option,
    seed_option,
    stopping_options,
)
from noodle_mzn.cli.terminal import say, showing_progress, stop_on_signals
from noodle_mzn.core.settings import DEFAULT_SOLVE_SECONDS

if TYPE_CHECKING:
    from noodle_mzn.api.solving import Answer
    from noodle_mzn.core.model import Model


@click.command()
@model_argument
@click.argument("data", nargs=-1, type=PATH)
@click.option("-o", "--output", type=PATH, metavar="DIR", help="A folder for the operators, and a report of the run.")
@operators_option
@click.option("--time-limit", default=DEFAULT_SOLVE_SECONDS, show_default=True, metavar="SECONDS")
@stopping_options
@engines_option
@seed_option
@jobs_option
@json_option
def solve(model: Model, data: tuple[Path, ...], time_limit: float, as_json: bool, **options: Any) -> None:
    """Solve an instance by local search and CP-SAT.

    All DATA files form one instance, and a .mzc.mzn file among them is a checker.
    Ctrl-C prints the best solution so far. With --moves, --engines local and --jobs 1, a seed gives one result.
    """
    began, run = time.monotonic(), noodle_mzn.solve
    time_limit -= min(time.monotonic() - began, time_limit / 2)  # importing it counts too
    try:
        with showing_progress() as progress:
            answer = run(model, data, time_limit=time_limit, progress=progress, stop=stop_on_signals(), **options)
    except NoAnswerError:
        unsatisfiable = noodle_mzn.Answer(None).to_json() | {"status": "UNSATISFIABLE"}
        click.echo(json.dumps(unsatisfiable) if as_json else "=====UNSATISFIABLE=====")
        raise
    if any(gain.seconds for gain in answer.gains):
        from noodle_mzn.cli.text import gains_text

        say(gains_text(answer.gains))
    for note in answer.notes:
        say(f"Note: {note}")
    click.echo(json.dumps(answer.to_json()) if as_json else _as_minizinc(answer))
    if answer.closest and not as_json:
        say("The closest assignment, which is no solution:")
        say("\n".join(f"  {name} = {json.dumps(value)}" for name, value in answer.closest.solution.items()))
        say("\n".join(["It breaks:", *(f"  {each}" for each in answer.closest.broken)]))
    say(_last_line(answer))
    sys.exit(1 if answer.solution is None else 0)


def _as_minizinc(answer: Answer) -> str:
    if answer.solution is None:
        return "=====UNKNOWN====="
    return f"{answer.checker}{answer.text}----------" + ("\n==========" if answer.optimal else "")


def _last_line(answer: Answer) -> str:
    if answer.solution is None:
        count = sum(each.count for each in answer.closest.broken) if answer.closest else 0
        closest = f"; the closest assignment breaks {count} constraint{'s' * (count > 1)}" if count else ""
        return f"No solution was found{closest}."
    when = f"found after {answer.trace[-1][0]:.1f} s"
    if answer.objective is None:
        return f"A solution was {when}."
    if answer.optimal or answer.bound is None:
        return f"Objective {answer.objective}, {when}{' and proved optimal' * answer.optimal}."
    return f"Objective {answer.objective}, {when}; the bound is {answer.bound}."


@click.command("install-solver")
@minizinc_option
def install_solver(minizinc: Path | None) -> None:
    """Make `minizinc --solver noodle` work, and compile the search."""
    with showing_progress() as progress:
        path = noodle_mzn.install_solver(minizinc, progress=progress)
    click.echo(f"Wrote {path}. Try: minizinc --solver noodle -t 10000 MODEL.mzn DATA.dzn")
