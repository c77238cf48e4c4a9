"""Noodle discovers local-search moves for MiniZinc models. `docs/python.md` describes these names.

They are imported on first use, so that `noodle --help` answers at once.
"""

from typing import TYPE_CHECKING

from flatzinc_decomp.lazy import lazy_names

if TYPE_CHECKING:
    from flatzinc_decomp.errors import InputError, NoAnswerError, NoodleError, ToolError
    from noodle_mzn.batch import Batch, synthesize_folder
    from noodle_mzn.checking import Check, check
    from noodle_mzn.inspection import doctor, grammar, graph
    from noodle_mzn.model import Model
    from noodle_mzn.operators import LoadedOperator, export, load_operator
    from noodle_mzn.pipeline import synthesize
    from noodle_mzn.progress import Status, Stop
    from noodle_mzn.result import Operator, Result, load_result
    from noodle_mzn.settings import Genetics, Settings
    from noodle_mzn.solving.install import install_solver
    from noodle_mzn.solving.solve import Answer, solve

_HOMES = {
    "flatzinc_decomp.errors": ("InputError", "NoAnswerError", "NoodleError", "ToolError"),
    "noodle_mzn.batch": ("Batch", "synthesize_folder"),
    "noodle_mzn.checking": ("Check", "check"),
    "noodle_mzn.inspection": ("doctor", "grammar", "graph"),
    "noodle_mzn.model": ("Model",),
    "noodle_mzn.operators": ("LoadedOperator", "export", "load_operator"),
    "noodle_mzn.pipeline": ("synthesize",),
    "noodle_mzn.progress": ("Status", "Stop"),
    "noodle_mzn.result": ("Operator", "Result", "load_result"),
    "noodle_mzn.settings": ("Genetics", "Settings"),
    "noodle_mzn.solving.install": ("install_solver",),
    "noodle_mzn.solving.solve": ("Answer", "solve"),
}

__all__ = [
    "Answer",
    "Batch",
    "Check",
    "Genetics",
    "InputError",
    "LoadedOperator",
    "Model",
    "NoAnswerError",
    "NoodleError",
    "Operator",
    "Result",
    "Settings",
    "Status",
    "Stop",
    "ToolError",
    "check",
    "doctor",
    "export",
    "grammar",
    "graph",
    "install_solver",
    "load_operator",
    "load_result",
    "solve",
    "synthesize",
    "synthesize_folder",
]

if not TYPE_CHECKING:  # a type checker would take it to mean that every name exists
    __getattr__ = lazy_names(__name__, _HOMES)

    def __dir__() -> list[str]:
        return __all__
