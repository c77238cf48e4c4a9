"""Runs MiniZinc on an instance."""

from __future__ import annotations

import json
import re
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import gettempdir
from uuid import uuid4

from flatzinc_decomp.core.text import read_text
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.minizinc.advice import advised
from flatzinc_decomp.minizinc.collisions import may_collide
from flatzinc_decomp.minizinc.compiler import Compiler
from flatzinc_decomp.minizinc.json_data import JsonData
from flatzinc_decomp.minizinc.markers import Declared, declared_in, early_side_model, side_model
from flatzinc_decomp.minizinc.model_text import ModelText, unquoted
from flatzinc_decomp.minizinc.source import MZNLIB, Source, absolute, is_checker, model_texts, source_files

MAX_FLAT_BYTES = 1_000_000_000
_CONSTANTS = re.compile(r"^array \[[\d.]+\] of (?!var ).*", re.MULTILINE)
"""They have no origin paths, so a large table does not make naming dear."""
_REFUTED = "\nconstraint bool_eq(false,true)"
_SYMMETRY_SWITCH = "mzn_ignore_symmetry_breaking_constraints"


@dataclass(frozen=True)
class Flattened:
    flatzinc: str
    output_model: str
    declared: tuple[Declared, ...]
    texts: Mapping[str, ModelText]
    """The user's model files, by the names that origin paths have for them."""
    has_paths: bool = True
    with_paths: str = ""
    """If `flatzinc` has no origin paths, perhaps that of a second run which has them."""


@dataclass(frozen=True)
class _Job:
    name: str
    compiler: Compiler
    folder: Path
    options: tuple[str | Path, ...]
    inputs: tuple[Path, ...]
    root: Path | None
    """Where the copies of the user's files are, if they needed any."""

    def marking(self, declared: Sequence[Declared], with_paths: bool) -> list[str | Path]:
        early, late = self.folder / "noodle_first.mzn", self.folder / "noodle_markers.mzn"
        early.write_text(early_side_model(declared), encoding="utf-8")
        late.write_text(side_model(declared, self.compiler.version), encoding="utf-8")
        paths: list[str | Path] = ["--keep-paths", "--output-paths-to-file", self.folder / "paths"]
        files = [*([early] if early.stat().st_size else []), *self.inputs, late]
        # MiniZinc 2.6 leaves no origin on the clauses that it makes by compressing chains of implications.
        # MiniZinc 2.10 half-reifies inside `xorall` and an equation of records, which admits wrong solutions.
        plain = ["--no-chain-compression", "--no-half-reifications"]
        return [*self.options, *files, *plain, *(paths if with_paths else ())]

    def compile(self, declared: Sequence[Declared], with_paths: bool, deadline: float | None) -> tuple[str, str]:
        """The FlatZinc and the output model."""
        flat, output = self.folder / "flat.fzn", self.folder / "flat.ozn"
        self.compiler.run([*self.marking(declared, with_paths), "-c", "--fzn", flat, "--ozn", output], deadline)
        return read_flatzinc(flat, self.name), output.read_text("utf-8", "replace")


@contextmanager
def job_of(source: Source, texts: Mapping[Path, ModelText], library: Path) -> Iterator[_Job]:
    with workspace() as folder:
        json_data = JsonData(texts.values())
        root = _stage(source, folder, json_data)
        options, inputs = tuple(_options(source, root, library)), tuple(_inputs(source, root))
        if json_data.model:
            inputs += (folder / "noodle_constants.mzn",)
            inputs[-1].write_text(json_data.model, encoding="utf-8")
        try:
            yield _Job(str(source), Compiler.find(source.minizinc), folder, options, inputs, root)
        except InputError as error:
            raise InputError(advised(str(error), source)) from None


