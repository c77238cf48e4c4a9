"""Where compiled kernels are kept. This module loads without Numba."""

from __future__ import annotations

import hashlib
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

IS_CHECKED = os.environ.get("NOODLE_CHECK_INDEXES", "0") not in ("", "0")
"""Whether kernels check each index, and end the process at a wrong one."""
_CHECKSUMS = "filled"
"""Written once a folder is complete. Numba would load a damaged file, and fail or crash."""


def cache_folder() -> Path | None:
    """A writable folder for this version of the kernels, if there is one.

    Numba would keep a cached kernel after a change to another file that it calls, so the name is a hash of them all.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    sources += os.fsencode(__file__ + sys.version)  # Numba keeps these apart, so one may be filled and another not
    sources += bytes(IS_CHECKED)
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("noodle"))
    folder = root / "kernels" / hashlib.sha256(sources).hexdigest()[:16]
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return None


def is_filled(folder: Path) -> bool:
    recorded = _recorded(folder)
    return bool(recorded) and recorded == set(_checksums(folder))


@contextmanager
def filling(folder: Path | None) -> Iterator[None]:
    """Around loading or compiling the kernels. Of several new processes, one compiles and the others wait for it."""
    from filelock import FileLock

    if folder is None:
        yield
        return
    with FileLock(folder / "lock"):
        recorded = _recorded(folder)
        for line, path in _checksums(folder).items():
            if line not in recorded:
                path.unlink()
        yield
        if (found := set(_checksums(folder))) != recorded:
            (folder / _CHECKSUMS).write_text("\n".join(sorted(found)))


def _recorded(folder: Path) -> set[str]:
    with suppress(OSError):
        return set((folder / _CHECKSUMS).read_text(errors="replace").splitlines())
    return set()


def _checksums(folder: Path) -> dict[str, Path]:
    found = {}
    for path in folder.rglob("*.nb[ci]"):
        checksum = None
        with suppress(OSError):
            checksum = zlib.crc32(path.read_bytes())
        found[f"{checksum} {path.name}"] = path
    return found
