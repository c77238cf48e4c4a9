"""`--sources` and `--operators`, end to end."""

import pytest

from noodle_mzn import InputError, Settings, load_result, synthesize
from tests.support import OPERATORS, files
from tests.synthesis.benches import BOARD


def test_a_learnt_move_is_returned_with_what_it_explains(tmp_path):
    (tmp_path / "board.mzn").write_text(BOARD)
    result = synthesize(
        tmp_path / "board.mzn", output=tmp_path / "out", settings=Settings(sources="learnt", budget=6000, jobs=1)
    )
    best = max(result.operators, key=lambda each: each.explains or 0)
    assert (best.origin, best.admissible, result.programs_evaluated) == ("learnt", True, 0)
    assert result.examples >= 5 and 0.5 < best.explains <= result.coverage
    assert load_result(tmp_path / "out") == result


def test_the_textbook_alone_gives_one_swap_and_says_that_it_explains_nearly_all(tmp_path):
    result = synthesize(*files("qap", "train2"), output=tmp_path, settings=Settings(sources=["textbook"], jobs=1))
    assert {each.origin for each in result.operators} == {"textbook"} and len(result.operators) < 3
    assert result.operators[0].known_as.startswith("swap(")
    assert any("swaps of two already explain" in note for note in result.notes)


def test_given_operators_are_verified_and_ranked(tmp_path):
    (tmp_path / "never.ndl").write_text("variable(I, A), variable(J, B), I < J, J < I, swap(A, B)")
    given = [OPERATORS / "two_opt.ndl", OPERATORS / "even_swap.ndl", tmp_path / "never.ndl"]
    model, small, medium = files("tsp", "train2", "medium")
    options = {
        "validate": medium,
        "output": tmp_path / "out",
        "settings": Settings(sources="evolved", budget=300, jobs=1),
    }
    result = synthesize(model, small, operators=given, **options)
    own = {each.known_as: each for each in result.operators if each.origin == "given"}
    assert (own["two_opt"].admissible, own["even_swap"].admissible) == (True, False)
    assert own["two_opt"].gain > 2 * own["two_opt"].spread > 0
    assert any(note.startswith("Left out: never.") for note in result.notes)
    with pytest.raises(InputError, match="would be replaced"):
        synthesize(model, small, operators=tmp_path / "out", **options)


@pytest.mark.parametrize(
    "settings", [{"sources": ""}, {"sources": "learned"}, {"sources": "learnt", "search": "paper"}]
)
def test_sources_are_checked(settings):
    with pytest.raises(InputError, match="--sources"):
        Settings(**settings)