def flatten(
    source: Source, deadline: float | None = None, library: Path = MZNLIB, *, max_named_bytes: int | None = None
) -> Flattened:
    """Origin paths are kept only with our own `library`, and only if the FlatZinc without them is within the limit."""
    texts = model_texts(source)
    with job_of(source, texts, library) as job:
        declared = declarations(job, texts, deadline)
        with_paths, is_plain = "", library != MZNLIB or max_named_bytes is not None
        flatzinc, output = job.compile(declared, not is_plain, deadline)
        if max_named_bytes and len(_CONSTANTS.sub("", flatzinc)) <= max_named_bytes:
            with_paths, _ = job.compile(declared, True, deadline)
        elif not is_plain and (may_collide(texts.values()) or _REFUTED in flatzinc[:100_000]):
            with_paths, is_plain = flatzinc, True
            flatzinc, output = job.compile(declared, False, deadline)
        named = {str(_input(job.root, path)): text for path, text in texts.items()}
        return Flattened(flatzinc, output, declared, named, not is_plain, with_paths)


def declarations(job: _Job, texts: Mapping[Path, ModelText], deadline: float | None) -> tuple[Declared, ...]:
    # Types need no data, which may be large, unless the members of an enum are given there.
    has_enums = any(item[0].text == "enum" for text in texts.values() for item in text.items)
    files = [path for path in job.inputs if (has_enums or path.suffix == ".mzn") and not is_checker(path)]
    listing = job.compiler.run([*job.options, *files, "--model-types-only"], deadline)
    types = {unquoted(name): entry for name, entry in json.loads(listing)["var_types"]["vars"].items()}
    return tuple(declared_in(texts, types))


def replay(source: Source, declared: Sequence[Declared], solver_output: str, with_paths: bool) -> str:
    """What MiniZinc prints if it flattens the instance again, and its solver answers with this."""
    with job_of(source, model_texts(source), MZNLIB) as job:
        (job.folder / "solver.py").write_text(f"print({solver_output!a}, end='')", encoding="utf-8")
        solver: list[str | Path] = ["--fzn-cmd", sys.executable, "--fzn-flag", job.folder / "solver.py"]
        return job.compiler.run([*job.marking(declared, with_paths), *solver], None)


def read_flatzinc(path: Path, instance: str) -> str:
    if path.is_file() and (size := path.stat().st_size) > MAX_FLAT_BYTES:
        raise InputError(
            f"{instance}: {size // 10**6} MB of FlatZinc is over the limit of {MAX_FLAT_BYTES // 10**6} MB"
        )
    return read_text(path)


@contextmanager
def workspace() -> Iterator[Path]:
    try:
        # Named first and made inside the `try`: Ctrl-C can fall between `TemporaryDirectory`'s making and its cleaning.
        folder = absolute(Path(gettempdir())) / f"noodle-{uuid4().hex}"
        try:
            folder.mkdir(0o700)
            yield folder
        except InputError as error:  # speak of the user's files, not of our copies
            raise InputError(str(error).replace(str(folder / "copies"), "")) from None
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write temporary files: {error}") from None


def _stage(source: Source, folder: Path, json_data: JsonData) -> Path | None:
    """If MiniZinc would misread a file, as it does all but plain UTF-8, makes copies of all and gives their root."""
    texts = {path: read_text(path) for path in source_files(source)}
    texts |= {path: json_data.respelt(text, path) for path, text in texts.items() if path.suffix.lower() == ".json"}
    decoded = {path: text.encode() for path, text in texts.items()}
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


def _inputs(source: Source, root: Path | None) -> list[Path]:
    data_suffixes = (".dzn", ".json", ".mzn", ".mzc")
    for path, suffixes in ((source.model, (".mzn",)), *((path, data_suffixes) for path in source.data)):
        if absolute(path).suffix.lower() not in suffixes:
            raise InputError(f"{path}: expected a file whose name ends in {' or '.join(suffixes)}")
    return [_input(root, path) for path in (source.model, *source.data)]


def _options(source: Source, root: Path | None, library: Path) -> list[str | Path]:
    options: list[str | Path] = ["--solver", "org.minizinc.mzn-fzn", "-I", library]
    for folder in source.include_dirs:
        if not Path(folder).is_dir():
            raise InputError(f"{folder}: no such folder to include from")
        options += ["-I", _under(root, folder)]
    if source.seed is not None:
        options += ["-r", str(source.seed % 2**31)]
    for assignment in source.defines:
        options += ["-D", assignment]
    # Our library drops them too, but only after MiniZinc has flattened them.
    if not any(_SYMMETRY_SWITCH in text for text in (*source.defines, *map(read_text, source_files(source)))):
        options += ["-D", f"{_SYMMETRY_SWITCH}=true"]
    return options
