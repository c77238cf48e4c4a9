"""Runs MiniZinc on an instance.

FlatZinc loses the names and shapes of arrays. So a generated side model passes each array to a marker constraint,
which has no definition and therefore arrives in the FlatZinc with its arguments.
"""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flatzinc_decomp.core.text import read_text
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.minizinc.compiler import Compiler
from flatzinc_decomp.minizinc.model_text import Declaration, ModelText, unquoted
from flatzinc_decomp.minizinc.source import MZNLIB, Source, absolute, model_texts, source_files

MAX_FLAT_BYTES = 1_000_000_000

_MARKERS = """
predicate noodle_int_array(int: number, array[int] of int: shape, array[int] of var int: cells);
predicate noodle_bool_array(int: number, array[int] of int: shape, array[int] of var bool: cells);
predicate noodle_names(int: number, array[int] of string: names);
function array[int] of int: noodle_ends(set of int: s) = if card(s) = 0 then [1, 0] else [min(s), max(s)] endif;
function set of int: noodle_universe(array[int] of var set of int: sets) =
  let { array[int] of int: ends = noodle_ends(array_union([ub(s) | s in sets])) } in ends[1]..ends[2];
"""


@dataclass(frozen=True)
class Declared:
    """A variable or array of variables at the top level of the model. Markers refer to it by its number."""

    name: str
    spelling: str
    source: str
    dimensions: int
    is_boolean: bool = False
    is_set: bool = False
    is_optional: bool = False
    has_value: bool = False
    enum: str | None = None


@dataclass(frozen=True)
class Flattened:
    flatzinc: str
    output_model: str
    declared: tuple[Declared, ...]
    texts: Mapping[str, ModelText]
    """The user's model files, by the names that origin paths have for them."""


@dataclass(frozen=True)
class _Job:
    compiler: Compiler
    folder: Path
    arguments: tuple[str | Path, ...]
    root: Path | None
    """Where the copies of the user's files are, if they needed any."""

    def marking(self, declared: Sequence[Declared], with_paths: bool = True) -> list[str | Path]:
        side = self.folder / "noodle_markers.mzn"
        side.write_text(_MARKERS + "".join(map(_marker, range(len(declared)), declared)), encoding="utf-8")
        # MiniZinc 2.6 leaves no origin on the clauses that it makes by compressing chains of implications.
        paths: list[str | Path] = ["--keep-paths", "--no-chain-compression"]
        paths += ["--output-paths-to-file", self.folder / "paths"]
        return [*self.arguments, side, *(paths if with_paths else ())]


@contextmanager
def _job(source: Source, library: Path) -> Iterator[_Job]:
    with workspace() as folder:
        root = _stage(source, folder)
        yield _Job(Compiler.find(source.minizinc), folder, tuple(_arguments(source, root, library)), root)


def flatten(source: Source, deadline: float | None = None, library: Path = MZNLIB) -> Flattened:
    """Origin paths are kept only with our own `library`."""
    texts = model_texts(source)
    with _job(source, library) as job:
        types = json.loads(job.compiler.run([*job.arguments, "--model-types-only"], deadline))["var_types"]["vars"]
        declared = tuple(_declared(texts, {unquoted(name): entry for name, entry in types.items()}))
        flat, output = job.folder / "flat.fzn", job.folder / "flat.ozn"
        job.compiler.run([*job.marking(declared, library == MZNLIB), "-c", "--fzn", flat, "--ozn", output], deadline)
        named = {str(_input(job.root, path)): text for path, text in texts.items()}
        return Flattened(read_flatzinc(flat, str(source)), output.read_text("utf-8", "replace"), declared, named)


def replay(source: Source, declared: Sequence[Declared], solver_output: str) -> str:
    """What MiniZinc prints if it flattens the instance again, and its solver answers with this."""
    with _job(source, MZNLIB) as job:
        (job.folder / "solver.py").write_text(f"print({solver_output!a}, end='')", encoding="utf-8")
        solver: list[str | Path] = ["--fzn-cmd", sys.executable, "--fzn-flag", job.folder / "solver.py"]
        return job.compiler.run([*job.marking(declared), *solver], None)


def read_flatzinc(path: Path, instance: str) -> str:
    if path.is_file() and (size := path.stat().st_size) > MAX_FLAT_BYTES:
        raise InputError(
            f"{instance}: {size // 10**6} MB of FlatZinc is over the limit of {MAX_FLAT_BYTES // 10**6} MB"
        )
    return read_text(path)


