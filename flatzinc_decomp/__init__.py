"""MiniZinc in, typed constraint graph out.

The names below are imported on first use, so that `errors` and `graph` load without the parser.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from flatzinc_decomp.lazy import lazy_names

if TYPE_CHECKING:
    from flatzinc_decomp.backend import FlatInstance, load_flatzinc
    from flatzinc_decomp.compiler import minizinc_versions
    from flatzinc_decomp.instance import Instance, load, load_all
    from flatzinc_decomp.sampling import Sample, sample
    from flatzinc_decomp.solutions import read_solutions, solution_json, solution_text
    from flatzinc_decomp.source import MZNLIB, Source, source_files
    from flatzinc_decomp.text import read_text

__all__ = [
    "MZNLIB",
    "FlatInstance",
    "Instance",
    "Sample",
    "Source",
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
    ".backend": ("FlatInstance", "load_flatzinc"),
    ".compiler": ("minizinc_versions",),
    ".instance": ("Instance", "load", "load_all"),
    ".sampling": ("Sample", "sample"),
    ".solutions": ("read_solutions", "solution_json", "solution_text"),
    ".source": ("MZNLIB", "Source", "source_files"),
    ".text": ("read_text",),
}

if not TYPE_CHECKING:  # a type checker would take it to mean that every name exists
    __getattr__ = lazy_names(__name__, _HOMES)
