"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click

from noodle_mzn.core.settings import Engines

PATH = click.Path(path_type=Path, readable=False)
"""Whoever reads the file reports what is wrong with it."""

Command = Callable[..., None]

minizinc_option = click.option("--minizinc", type=PATH, help="The MiniZinc compiler to use.")
seed_option = click.option("--seed", type=int, default=1, show_default=True, help="Fixes the random choices.")
jobs_option = click.option("--jobs", type=int, help="Cores to use.  [default: all]")
engines_option = click.option(
    "--engines",
    type=click.Choice(get_args(Engines)),
    default="all",
    show_default=True,
    help="local is annealing alone, and exact is CP-SAT alone.",
)
operators_option = click.option(
    "--operators",
    multiple=True,
    metavar="PATH|none",
    help="A result of `noodle synth` or an .ndl file; it may be repeated. none is the generic moves alone.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def stopping_options(command: Command) -> Command:
    for option in (
        click.option("--moves", type=int, metavar="N", help="End after about so many moves of annealing."),
        click.option("--stall", type=float, metavar="SECONDS", help="End after this long without a better solution."),
        click.option("--gap", type=float, metavar="SHARE", help="End this near to the bound, such as 0.05."),
        click.option("--target", type=float, metavar="VALUE", help="End at this objective, or a better one."),
    ):
        command = option(command)
    return command


def model_argument(command: Command) -> Command:
    """Adds MODEL and the options for all of its instances, and passes them on as one `Model`."""

    @click.argument("model", type=PATH)
    @click.option("-D", "defines", multiple=True, metavar="'X=1;'", help="An assignment for every instance.")
    @click.option("-I", "include_dirs", multiple=True, type=PATH, help="A folder to look for included files in.")
    @click.option("--common", multiple=True, type=PATH, help="A data file that every instance shares.")
    @click.option("--vars", "arrays", metavar="A,B", help="The arrays that operators change.")
    @minizinc_option
    @wraps(command)
    def with_model(model: Path, arrays: str | None, minizinc: Path | None, **options: Any) -> None:
        from noodle_mzn.core.model import Model

        shared = {name: options.pop(name) for name in ("defines", "include_dirs", "common")}
        decision = None if arrays is None else [name.strip() for name in arrays.split(",")]
        command(Model(model, decision=decision, minizinc=minizinc, **shared), **options)

    return with_model
