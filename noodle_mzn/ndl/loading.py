"""An operator from a file, checked against a model."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from flatzinc_decomp.core.text import read_text
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.graph.model import Graph
from noodle_mzn.ndl.canonical import canonical
from noodle_mzn.ndl.checker import Checker
from noodle_mzn.ndl.parser import Located, parse_located
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import Program, all_atoms


def read_operator(path: Path) -> Located:
    return parse_located(read_text(path), str(path))


def fit(written: Located, graphs: Sequence[Graph], is_saved: bool, known_types: Sequence[str] = ()) -> Program:
    """The program as it was written, if it fits the model. Otherwise an InputError says where it does not.

    A saved operator was typed on other instances, so what differs between instances is not held against it.
    That includes the `known_types` of those instances, which this one may lack.
    """
    signature = Signature.of(graphs)
    if is_saved:
        types = [*known_types, *(kind.name for graph in graphs for kind in graph.constraint_types)]
        signature = signature.relaxed(types, {atom.label for atom in all_atoms(written.program)})
    program = Checker(signature).check(written.program, written.places)
    if not canonical(program):
        raise InputError(f"{written.places[0]}: the operator changes nothing: no modifier has its arguments bound")
    return program
