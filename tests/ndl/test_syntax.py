import re
from random import Random

import pytest

from flatzinc_decomp.errors import InputError
from noodle_mzn.ndl import Atom, canonical, one_line, parse, pretty
from noodle_mzn.ndl.atoms import ATOMS
from noodle_mzn.ndl.introns import code_ratios, intron_positions, prune
from noodle_mzn.ndl.parser import MAX_ATOMS, MAX_NESTING
from noodle_mzn.ndl.printer import synopsis
from tests.ndl.programs import MIXED, random_programs
from tests.support import OPERATORS, ROOT, program

LISTING_1 = parse((OPERATORS / "two_opt_with_introns.ndl").read_text())
LISTING_2 = """constraint(all_diff_next, T0, T1) ∧
    iterate(T3 - T4, T0, (constraint(all_diff_next, T4, T1) ∧ swap_values(T1, T0) ∧ swap_values(T4, T0)))"""


def test_the_papers_listing_1_prunes_to_its_listing_2():
    assert prune(LISTING_1) == parse(LISTING_2)
    assert intron_positions(LISTING_1) == [1, 2, 3]
    assert pretty(LISTING_1, [3]).splitlines()[3] == "D2 < D3,  % intron"


def test_code_ratios():
    assert code_ratios(parse(LISTING_2)) == (1, 1, 1, 1)
    # Of three selectors with outputs all are read; `D2 < D3` lacks an input; three of eight atoms are introns.
    assert code_ratios(LISTING_1) == (1, 3 / 4, 1, 5 / 8)
    assert code_ratios(parse("value(A, D), value(B, E), swap(A, A)")) == (1 / 2, 1, 2 / 3, 0)


@pytest.mark.parametrize(
    ("written", "left"),
    [
        ("value(A, D), value(B, E), set(A, D)", "value(A, D), set(A, D)"),
        ("constraint(c, A, B), value(A, D), swap(A, B)", "constraint(c, A, B), swap(A, B)"),
        ("value(A, D), iterate(A, B-C, B = C), set(A, D)", "value(A, D), set(A, D)"),
        ("value(A, D), iterate(A, B-C, set(B, D)), swap(B, C)", "value(A, D), iterate(A, B-C, set(B, D))"),
        ("value(A, D), successor(E, F), set(A, D), set(A, F)", "value(A, D), set(A, D)"),
    ],
)
def test_introns_are_removed(written, left):
    assert prune(parse(written)) == parse(left)


def test_a_test_on_a_selected_cell_is_no_intron():
    tests = parse("value(A, D), constraint(c, A, B), value(B, E), E < D, constant(s, F), set(A, F)")
    assert prune(tests) == tests


def test_canonical_form_ignores_names_introns_and_symmetry():
    assert canonical(LISTING_1) == program(OPERATORS / "two_opt.ndl")
    assert program("value(X, _), value(Y, _), swap(Y, X)") == parse("value(T0, D0), value(T1, D1), swap(T0, T1)")


def test_printing_and_parsing_are_inverse():
    for each in random_programs(MIXED, 300):
        assert parse(one_line(each)) == parse(pretty(each)) == each


@pytest.mark.parametrize("name", ["it's", "a\\b", "x), halt, (y", "żółć", "line\nbreak", "% no comment", "Capital"])
def test_any_name_survives(name):
    original = (Atom("constraint", name, ("A", "B")), Atom("swap", "", ("A", "B")))
    assert parse(one_line(original)) == original


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1:1: unexpected end"),
        ("value(A, D),\nswop(A, A)", "2:1: NDL has no atom `swop`; did you mean `swap`?"),
        ("value(A, D), set(A, 3)", "1:21: unexpected '3': NDL has no literals"),
        ("swap(A)", "`swap` is written `swap(A, B)`"),
        ("iterate(A, B, C, swap(A, B))", "is written `iterate(Start, A-B, Body)`"),
        ("for_each(swap(A, B), swap(A, B))", "is written `for_each(Selector, Body)`"),
        ("(" * 5000 + "swap(A, B)" + ")" * 5000, f"at most {MAX_NESTING} deep"),
        (", ".join(["swap(A, B)"] * 1000), f"at most {MAX_ATOMS} atoms"),
    ],
    ids=range(8),
)
def test_errors_name_the_place_and_the_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse(text, "op.ndl")


def test_damaged_text_parses_or_is_refused():
    rng, refused = Random(1), 0
    pieces = [*"(),-_'\\%∧≠<=.\n", "\\=", "A", "for_each", "variable", "any", "''", "\0", "'\\x110000\\'"]
    for each in random_programs(MIXED, 1000):
        tokens = re.findall(r"\w+|.", one_line(each))
        at = rng.randrange(len(tokens))
        tokens[at : at + rng.randrange(4)] = rng.choices(pieces + tokens, k=rng.randrange(3))
        try:
            pruned = canonical(parse("".join(tokens)))
        except InputError:
            refused += 1
        else:
            assert not pruned or canonical(parse(pretty(pruned))) == canonical(pruned)
    assert 500 < refused < 1000


def test_the_manual_lists_the_atoms_as_declared():
    manual = (ROOT / "docs" / "ndl.md").read_text()
    for atom in ATOMS.values():
        assert f"| `{synopsis(atom)}` | {atom.role} | {atom.meaning} |" in manual
