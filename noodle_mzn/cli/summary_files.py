"""`--junit` and `--markdown`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from flatzinc_decomp.errors import NoodleError
from noodle_mzn.cli.options import PATH

if TYPE_CHECKING:
    from noodle_mzn.cli.summaries import Row

junit_option = click.option("--junit", type=PATH, metavar="FILE", help="Also write a summary as JUnit XML.")
markdown_option = click.option("--markdown", type=PATH, metavar="FILE", help="Also write a summary as Markdown.")


@contextmanager
def summarising(command: str, subject: Path, junit: Path | None, markdown: Path | None) -> Iterator[list[Row]]:
    """Writes the rows that the caller adds. An error becomes a row too, so that a pipeline shows what went wrong."""
    from noodle_mzn.cli import summaries
    from noodle_mzn.core.files import write_atomically

    def write() -> None:
        for path, render in ((junit, summaries.junit_xml), (markdown, summaries.markdown)):
            if path:
                write_atomically(path, render(f"noodle {command} {subject}", rows))

    rows: list[Row] = []
    try:
        yield rows
    except NoodleError as error:
        rows.append(summaries.error_row(subject.name, str(error), error.exit_status))
        write()
        raise
    write()
