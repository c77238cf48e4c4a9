import pytest

from noodle_mzn.ndl import canonical, one_line, parse
from noodle_mzn.ndl.telling import telling
from tests.ndl.programs import MIXED, SIDE_BY_SIDE, TIMED, random_programs
from tests.support import OPERATORS, instance, program


@pytest.mark.parametrize(
    ("name", "operator", "part"),
    [
        ("routing", "two_opt_star", "swap(NodeA, NodeB), path_end(NodeA, EndOfA), path_end(NodeB, EndOfB)"),
        ("colouring", "kempe_chain", "bfs_over(any, CellA, Reached-Joined, (flip(Joined, ColourA, AnyColour)))"),
        ("jobshop", "critical_swap", "value(TaskA, StartA), attribute(duration, TaskB, DurationB)"),
    ],
)
def test_names_say_what_the_variables_are(name, operator, part):
    assert part in one_line(telling(program(OPERATORS / f"{operator}.ndl"), instance(name).graph))


@pytest.mark.parametrize("graph", [MIXED, TIMED, SIDE_BY_SIDE], ids=["mixed", "timed", "side by side"])
def test_the_text_reads_back_as_the_same_program(graph):
    for each in (*random_programs(graph, 100), *random_programs(graph, 40, is_relaxing=True)):
        assert canonical(parse(one_line(telling(each, graph)))) == canonical(each)
