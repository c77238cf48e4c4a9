"""`noodle graph`, `noodle grammar` and `noodle doctor`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

import noodle_mzn
from flatzinc_decomp.errors import ToolError
from noodle_mzn.cli.options import PATH, minizinc_option, model_argument

if TYPE_CHECKING:
    from noodle_mzn.api.inspection import GraphFormat
    from noodle_mzn.core.model import Model


@click.command()
@model_argument
@click.argument("data", required=False, type=PATH)
@click.option("--format", type=click.Choice(["text", "json", "dot", "prolog"]), default="text", show_default=True)
def graph(model: Model, data: Path | None, format: GraphFormat) -> None:
    """Print the typed constraint graph."""
    click.echo(noodle_mzn.graph(model, data).render(format))


@click.command()
@model_argument
@click.argument("data", required=False, type=PATH)
@click.option("--paper-atoms", is_flag=True, help="Only the paper's atoms, as --search paper and ponyge2 use them.")
def grammar(model: Model, data: Path | None, paper_atoms: bool) -> None:
    """Print the grammar of the model's operators as BNF."""
    click.echo(noodle_mzn.grammar(model, data, paper_atoms=paper_atoms), nl=False)


@click.command()
@minizinc_option
def doctor(minizinc: Path | None) -> None:
    """Check that MiniZinc, CP-SAT and SWI-Prolog work."""
    findings = noodle_mzn.doctor(minizinc)
    for finding in findings:
        click.echo(f"{'ok     ' if finding.works else 'MISSING'} {finding.tool}: {finding.detail}")
    sys.exit(0 if all(finding.works for finding in findings) else ToolError.exit_status)