@contextmanager
def workspace() -> Iterator[Path]:
    try:
        with TemporaryDirectory(prefix="noodle-") as name:
            folder = absolute(Path(name))
            try:
                yield folder
            except InputError as error:  # speak of the user's files, not of our copies
                raise InputError(str(error).replace(str(folder / "copies"), "")) from None
    except OSError as error:
        raise InputError(f"cannot write temporary files: {error}") from None


def _stage(source: Source, folder: Path) -> Path | None:
    """MiniZinc reads only plain UTF-8. If some file is not, copy them all, decoded, and give the copies' root."""
    decoded = {path: read_text(path).encode() for path in source_files(source)}
    if all(content == path.read_bytes() and path.suffix == path.suffix.lower() for path, content in decoded.items()):
        return None
    root = folder / "copies"
    for path, content in decoded.items():
        for copy in (_under(root, path), _input(root, path)):
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
    return root


def _under(root: Path | None, path: Path) -> Path:
    path = absolute(path)
    return path if root is None else root / path.relative_to(path.anchor)


def _input(root: Path | None, path: Path) -> Path:
    """The name under which MiniZinc gets a file. It knows `.dzn`, but not `.DZN`."""
    return _under(root, path).with_suffix(absolute(path).suffix.lower())


def _arguments(source: Source, root: Path | None, library: Path) -> list[str | Path]:
    for path, suffixes in ((source.model, (".mzn",)), *((path, (".dzn", ".json", ".mzn")) for path in source.data)):
        if absolute(path).suffix.lower() not in suffixes:
            raise InputError(f"{path}: expected a file whose name ends in {' or '.join(suffixes)}")
    arguments: list[str | Path] = ["--solver", "org.minizinc.mzn-fzn", "-I", library]
    for folder in source.include_dirs:
        if not Path(folder).is_dir():
            raise InputError(f"{folder}: no such folder to include from")
        arguments += ["-I", _under(root, folder)]
    for assignment in source.defines:
        arguments += ["-D", assignment]
    return [*arguments, *(_input(root, path) for path in (source.model, *source.data))]


def _declared(texts: Mapping[Path, ModelText], types: Mapping[str, Any]) -> Iterator[Declared]:
    """MiniZinc lists the types of parameters and variables alike; the source tells them apart."""
    items = [item for text in texts.values() for item in text.items]
    aliases = {item[1].text for item in items if item[0].text == "type" and any(t.text == "var" for t in item)}
    for path, text in texts.items():
        for declaration in text.declarations():
            entry = types.get(declaration.name, {})
            if declaration.type_words & {"var", "any", *aliases} and entry.get("type") in ("int", "bool"):
                yield _describe(declaration, path, entry)


def _describe(declaration: Declaration, path: Path, entry: Mapping[str, Any]) -> Declared:
    return Declared(
        name=declaration.name,
        spelling=declaration.spelling,
        source=f"{path.name}:{declaration.line}",
        dimensions=entry.get("dim", 0),
        is_boolean=entry["type"] == "bool",
        is_set=entry.get("set", False),
        is_optional=entry.get("optional", False),
        has_value=declaration.has_value,
        enum=entry.get("enum_type"),
    )


def _marker(number: int, array: Declared) -> str:
    """A set is an array of Booleans over its possible members. An optional has a second marker, for `occurs`."""
    name, count = array.spelling, array.dimensions
    index_sets = [f"index_set{f'_{k}of{count}' if count > 1 else ''}({name})" for k in range(1, count + 1)]
    cells = f"array1d({name})" if count else f"[{name}]"
    kind = "bool" if array.is_boolean else "int"
    if array.is_set:
        index_sets.append(f"noodle_universe({cells})")
        parts = [("bool", f"[noodle_e in noodle_x | noodle_x in {cells}, noodle_e in {index_sets[-1]}]")]
    elif array.is_optional:
        parts = [
            (kind, f"[deopt(noodle_x) | noodle_x in {cells}]"),
            ("bool", f"[occurs(noodle_x) | noodle_x in {cells}]"),
        ]
    else:
        parts = [(kind, cells)]
    shape = _joined([f"noodle_ends({index_set})" for index_set in index_sets])
    lines = [f"constraint noodle_{kind}_array({number}, {shape}, {cells});\n" for kind, cells in parts]
    if array.enum:
        enum = array.enum if re.fullmatch(r"[A-Za-z]\w*|'.*'", array.enum, re.ASCII) else f"'{array.enum}'"
        lines.append(f"constraint noodle_names({number}, [show(noodle_e) | noodle_e in {enum}]);\n")
    return "".join(lines)


def _joined(arrays: Sequence[str]) -> str:
    return " ++ ".join(arrays) or "[]"
