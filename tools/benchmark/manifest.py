"""The tables of instances in `tables/`, and where their files are."""

from __future__ import annotations

import csv
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TABLES = {path.stem: path for path in sorted(Path(__file__).with_name("tables").glob("*.tsv"))}
_COLUMNS = "name", "folder", "model", "data", "train", "sense", "reference", "source"
"""Any other column has a peer's published objectives after 60 s: `-` for no solution, and `n/a` for no run."""


@dataclass(frozen=True)
class Row:
    name: str
    folder: str
    """It starts with the name of a checkout, or with `mzn_models`."""
    model: str
    data: str
    train: tuple[str, ...]
    """Smaller instances to find operators on. The last one validates them."""
    sense: str
    reference: float
    source: str
    """Where the reference is from."""
    peers: Mapping[str, float | None]

    def cost(self, objective: float | None) -> float:
        """A solution of a satisfaction problem has the objective 0."""
        return math.inf if objective is None else -objective if self.sense == "max" else objective

    def gap(self, objective: float | None) -> float:
        """As a share of the reference, and 1 at most, which is also that of no solution."""
        return min(1.0, (self.cost(objective) - self.cost(self.reference)) / max(1, abs(self.reference)))

    def located(self, checkouts: Sequence[Path]) -> Path | None:
        """Each of `checkouts` is a checkout under its usual name, or a folder that holds some."""
        parents = [ROOT, *checkouts, *(each.absolute().parent for each in checkouts)]
        return next((path for each in parents if ((path := each / self.folder) / self.data).is_file()), None)


def read_table(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return [_row(line) for line in csv.DictReader(file, delimiter="\t")]


def _row(line: Mapping[str, str]) -> Row:
    name, folder, model, data, train, sense, reference, source = (line[column] for column in _COLUMNS)
    published = {peer: text for peer, text in line.items() if peer not in _COLUMNS and text != "n/a"}
    peers = {peer: None if text == "-" else float(text) for peer, text in published.items()}
    return Row(name, folder, model, data, tuple(train.split(",")), sense, float(reference), source, peers)
