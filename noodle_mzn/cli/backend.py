"""The program that `minizinc --solver noodle` runs."""

from __future__ import annotations

import math
from pathlib import Path
from types import FrameType
from typing import Any

import click

from noodle_mzn.cli.options import PATH, engines_option, operators_option, stopping_options
from noodle_mzn.cli.terminal import on_stop_signals, reporting_errors
from noodle_mzn.core.clock import Clock
from noodle_mzn.core.settings import DEFAULT_SOLVE_SECONDS, Engines

_MARGIN = 0.3
"""Seconds kept back for starting Python and for printing."""


@click.command()
@click.argument("flatzinc", type=PATH)
@click.option("-a", "wants_all", is_flag=True, help="Print all solutions, or each improving one.")
@click.option("-i", "prints_each", is_flag=True, help="Print each improving solution.")
@click.option("-n", "count", type=int, default=0, help="Stop after this many solutions of a satisfaction problem.")
@click.option("-s", "prints_statistics", is_flag=True, help="Print statistics.")
@click.option("-t", "milliseconds", type=int, default=0, help="The time limit; a minute by default.")
@click.option("-r", "seed", type=int, default=1, help="The random seed.")
@click.option("-p", "jobs", type=int, default=1, help="Cores to use.")
@click.option("-f", is_flag=True, expose_value=False, help="Free search, which is all that there is.")
@click.option("--paths", expose_value=False, help="Not read: the FlatZinc has the paths too.")
@operators_option
@stopping_options
@engines_option
def backend(
    flatzinc: Path,
    wants_all: bool,
    prints_each: bool,
    count: int,
    prints_statistics: bool,
    milliseconds: int,
    seed: int,
    jobs: int,
    operators: tuple[str, ...],
    engines: Engines,
    **limits: Any,
) -> None:
    """Solve a FlatZinc file."""
    clock = Clock.start((milliseconds / 1000 if milliseconds > 0 else DEFAULT_SOLVE_SECONDS) - _MARGIN)
    from noodle_mzn.search.control.stopping import Stopping
    from noodle_mzn.solving.flatzinc import Printer, solve_flatzinc
    from noodle_mzn.solving.request import Choice, Request

    printer = Printer(wants_all or prints_each, prints_statistics)

    def leave(number: int, frame: FrameType | None) -> None:
        printer.finish()
        raise SystemExit(0)

    on_stop_signals(leave)
    wanted = count if count > 0 else math.inf if wants_all else 1
    choice = Choice.read([path for path in operators if path])  # the IDE passes an empty field on
    request = Request(choice, engines, seed % 2**32, max(1, jobs), wanted, Stopping(**limits))
    solve_flatzinc(flatzinc, request, clock, printer)


if __name__ == "__main__":
    with reporting_errors():
        backend(prog_name="noodle's FlatZinc back end")
