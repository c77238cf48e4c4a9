"""The state of a run between two generations, as compressed JSON."""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass
from itertools import repeat, zip_longest
from pathlib import Path

from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Graph
from flatzinc_decomp.loading.assembly import INTRODUCED
from noodle_mzn.core.files import write_atomically
from noodle_mzn.core.fingerprint import differences
from noodle_mzn.core.result import Generation
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.checker import Checker
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import Program, all_atoms, program_from_lists
from noodle_mzn.synthesis.evaluation.dataset import Samples
from noodle_mzn.synthesis.search_loop import Search, State

FORMAT = 1
CHECKPOINT_FILE = "checkpoint.json.gz"
START_AGAIN = "Leave out --resume to start again."


@dataclass(frozen=True)
class Checkpoint:
    path: Path
    samples: Samples
    """They are stored because a time limit may have shaped them."""
    history: list[Generation]
    state: State

    @staticmethod
    def read(folder: Path, fingerprint: Mapping[str, str] | None = None) -> Checkpoint | None:
        """None if there is none. Refuses one of a run with another fingerprint."""
        path = folder / CHECKPOINT_FILE
        if not path.exists():
            return None
        with _reading(path):
            stored = json.loads(gzip.decompress(path.read_bytes()))
            if stored["format"] != FORMAT:
                raise InputError(f"{path} has format {stored['format']}; this version of Noodle reads format {FORMAT}")
            if fingerprint is not None and (changes := differences(stored["fingerprint"], fingerprint)):
                raise InputError(f"cannot resume from {path}: {', '.join(changes)} changed since. {START_AGAIN}")
            configurations = tuple(tuple(map(tuple, found)) for found in stored["configurations"])
            bases = tuple(base and tuple(base) for base in stored.get("bases", ()))
            samples = Samples(configurations, tuple(stored["notes"]), bases)
            history = [Generation(*row) for row in stored["history"]]
            return Checkpoint(path, samples, history, stored["search"])

    def fits(self, graphs: Sequence[Graph]) -> bool:
        """Whether its configurations have these graphs' cells. A later release may choose other decision arrays."""
        stored = zip_longest(self.samples.bases, self.samples.configurations)
        return all(len(base or own[0]) == graph.cell_count for graph, (base, own) in zip(graphs, stored, strict=True))

    def arrays(self) -> tuple[str, ...]:
        """The decision arrays that its programs name. An archive has programs for them all."""
        with _reading(self.path):
            programs = (program_from_lists(entry[0]) for entry in self.state.get("families", ()))
            labels = {atom.label for each in programs for atom in all_atoms(each) if ATOMS[atom.name].takes_indexes}
        return tuple(sorted(labels - {"", INTRODUCED}))

    def programs(self, signature: Signature) -> list[Program]:
        """Its best ones, as far as they fit the model as it is read today."""
        checker, found = Checker(signature), list[Program]()
        with _reading(self.path):
            for program, *_ in (*self.state.get("admissible", ()), *self.state.get("leaders", ())):
                with suppress(InputError):
                    found.append(checker.check(program_from_lists(program), repeat(str(self.path))))
        return found

    def restore(self, search: Search) -> None:
        with _reading(self.path):
            search.history[:] = self.history
            search.restore(self.state)


def can_resume(folder: Path, fingerprint: Mapping[str, str]) -> bool:
    try:
        return Checkpoint.read(folder, fingerprint) is not None
    except InputError:
        return False


def save_checkpoint(folder: Path, fingerprint: Mapping[str, str], samples: Samples, search: Search) -> None:
    stored = {
        "format": FORMAT,
        "fingerprint": fingerprint,
        "configurations": samples.configurations,
        "notes": samples.notes,
        "bases": samples.bases,
        "history": [astuple(generation) for generation in search.history],
        "search": search.state(),
    }
    write_atomically(folder / CHECKPOINT_FILE, gzip.compress(json.dumps(stored).encode(), 1, mtime=0))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). {START_AGAIN}") from None
