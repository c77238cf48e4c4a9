"""Writing that leaves either the old file or the new one, whatever happens."""

from __future__ import annotations

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from flatzinc_decomp.errors import InputError

_UNFINISHED = ".noodle-part"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a full disk or a missing permission into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def write_atomically(path: Path, content: str | bytes) -> None:
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with writing(path):
        if path.exists() and not path.is_file():  # a device or a pipe, which a rename would destroy
            path.write_bytes(data)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        part = target.with_name(f".{secrets.token_hex(4)}{_UNFINISHED}")
        try:
            with part.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            part.replace(target)
        finally:
            part.unlink(missing_ok=True)


class FolderInUseError(InputError):
    pass


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Makes the folder if need be, and keeps other runs out of it. The lock ends with the process."""
    is_new = not folder.exists()
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            is_new = False
            raise FolderInUseError(f"another run is writing to {folder}; wait for it, or choose another -o") from None
        with writing(folder):
            for part in [*folder.glob(f".*{_UNFINISHED}"), *folder.glob(f"operators/.*{_UNFINISHED}")]:
                part.unlink()  # left by a run that was killed
        yield
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()  # only if nothing came of the run
        os.close(handle)
