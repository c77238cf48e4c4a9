"""Noodle discovers local-search moves for MiniZinc models. `docs/python.md` describes these names.

They are imported on first use, so that `noodle --help` answers at once.
"""

from typing import TYPE_CHECKING

from flatzinc_decomp.core.lazy import lazy_names

if TYPE_CHECKING:
    from flatzinc_decomp.errors import InputError, NoAnswerError, NoodleError, ToolError
    from noodle_mzn.api.checking import Check, check
    from noodle_mzn.api.diagnosis import doctor
    from noodle_mzn.api.folder import Batch, synthesize_folder
    from noodle_mzn.api.inspection import grammar, graph
    from noodle_mzn.api.installation import install_solver
    from noodle_mzn.api.operators import LoadedOperator, export, load_operator
    from noodle_mzn.api.solving import Answer, solve
    from noodle_mzn.api.synthesis import synthesize
    from noodle_mzn.api.walking import Move, Walk
    from noodle_mzn.core.model import Model
    from noodle_mzn.core.progress import Status, Stop
    from noodle_mzn.core.result import Operator, Result, load_result
    from noodle_mzn.core.settings import Genetics, Settings

_HOMES = {
    "flatzinc_decomp.errors": ("InputError", "NoAnswerError", "NoodleError", "ToolError"),
    "noodle_mzn.api.folder": ("Batch", "synthesize_folder"),
    "noodle_mzn.api.checking": ("Check", "check"),
    "noodle_mzn.api.inspection": ("grammar", "graph"),
    "noodle_mzn.api.diagnosis": ("doctor",),
    "noodle_mzn.core.model": ("Model",),
    "noodle_mzn.api.operators": ("LoadedOperator", "export", "load_operator"),
    "noodle_mzn.api.synthesis": ("synthesize",),
    "noodle_mzn.core.progress": ("Status", "Stop"),
    "noodle_mzn.core.result": ("Operator", "Result", "load_result"),
    "noodle_mzn.core.settings": ("Genetics", "Settings"),
    "noodle_mzn.api.installation": ("install_solver",),
    "noodle_mzn.api.solving": ("Answer", "solve"),
    "noodle_mzn.api.walking": ("Move", "Walk"),
}

__all__ = [
    "Answer",
    "Batch",
    "Check",
    "Genetics",
    "InputError",
    "LoadedOperator",
    "Model",
    "Move",
    "NoAnswerError",
    "NoodleError",
    "Operator",
    "Result",
    "Settings",
    "Status",
    "Stop",
    "ToolError",
    "Walk",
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
