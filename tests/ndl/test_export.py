"""Exported modules in plain swipl, and Prolog's meaning of every kind against the reference."""

import json
from itertools import permutations
from random import Random

import pytest

from flatzinc_decomp import Source, load
from flatzinc_decomp.core.domain import Domain
from flatzinc_decomp.graph.model import Cycle, Definition
from flatzinc_decomp.kinds.arithmetic import Maximum
from flatzinc_decomp.kinds.linear import AtMost, Linear
from flatzinc_decomp.kinds.logic import Truth
from noodle_mzn import load_operator
from noodle_mzn.ndl.to_prolog.facts import graph_facts, prolog_list
from noodle_mzn.ndl.to_prolog.module import graph_listing, prolog_module
from tests.flatzinc_decomp.kinds.random_kinds import FUNCTIONS, RELATIONS, random_kind
from tests.ndl.programs import MIXED, random_cells, random_programs
from tests.search.graphs import Builder
from tests.support import OPERATORS, ROOT, configurations, files, instance, program, prolog_neighbours, swipl

FLATTENED = "findall(V, (member(_-Vs, N), member(V, Vs)), Cells), print(Cells), nl"


def exported_neighbours(path, operator, graph, start):
    path.write_text(prolog_module(path.stem, operator, graph, start, "A test. */ halt.\n:- halt(9)."))
    output = swipl("-g", f"example(C), forall(neighbour(C, N), ({FLATTENED}))", "-t", "halt", path)
    return [tuple(json.loads(line)) for line in output.splitlines()]


@pytest.mark.parametrize(("name", "operator"), [("tsp", "two_opt"), ("colouring", "kempe_chain")])
def test_an_export_gives_the_workers_neighbours(workers, tmp_path, name, operator):
    graph, start = instance(name, "medium").graph, configurations(name, "medium", 1)[0]
    text = (OPERATORS / f"{operator}.ndl").read_text().replace("(any", "(diff_colour")
    found = exported_neighbours(tmp_path / "lists.pl", program(text), graph, start)
    assert found == prolog_neighbours(workers, graph, start, [program(text)], 10**8)[0] != []


def test_random_programs_export_without_a_warning(workers, tmp_path):
    programs, start = random_programs(MIXED, 15, seed=2), random_cells(MIXED, Random(2))
    for each, expected in zip(programs, prolog_neighbours(workers, MIXED, start, programs), strict=True):
        assert exported_neighbours(tmp_path / "it's odd.pl", each, MIXED, start) == expected


def test_admissible_and_bad_configurations(tmp_path):
    path = tmp_path / "op.pl"
    exported_neighbours(path, program(OPERATORS / "two_opt.ndl"), instance("tsp").graph, (2, 3, 4, 5, 6, 1))
    goal = """example([next-[2,3,4,5,6,1]]), admissible([next-[3,1,4,5,6,2]]),
        \\+ admissible([next-[2,3,1,5,6,4]]), \\+ admissible([next-[2,3,4,5,6,7]]),
        catch(admissible([next-[1]]), error(domain_error(What, _), _), print(What))"""
    assert swipl("-g", goal, "-t", "halt", path) == "list_of_length(6)"


def test_an_export_that_relaxes_gives_its_fragments_and_their_completions(tmp_path):
    (tmp_path / "op.ndl").write_text("value(T, D), for_each(value(Other, D), relax(Other))")
    loaded = load_operator(tmp_path / "op.ndl", *files("colouring", "train1"))
    start, path = configurations("colouring")[0], tmp_path / "op.pl"
    found = exported_neighbours(path, program(loaded.text), instance("colouring").graph, start)
    assert set(found) == {tuple(each["colour"]) for each in loaded.neighbours({"colour": start})} != set()
    output = swipl("-g", "example(C), forall(fragment(C, F), (print(F), nl))", "-t", "halt", path)
    assert len(set(output.splitlines())) == len(set(start))


def test_the_graph_is_a_file_of_facts(tmp_path):
    (tmp_path / "graph.pl").write_text(graph_listing(MIXED))
    goal = "forall(constraint_type(Name), writeln(Name))"
    assert swipl("-g", goal, "-t", "halt", tmp_path / "graph.pl").splitlines()[2] == "it's a sum"


