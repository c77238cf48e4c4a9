"""MiniZinc in, typed constraint graph out.

The names below are imported on first use, so that `errors` loads without the parser.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from flatzinc_decomp.core.lazy import lazy_names

if TYPE_CHECKING:
    from flatzinc_decomp.core.text import read_text
    from flatzinc_decomp.exact.sampling import Sample, sample
    from flatzinc_decomp.loading.flat_instance import FlatInstance, load_flatzinc
    from flatzinc_decomp.loading.instance import Instance, load, load_all
    from flatzinc_decomp.minizinc.compiler import minizinc_versions
    from flatzinc_decomp.minizinc.source import MZNLIB, Source, source_files
    from flatzinc_decomp.solutions.reading import read_solutions
    from flatzinc_decomp.solutions.writing import checker_report, solution_json, solution_text

__all__ = [
    "MZNLIB",
    "FlatInstance",
    "Instance",
    "Sample",
    "Source",
    "checker_report",
    "load",
    "load_all",
    "load_flatzinc",
    "minizinc_versions",
    "read_solutions",
    "read_text",
    "sample",
    "solution_json",
    "solution_text",
    "source_files",
]

_HOMES = {
    ".loading.flat_instance": ("FlatInstance", "load_flatzinc"),
    ".minizinc.compiler": ("minizinc_versions",),
    ".loading.instance": ("Instance", "load", "load_all"),
    ".exact.sampling": ("Sample", "sample"),
    ".solutions.reading": ("read_solutions",),
    ".solutions.writing": ("checker_report", "solution_json", "solution_text"),
    ".minizinc.source": ("MZNLIB", "Source", "source_files"),
    ".core.text": ("read_text",),
}

if not TYPE_CHECKING:  # a type checker would take it to mean that every name exists
    __getattr__ = lazy_names(__name__, _HOMES)
