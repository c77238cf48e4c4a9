import re

import pytest

from noodle_mzn.ndl import parse
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.report.english.summary import summary
from noodle_mzn.report.english.terms import PHRASES, PROPERTIES
from tests.ndl.programs import random_programs
from tests.support import instance

LINES = {
    "value(T, D), relax(T), for_each(tight(T, U), relax(U))": "Frees a task and those that start just when it ends",
    "tight(U, T), relax(T), relax(U)": "Frees a task and one that starts just when it ends",
    "attribute(vehicle, T, V), for_each(attribute(vehicle, U, V), relax(U))": (
        "Frees the cells with the same vehicle as a cell"
    ),
    "variable(I, J, T), for_each(variable(K, J, U), relax(U))": "Frees the cells in the same column as a cell",
    "value(T, D), for_each(variable(I, U), (value(U, D), relax(U)))": "Frees the cells with the same value as a cell",
    "value(T, D), relax(T), iterate(T, A-B, (relax(A), relax(B)))": "Frees a cell and those that follow it",
    "constraint(c, T, U), swap(T, U)": "Swaps two cells of next joined by c",
    "constraint(c, T, U), swap_all(T, U)": "Swaps two cells of next joined by c, in all arrays indexed alike",
    "value(T, D), value(U, E), D < E, swap(T, U)": "Swaps two cells of next, if its tests hold",
    "value(T, D), successor(D, E), set(T, E)": "Sets a cell of next to its value plus 1",
    "value(T, D), variable(D, U), swap(U, T)": "Swaps a cell of next with one that it points to",
    "constraint(c, T, U), iterate(T, A-B, swap(T, U))": (
        "Swaps two cells of next joined by c, and repeats along the successors"
    ),
    "value(T, D), constant(s, E), set(T, E), bfs_over(c, T, A-B, flip(B, D, E))": (
        "Sets a cell of next to any value of s, then flips each cell reached from it along c"
    ),
    "attribute(load, T, D), attribute(load, U, D), swap(T, U), relax(T)": (
        "Swaps a cell with one with the same load as it, then frees the first"
    ),
}


@pytest.mark.parametrize("text", LINES)
def test_what_an_operator_does_in_one_line(text):
    assert summary(parse(text), instance("tsp").graph.decision_types) == LINES[text]


def test_every_atom_that_binds_has_its_phrases():
    for name, atom in ATOMS.items():
        if atom.role == "selector" and name not in PROPERTIES:
            assert len(PHRASES[name]) == len(atom.parameters)
        assert not atom.locals or len(PHRASES[name]) == 1


@pytest.mark.parametrize("name", ["routing", "jobshop"])
@pytest.mark.parametrize("is_relaxing", [False, True])
def test_any_program_gets_a_short_line_without_its_variables(name, is_relaxing):
    graph = instance(name).graph
    for program in random_programs(graph, 150, is_relaxing=is_relaxing):
        line = summary(program, graph.decision_types)
        assert re.match("Frees " if is_relaxing else "Swaps |Sets |Flips ", line)
        assert len(line) <= 110 and not re.search(r"\b[TD]\d|[{}\n]", line)
