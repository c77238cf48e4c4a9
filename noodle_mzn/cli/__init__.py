"""The `noodle` command. It reads arguments, calls the Python API and prints; heavy modules load only when called."""

from __future__ import annotations

import atexit
import gc
import os

import click

from noodle_mzn.cli import operators, overview, solve, synth
from noodle_mzn.cli.terminal import reporting_errors


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="noodle-mzn", prog_name="noodle")
def noodle() -> None:
    """Discover local-search moves that keep a MiniZinc model's constraints true, and solve with them.

    \b
    Exit status: 0 done; 1 the answer is no; 2 bad input or usage;
    3 MiniZinc or SWI-Prolog is missing.
    """


for _command in (
    synth.synth,
    operators.check,
    operators.export,
    overview.graph,
    overview.grammar,
    overview.doctor,
    solve.solve,
    solve.install_solver,
):
    noodle.add_command(_command)


def main() -> None:
    # Nothing here multiplies matrices, and NumPy's threads for that take memory on every core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)  # a last collection over a large instance would take seconds
    with reporting_errors():
        noodle(prog_name="noodle")
