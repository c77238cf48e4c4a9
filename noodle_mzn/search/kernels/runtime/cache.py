"""Where compiled kernels are kept. This module loads without Numba."""

from __future__ import annotations

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

FILLED = "filled"
"""The file that marks a folder as complete."""


def cache_folder() -> Path | None:
    """A writable folder for this version of the kernels, if there is one.

    Numba would keep a cached kernel after a change to another file that it calls, so the name is a hash of them all.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    sources += os.fsencode(__file__)  # Numba keeps each installation apart, so one may be filled and another not
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("noodle"))
    folder = root / "kernels" / hashlib.sha256(sources).hexdigest()[:16]
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return None
