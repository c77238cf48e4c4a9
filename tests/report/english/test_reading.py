import pytest

from noodle_mzn.ndl import parse
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.syntax import Atom
from noodle_mzn.report.english.reading import Step, read_aloud


def test_a_selector_chooses_takes_or_tests():
    program = parse("variable(I, T), value(T, D), constraint(any, T, U), value(U, D), iterate(T, A-B, (swap(A, B)))")
    *selectors, loop = read_aloud(program, "next")
    assert [step.text for step in selectors] == [
        "Choose any cell next[I], and call it T.",
        "Take D such that T holds D.",
        "Choose any U such that T and U are joined by any constraint.",
        "Go on only if U holds D.",
    ]
    assert loop.body == (Step("Swap the values of A and B."),)


def test_a_loop_names_what_it_goes_through():
    program = parse("attribute(load, T, D), path_end(T, E), for_each(tight(T, U), relax(U))")
    assert read_aloud(program, "next")[1:] == (
        Step("Take E such that E is the end of the route through T."),
        Step("For every U such that U starts just when T ends:", (Step("Free U."),)),
    )


@pytest.mark.parametrize("declaration", ATOMS.values(), ids=ATOMS)
def test_every_atom_has_a_reading_that_names_its_arguments(declaration):
    arguments = tuple(f"V{at}" for at in range(len(declaration.parameters)))
    body = (Atom("value", "", ("T", "D")),) if declaration.role == "combinator" else ()
    (step,) = read_aloud((Atom(declaration.name, "{c}" if declaration.label else "", arguments, body),), "x")
    assert all(name in step.text for name in arguments)
    assert ("{c}" in step.text) == bool(declaration.label)
