import shutil
from dataclasses import replace

import pytest

from flatzinc_decomp import Source, load
from noodle_mzn import InputError, load_result
from noodle_mzn.ndl.given import given_by, read_given
from noodle_mzn.solving.operators import needs_names, ready
from tests.support import OPERATORS, ROOT, files, instance, program

SAVED = ROOT / "tests" / "cli" / "format1"
SWAP = "value(T, D), value(U, E), swap(T, U)"


def written(path, text=SWAP):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def test_files_and_results_come_in_order_under_names_of_their_own(tmp_path):
    other = shutil.copytree(SAVED, tmp_path / "other")
    mine, clashing = written(tmp_path / "my swap.ndl"), written(tmp_path / "other" / "OP01.ndl")
    operators, notes = ready(read_given([mine, SAVED, other, SAVED, mine, clashing]), instance("qap").graph)
    names = ["my swap", "op01", "op02", "other-op01", "other-op02", "other-OP01-2"]
    assert ([operator.name for operator in operators], notes) == (names, [])
    assert operators[0].program == program(SWAP) and not operators[0].preserves
    assert operators[1].preserves == {"all_diff_place"}


def test_what_is_no_operator_is_refused_by_name(tmp_path):
    for path, cause in [
        (tmp_path / "absent.ndl", "absent.ndl"),
        (tmp_path / "absent", "absent is no result"),
        (tmp_path, "has no result.json"),
        (written(tmp_path / "notes.txt"), "notes.txt is no result"),
        (written(tmp_path / "torn.ndl", "swap(T,"), "torn.ndl:1"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_given(path)
    with pytest.raises(InputError, match=r"two_opt\.ndl:\d.*no constraint type `all_diff_next`"):
        ready(read_given(OPERATORS / "two_opt.ndl"), instance("qap").graph)


def test_an_output_folder_that_holds_a_given_operator_is_noticed(tmp_path):
    assert read_given(SAVED).is_in(SAVED) and read_given(SAVED / "operators" / "op01.ndl").is_in(SAVED)
    assert not read_given([SAVED, written(tmp_path / "swap.ndl")]).is_in(tmp_path)


def test_types_are_named_only_for_an_operator_that_mentions_one(tmp_path):
    plain = written(tmp_path / "plain.ndl", "constraint(any, T, U), swap(T, U)")
    assert not needs_names(read_given([])) and not needs_names(read_given(plain))
    assert needs_names(read_given([plain, SAVED]))


def test_a_saved_textbook_move_is_no_reason_to_name_types():
    given = read_given(SAVED)
    own = tuple(replace(each, saved=replace(each.saved, origin="textbook")) for each in given.operators)
    given, (model, data) = replace(given, operators=own), files("qap", "train1")
    unnamed = load(Source(model, (data,)), max_named_bytes=0)
    assert not needs_names(given)
    assert len(ready(given, instance("qap").graph)[0]) == len(own)
    operators, notes = ready(given, unnamed.graph, is_named=False)
    assert [each.name for each in operators] == [each.name for each in own if not each.mentions_a_type] and not notes


def test_an_admissible_operator_preserves_types_that_have_no_names(tmp_path):
    folder = shutil.copytree(SAVED, tmp_path / "saved")
    for path in folder.glob("operators/*.ndl"):
        written(path)
    model, data = files("qap", "train1")
    graph = load(Source(model, (data,)), max_named_bytes=0).graph
    operators, notes = ready(read_given(folder), graph, is_named=False)
    assert [each.preserves for each in operators] == [{kind.name for kind in graph.constraint_types}] * 2 and not notes


@pytest.mark.parametrize(
    ("admissible", "gain", "is_used"),
    [(False, -0.01, False), (False, 0.01, True), (False, None, True), (True, -1, True)],
)
def test_an_edit_that_breaks_constraints_and_lost_its_trials_is_left_out(admissible, gain, is_used):
    result = load_result(SAVED)
    first, second = result.operators
    given = given_by(replace(result, operators=(replace(first, admissible=admissible, gain=gain), second)))
    operators, notes = ready(given, instance("qap").graph)
    assert [operator.name for operator in operators] == ["op01"] * is_used + ["op02"]
    assert ["op01" in note for note in notes] == [True] * (not is_used)
