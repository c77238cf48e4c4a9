import pytest

from noodle_mzn.core.clock import Clock
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import all_atoms, length
from noodle_mzn.search import neighbours
from noodle_mzn.synthesis.selection.shortening import shortened
from tests.support import OPERATORS, instance, program, prolog_neighbours
from tests.synthesis.benches import bench_of

TWO_OPT = (OPERATORS / "two_opt.ndl").read_text()


def shortest(model, text):
    bench, long = bench_of(instance(model, "train2")), program(text)
    short = shortened([long], [bench], Signature.of([bench.graph]), Clock())[long]
    assert all(set(neighbours(bench.graph, long, s)) == set(neighbours(bench.graph, short, s)) for s in bench.starts)
    return short


@pytest.mark.parametrize(
    ("model", "text", "atoms"),
    [
        ("tsp", f"value(T0, Own), set(T0, Own), {TWO_OPT}", 5),
        ("qap", "variable(I, A), variable(J, B), I < J, swap(A, B), swap(A, B), swap(B, A)", 3),
        ("qap", "variable(I, A), variable(_, B), variable(I, C), swap(C, B)", 3),
        ("qap", "variable(I, A), successor(I, J), variable(J, B), swap(A, B)", 4),
    ],
    ids=["an idle edit", "a symmetry and edits that cancel", "one cell under two names", "nothing to spare"],
)
def test_atoms_that_make_no_difference_go(model, text, atoms):
    assert length(shortest(model, text)) <= atoms


def test_a_constraints_name_goes_where_it_makes_no_difference(workers):
    def names(each):
        return {atom.label for atom in all_atoms(each)} - {"", "colour"}

    kempe_chain = shortest("colouring", (OPERATORS / "kempe_chain.ndl").read_text())
    assert names(kempe_chain) == names(shortest("tsp", TWO_OPT)) == {"any"}
    bench = bench_of(instance("colouring", "train2"), 1)
    (in_prolog,) = prolog_neighbours(workers, bench.graph, bench.starts[0], [kempe_chain])
    assert in_prolog == neighbours(bench.graph, kempe_chain, bench.starts[0])
    row = instance("latin", "train2").graph.constraint_types[0].name
    assert names(shortest("latin", f"constraint({row}, A, B), swap(A, B)")) == {row}
