"""Errors that nothing expected, put so that a user can read them."""

from __future__ import annotations

import os
import re

from flatzinc_decomp.errors import NoodleError

_NO_MEMORY = re.compile("allocate memory|failed to map segment|can't start new thread|bad_alloc", re.IGNORECASE)


def is_debugging() -> bool:
    """With NOODLE_DEBUG set, such an error ends the run with its traceback."""
    return bool(os.environ.get("NOODLE_DEBUG"))


def is_out_of_memory(error: BaseException | None) -> bool:
    """Under a limit on the address space, it may be a library that cannot load or a thread that cannot start."""
    if error is None:
        return False
    return isinstance(error, MemoryError) or bool(_NO_MEMORY.search(str(error))) or is_out_of_memory(error.__context__)


def one_line(error: BaseException) -> str:
    if is_out_of_memory(error):
        return "there is not enough memory"
    if isinstance(error, NoodleError):
        return " ".join(str(error).split())
    first, *_ = str(error).strip().splitlines() or [""]
    return f"{type(error).__name__}: {first}".rstrip(".: ") + " (NOODLE_DEBUG=1 shows where)"
