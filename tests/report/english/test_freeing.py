import re

import pytest

from noodle_mzn.ndl import parse
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.report.english.freeing import freeing
from noodle_mzn.report.english.terms import PHRASES, PROPERTIES
from tests.ndl.programs import random_programs
from tests.support import instance

LINES = {
    "value(T, D), relax(T), for_each(tight(T, U), relax(U))": "Frees a task and those that start just when it ends",
    "tight(U, T), relax(T), relax(U)": "Frees a task and one that starts just when it ends",
    "attribute(vehicle, T, V), for_each(attribute(vehicle, U, V), relax(U))": (
        "Frees the cells with the same vehicle as a cell of x"
    ),
    "variable(I, J, T), for_each(variable(K, J, U), relax(U))": "Frees the cells in the same column as a cell of x",
    "value(T, D), for_each(variable(I, U), (value(U, D), relax(U)))": (
        "Frees the cells with the same value as a cell of x"
    ),
    "value(T, D), value(U, E), D < E, relax(T)": "Frees a cell of x, if its tests hold",
    "value(T, D), relax(T), iterate(T, A-B, (relax(A), relax(B)))": "Frees a cell of x and those that follow it",
    "value(T, D), value(U, E), swap(T, U), relax(T)": "Makes an edit, and frees a cell of x",
}


@pytest.mark.parametrize("text", LINES)
def test_what_an_operator_frees_in_one_line(text):
    assert freeing(parse(text), "x").capitalize() == LINES[text]


def test_every_atom_that_binds_has_its_phrases():
    for name, atom in ATOMS.items():
        if atom.role == "selector" and name not in PROPERTIES:
            assert len(PHRASES[name]) == len(atom.parameters)
        assert not atom.locals or len(PHRASES[name]) == 1


@pytest.mark.parametrize("name", ["routing", "jobshop"])
def test_any_program_gets_a_short_line_without_its_variables(name):
    graph = instance(name).graph
    for program in random_programs(graph, 150, is_relaxing=True):
        line = freeing(program)
        assert line.startswith("frees ")
        assert len(line) <= 110 and not re.search(r"\b[TD]\d|[{}\n]", line)
