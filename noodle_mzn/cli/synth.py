"""`noodle synth`."""

from __future__ import annotations

import json
import sys
import time
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

import noodle_mzn
from noodle_mzn.cli.options import PATH, Command, jobs_option, json_option, model_argument, seed_option
from noodle_mzn.cli.summary_files import junit_option, markdown_option, summarising
from noodle_mzn.cli.terminal import showing_progress, stop_on_signals
from noodle_mzn.core.settings import DEFAULT_BUDGET, SOURCES, Genetics, SearchName, Settings

if TYPE_CHECKING:
    from noodle_mzn.cli.summaries import Row
    from noodle_mzn.core.model import Model

_GENETICS_HELP = {
    "population": "individuals in a generation",
    "generations": "generations after the first",
    "elite": "individuals that survive unchanged",
    "crossover": "chance of subtree crossover",
    "mutations": "subtree mutations of each child",
    "tournament": "size of a tournament",
    "max_depth": "greatest depth of a tree",
    "initial_depth": "greatest depth of a first tree",
}


def _genetics_options(command: Command) -> Command:
    for field in reversed(fields(Genetics)):
        flag, text = f"--{field.name.replace('_', '-')}", f"For paper and ponyge2: {_GENETICS_HELP[field.name]}."
        command = click.option(flag, default=field.default, show_default=True, help=text)(command)
    return command


@click.command()
@model_argument
@click.argument("data", nargs=-1, type=PATH)
@click.option("-o", "--output", required=True, type=PATH, metavar="DIR", help="The folder for the result.")
@click.option("--validate", multiple=True, type=PATH, help="An instance to verify and rank on, not to evolve on.")
@click.option("--start", multiple=True, type=PATH, help="A file of solutions, for when too few are found.")
@click.option(
    "--operators",
    multiple=True,
    type=PATH,
    help="An .ndl file or an earlier result, to verify, rank and breed from.",
)
@click.option("--sources", default=",".join(SOURCES), show_default=True, metavar="LIST", help="Where moves come from.")
@seed_option
@jobs_option
@click.option(
    "--budget", type=int, metavar="PROGRAMS", help=f"Programs to evolve.  [default: {DEFAULT_BUDGET} at most]"
)
@click.option("--time-limit", type=float, metavar="SECONDS", help="Return the best so far by then.")
@click.option("--keep", default=Settings.keep, show_default=True, help="The most operators to keep.")
@click.option("--require-admissible", is_flag=True, help="Keep only operators that preserve every constraint.")
@click.option("--search", type=click.Choice(get_args(SearchName)), default=Settings.search, show_default=True)
@click.option("--fitness", metavar="NAME", help="2opt, 3opt, 3swap or an expression over the metrics.")
@click.option("--ponyge2", type=PATH, metavar="DIR", help="A checkout of PonyGE2, for --search ponyge2.")
@click.option("--resume", is_flag=True, help="Go on from the checkpoint in the output folder.")
@click.option("--scheduler", metavar="ADDRESS", help="Run the workers on this Dask scheduler.")
@json_option
@junit_option
@markdown_option
@_genetics_options
def synth(
    model: Model,
    data: tuple[Path, ...],
    output: Path,
    validate: tuple[Path, ...],
    start: tuple[Path, ...],
    operators: tuple[Path, ...],
    as_json: bool,
    junit: Path | None,
    markdown: Path | None,
    **options: Any,
) -> None:
    """Find operators for MODEL, and write them as Prolog files.

    Each DATA file is one instance; a few small or medium ones of different sizes are best.

    MODEL may be a folder. Then each model in it is done with the data beside it, unless its result is up to date.
    """
    genetics = Genetics(**{name: options.pop(name) for name in _GENETICS_HELP})
    settings, path = Settings(genetics=genetics, **options), Path(model.path)
    if path.is_dir() and (data or validate or start or operators):
        raise click.UsageError(f"{path} is a folder, so its models bring their own data: give no other files")
    with summarising("synth", path, junit, markdown) as rows:
        if path.is_dir():
            status = _synth_folder(model, rows, as_json, output=output, settings=settings)
        else:
            files = {"data": data, "validate": validate, "start": start, "operators": operators}
            status = _synth_model(model, rows, as_json, output=output, settings=settings, **files)
    sys.exit(status)


def _synth_model(model: Model, rows: list[Row], as_json: bool, **arguments: Any) -> int:
    from noodle_mzn.cli.summaries import result_row
    from noodle_mzn.cli.text import result_text

    began = time.monotonic()
    with showing_progress() as progress:
        result = noodle_mzn.synthesize(model, progress=progress, stop=stop_on_signals(), **arguments)
    rows.append(result_row(result.model, result, time.monotonic() - began))
    click.echo(json.dumps(result.to_json(), indent=1) if as_json else result_text(result, Path(model.path)))
    return 0 if result.operators else 1


def _synth_folder(folder: Model, rows: list[Row], as_json: bool, **arguments: Any) -> int:
    from noodle_mzn.cli.summaries import batch_rows, plain_text

    with showing_progress() as progress:
        batch = noodle_mzn.synthesize_folder(folder, progress=progress, stop=stop_on_signals(), **arguments)
    rows += batch_rows(batch)
    click.echo(json.dumps(batch.to_json(), indent=1) if as_json else plain_text(rows))
    return batch.exit_status
