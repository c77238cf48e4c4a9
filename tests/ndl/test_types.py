import re
from itertools import pairwise

import pytest

from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.errors import InputError
from flatzinc_decomp.kinds.linear import NotEqual
from noodle_mzn.ndl import one_line
from noodle_mzn.ndl.atoms import ATOMS, forms_of
from noodle_mzn.ndl.loading import fit
from noodle_mzn.ndl.parser import parse_located
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import all_atoms
from tests.ndl.programs import MIXED, SIDE_BY_SIDE, TIMED, random_programs
from tests.search.graphs import Builder, colouring
from tests.support import instance


def fitted(text, graph, is_saved=False):
    return fit(parse_located(text, "op.ndl"), [graph], is_saved)


def test_sets_share_a_type_only_if_equal_in_every_instance():
    square, wide = colouring(3, 3, [(0, 1)]), colouring(4, 3, [(0, 1)])
    assert len(Signature.of([square]).integer_types) == 1
    assert len(Signature.of([square, wide]).integer_types) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "constraint(edge, A, B), swap(A, B)",
            "1:1: the model has no constraint type `edge` with arcs; it has diff_colour",
        ),
        ("value(A, _), constant(hue, D), set(A, D)", "1:14: the model has no set `hue`; it has colour, colour_index"),
        ("variable(I, A),\nset(A, I)", "2:1: `set` does not take these types: A is a cell of colour, I is an integer"),
        ("value(A, D), swap(A, D)", "`swap` does not take these types"),
        ("variable(I, J, A), value(A, D), set(A, D)", "the array has 1 dimension"),
        ("value(A, _), iterate(A, B-C, swap(B, C))", "no decision array of this model suits `iterate`"),
        ("value(A, D), swap(A, B)", "the operator changes nothing"),
    ],
)
def test_misfits_are_named(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        fitted(text, instance("colouring").graph)


def test_several_arrays_need_names():
    with pytest.raises(InputError, match="name the array first"):
        fitted("variable(I, A), set(A, I)", MIXED)


def test_a_saved_operator_fits_where_sets_have_come_apart():
    text = "variable(I, A), set(A, I)"
    assert one_line(fitted(text, instance("colouring").graph, is_saved=True)) == text


def test_a_saved_operator_fits_a_model_of_many_scalars_and_types():
    builder = Builder()
    cells = [builder.array(f"x{at}", [], Domain.between(1, 3))[0] for at in range(40)]
    for at, pair in enumerate(pairwise(cells)):
        builder.require(f"c{at}", NotEqual((1, -1), pair, 0))
    graph, text = builder.graph(), "variable(x7, A), constraint(c20, A, B), swap(A, B)"
    assert one_line(fitted(text, graph, is_saved=True)) == text
    assert len(forms_of(Signature.of([graph]).relaxed([], {"x7", "c20"}))) < 2 * 40**2


def test_generated_programs_are_well_typed_and_use_every_atom():
    used = set()
    cases = (MIXED, 600, False), (TIMED, 300, False), (TIMED, 100, True), (SIDE_BY_SIDE, 40, False)
    for graph, count, is_relaxing in cases:
        for each in random_programs(graph, count, is_relaxing=is_relaxing):
            assert fitted(one_line(each), graph) == each
            used.update(atom.name for atom in all_atoms(each))
    assert used == {name for name, atom in ATOMS.items() if atom.is_bred}
