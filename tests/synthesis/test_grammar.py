import re
from random import Random

import pytest
from lark import Lark

from noodle_mzn.ndl import parse
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.checker import Checker
from noodle_mzn.ndl.printer import head
from noodle_mzn.ndl.signature import Signature
from noodle_mzn.ndl.syntax import all_atoms
from noodle_mzn.synthesis.grammar import derive_grammar
from noodle_mzn.synthesis.paper.trees import Forest, depth_of
from tests.ndl.programs import MIXED, random_programs
from tests.support import instance


def grammar(name, **options):
    return derive_grammar(Signature.of([instance(name).graph]), **options)


def test_the_grammar_follows_the_model():
    tsp, colouring = grammar("tsp").bnf(), grammar("colouring").bnf()
    assert tsp.startswith("<program> ::= ")
    assert "iterate(" in tsp and "iterate(" not in colouring
    assert "constraint(diff_colour, T0, T1)" in grammar("colouring", paper_atoms=True).bnf()
    assert "any" in grammar("latin").bnf() and "any" not in colouring
    assert "walk(" in tsp and "walk(" not in grammar("tsp", paper_atoms=True).bnf()


def test_every_derivation_is_typed_scoped_and_shallow():
    signature = Signature.of([MIXED])
    derived = derive_grammar(signature, paper_atoms=True)
    forest = Forest(derived)
    assert derived.bnf().isascii()
    for tree in forest.ramped(Random(1), 300, 12):
        program = parse(forest.text(tree))
        assert Checker(signature).check(program, [""] * 1000) == program
        assert ATOMS[program[0].name].role == "selector"
        assert not any(inner.body for atom in program for inner in all_atoms(atom.body))
        outside = [name for atom in program for name in atom.arguments[: len(atom.arguments) - ATOMS[atom.name].locals]]
        assert all(name[-1] in "012" for name in outside)


@pytest.mark.parametrize("name", ["tsp", "routing", "qap"])
def test_the_default_search_draws_from_the_printed_grammar(name):
    """These models have one type of cell and one of integer, whose variables are T0, T1, ... and D0, D1, ..."""
    derived, graph = grammar(name), instance(name).graph
    rules = re.sub(r"<(\w+)>", r" \1 ", derived.bnf()).replace(" ::=", ":").replace("\\", "\\\\")
    parser = Lark(re.sub(r'"D[a-z]"', '"D"', rules), start="program")
    bred = [*random_programs(graph, 25), *random_programs(graph, 10, is_relaxing=True)]
    assert all(parser.parse(_spelt_out(each)) for each in bred)


def _spelt_out(program):
    """With brackets round every body, as the grammar has them."""
    texts = []
    for atom in program:
        if ATOMS[atom.name].has_selector:
            texts.append(f"{atom.name}({_spelt_out(atom.body[:1])}, ({_spelt_out(atom.body[1:])}))")
        else:
            texts.append(head(atom.name, atom.label, atom.arguments) + f"({_spelt_out(atom.body)}))" * bool(atom.body))
    return ", ".join(texts)


@pytest.mark.parametrize("depth", [7, 10, 15])
def test_pi_grow_reaches_its_depth(depth):
    forest, rng = Forest(grammar("tsp", paper_atoms=True)), Random(depth)
    depths = sorted(depth_of(forest.pi_grow(rng, depth)) for _ in range(50))
    assert depths[-10] == depths[-1] == depth


def test_variation_respects_the_depth_limit():
    forest, rng = Forest(grammar("tsp", paper_atoms=True)), Random(1)
    first, second = forest.ramped(rng, 2, 9)
    texts = set()
    for _ in range(300):
        first, second = (forest.mutated(rng, tree, 11) for tree in forest.crossed(rng, first, second, 11))
        assert max(depth_of(first), depth_of(second)) <= 11
        texts.add(parse(forest.text(first)))
    assert len(texts) > 200
