"""The one place that decodes users' files."""

from __future__ import annotations

import codecs
from pathlib import Path

from flatzinc_decomp.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: Path | str) -> str:
    """A file's text, with `\\n` for every line end and without a byte-order mark."""
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    try:
        text = _decode(raw)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not valid {error.encoding} at byte {error.start}; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    # DOS editors end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if 0 in raw[:2]:  # UTF-16 without a mark: these languages start with an ASCII character
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Some legacy code page. Which one matters only to the look of comments, strings and quoted names.
        return raw.decode("cp1252", errors="replace")
