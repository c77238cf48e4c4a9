"""A model's names in NDL and Prolog text, where they must stay names whatever they contain."""

from __future__ import annotations

import re
import sys

QUOTED = r"'(?:[^'\\]|\\x[0-9a-f]+\\|\\.)*'"
_PLAIN = re.compile(r"[a-z][A-Za-z0-9_]*")
_ESCAPE = re.compile(r"\\x([0-9a-fA-F]+)\\|\\(.)")


def quote(name: str) -> str:
    """The name as a Prolog atom, in ASCII so that it reads the same under any locale."""
    if _PLAIN.fullmatch(name):
        return name
    return "'" + "".join(map(_escape, name)) + "'"


def unquote(text: str) -> str:
    if not text.startswith("'"):
        return text
    return _ESCAPE.sub(lambda match: match[2] or chr(min(int(match[1], 16), sys.maxunicode)), text[1:-1])


def _escape(character: str) -> str:
    if character in "'\\":
        return "\\" + character
    return character if " " <= character <= "~" else f"\\x{ord(character):x}\\"
