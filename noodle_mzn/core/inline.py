"""Files for the models and data that a caller has only in memory: dicts, and the objects of minizinc-python."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from enum import EnumMeta
from functools import cache
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.minizinc.compiler import minizinc_package
from noodle_mzn.core.files import write_atomically


def data_file(parameters: Mapping[str, Any]) -> Path:
    """Values are written as minizinc-python writes them: sets, ranges, enums and NumPy arrays too."""
    minizinc_package()
    plain = {
        name: list(value.__members__) if isinstance(value, EnumMeta) else value for name, value in parameters.items()
    }
    try:
        text = json.dumps(plain, cls=import_module("minizinc.json").MZNJSONEncoder, ensure_ascii=False, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"the data cannot be given to MiniZinc: {error}") from None
    return _file("data.json", text)


def files_of(model: object) -> tuple[list[Path], Path | None]:
    """The files of a `minizinc.Model` or `minizinc.Instance`, one model at least, and an instance's compiler."""
    package: ModuleType = minizinc_package()
    if not isinstance(model, package.Model):
        raise InputError(f"expected a path or a minizinc.Model, not {type(model).__name__}")
    files: list[Path] = []
    code, parameters = "", {}
    # The package has no public way to ask a Model for its parts. An instance made by `branch` has a parent.
    part = model
    while part is not None:
        files, code = [*part._includes, *files], "\n".join([*part._code_fragments, code])
        for name, value in part._data.items():
            if isinstance(value, package.model.UnknownExpression):
                code += f"\n{name} = {value};"
            else:
                parameters[name] = value
        part = getattr(part, "_parent", None)
    if code.strip() or not any(path.suffixes[-1:] == [".mzn"] and ".mzc" not in path.suffixes for path in files):
        files.append(_file("model.mzn", code))
    driver = getattr(model, "_driver", None)
    compiler = driver.executable if driver is not None and driver is not package.default_driver else None
    return [*files, *([data_file(parameters)] if parameters else [])], compiler


def _file(name: str, text: str) -> Path:
    """The same text gives the same file, which lasts until the process ends."""
    path = Path(_folder().name) / hashlib.sha256(text.encode()).hexdigest()[:16] / name
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        write_atomically(path, text)
    return path


@cache
def _folder() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="noodle-")