def every_kind(rng):
    builder = Builder()
    cells = builder.array("x", [(1, 5)], Domain.between(-2, 4))
    for kind in FUNCTIONS * 10:
        builder.define(random_kind(kind, rng, cells))
    for kind in RELATIONS * 20:
        builder.define(Truth(random_kind(kind, rng, cells)))
    loop = [builder.variable(Domain.between(-1, 50)) for _ in range(2)]
    steps = Maximum((loop[1], cells[0])), Linear((1, 1), (loop[0], cells[1]), 0)
    builder.definitions.append(Cycle(tuple(map(Definition, loop, steps)), 4))
    builder.require("bound", AtMost((1,), (loop[1],), 3))
    return builder.graph()


def test_every_kind_has_its_reference_value(tmp_path):
    rng = Random(1)
    graph = every_kind(rng)
    starts = [random_cells(graph, rng) for _ in range(150)]
    (tmp_path / "case.pl").write_text(f"case({prolog_list(graph_facts(graph))}, {prolog_list(map(list, starts))}).")
    goal = """case(Facts, Starts), facts_graph(Facts, Graph),
        forall(member(Cells, Starts), (cells_values(Graph, Cells, Row), Row =.. [_|Values], print(Values), nl))"""
    modules = [ROOT / "prolog" / "graph.pl", ROOT / "prolog" / "values.pl", tmp_path / "case.pl"]
    output = swipl("-g", goal, "-t", "halt", *modules)
    assert [json.loads(line) for line in output.splitlines()] == [graph.evaluate(start) for start in starts]


def drawn(path, count):
    """Random neighbours of the example, each with its objective."""
    goal = f"""set_random(seed(1)), example(C), forall((between(1, {count}, _), random_neighbour(C, N)),
        (objective(N, Value), format("~w ", [Value]), {FLATTENED}))"""
    lines = [line.split() for line in swipl("-g", goal, "-t", "halt", path).splitlines()]
    return {tuple(json.loads(cells)): json.loads(value) for value, cells in lines}


@pytest.mark.parametrize(
    ("name", "text"),
    [("tsp", (OPERATORS / "two_opt.ndl").read_text()), ("colouring", "constraint(any, A, B), relax(A), relax(B)")],
    ids=["edit", "relax"],
)
def test_random_neighbours_are_the_neighbours_and_have_the_objective(tmp_path, name, text):
    graph, path = instance(name).graph, tmp_path / "op.pl"
    listed = exported_neighbours(path, program(text), graph, configurations(name)[0])
    assert drawn(path, 2000) == {cells: graph.objective_value(graph.evaluate(cells)) for cells in listed} != {}


def test_a_float_objective_and_a_lack_of_neighbours(tmp_path):
    (tmp_path / "m.mzn").write_text("array[1..2] of var 1..3: x; solve maximize 0.25 * x[1] + 1.5 * x[2];")
    graph, path = load(Source(tmp_path / "m.mzn")).graph, tmp_path / "op.pl"
    swap = program("value(A, D), value(B, E), swap(A, B)")
    exported_neighbours(path, swap, graph, (1, 3))
    assert drawn(path, 5) == {(3, 1): 2.25}
    swipl("-g", "objective_sense(maximize), \\+ random_neighbour([x-[2,2]], _)", "-t", "halt", path)


def test_the_annealer_in_prolog_finds_the_shortest_tour(tmp_path):
    graph, path = instance("tsp").graph, tmp_path / "op.pl"
    tours = filter(graph.is_admissible, permutations(range(1, 7)))
    lengths = {tour: graph.objective_value(graph.evaluate(tour)) for tour in tours}
    exported_neighbours(path, program(OPERATORS / "two_opt.ndl"), graph, max(lengths, key=lengths.get))
    goal = "set_random(seed(1)), anneal(500, 20, [next-Best], Value), print([Best, Value])"
    best, value = json.loads(swipl("-g", goal, "-t", "halt", path, ROOT / "examples" / "anneal.pl"))
    assert lengths[tuple(best)] == value == min(lengths.values())
