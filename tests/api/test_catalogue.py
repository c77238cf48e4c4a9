import pytest

from flatzinc_decomp import Source
from flatzinc_decomp.minizinc.sizing import variable_count
from noodle_mzn import Model
from noodle_mzn.api.catalogue import catalogue, divided
from tests.support import MODELS

SOLVES = "var 1..2: x; solve satisfy;"


@pytest.fixture
def listed(tmp_path):
    def listed(files, ignored=()):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return {entry.name: entry for entry in catalogue(Model(tmp_path), [tmp_path / name for name in ignored])}

    return listed


def names(paths):
    return [path.name for path in paths]


def test_the_examples_train_on_their_small_data_and_validate_on_the_larger():
    entries = {entry.name: entry for entry in catalogue(Model(MODELS), [])}
    assert not entries["tour"].data and entries.keys() >= {"tsp", "latin", "roundrobin"}
    for name, unused in ("tsp", []), ("assembly", ["large.dzn"]):
        data = divided(entries[name])
        assert (names(data.training), names(data.validation)) == (["train1.dzn", "train2.dzn"], ["medium.dzn"])
        assert names(data.unused) == unused


def test_parts_of_models_are_passed_over(listed):
    files = {
        "main.mzn": 'include "parts/rules.mzn"; solve satisfy;',
        "parts/rules.mzn": "var 1..2: x; % solve satisfy;",
        "variant.mzn": 'include "main.mzn"; constraint x > 1;',
        "library.mzn": 'include "globals.mzn"; predicate p(var int: x) = x > 0;',
        "main.mzc.mzn": "int: x;",
        "garbage.mzn": "not MiniZinc",
        ".hidden/m.mzn": SOLVES,
        "out/m.mzn": SOLVES,
    }
    assert list(listed(files, ["out"])) == ["garbage", "main", "variant"]


def test_results_never_share_a_folder(listed):
    files = dict.fromkeys(["a.mzn", "a/a.mzn", "b/b.mzn", "c/c.mzn", "c/d.mzn"], SOLVES)
    assert set(listed(files)) == {"a", "a/a", "b", "c/c", "c/d"}


def test_data_goes_to_the_model_that_it_is_named_after(listed):
    data = dict.fromkeys(["job1.dzn", "jobshop1.json", "data/any.dzn", "common.dzn", "other/far.dzn"], "n=1;")
    entries = listed({"job.mzn": SOLVES, "jobshop.mzn": SOLVES} | data, ["common.dzn"])
    assert names(entries["job"].data) == ["any.dzn", "job1.dzn"]
    assert names(entries["jobshop"].data) == ["any.dzn", "jobshop1.json"]


SIZED = "int: n; array[int] of int: table; array[1..n] of var 1..2: x; solve satisfy;"


@pytest.mark.parametrize(
    ("sizes", "counts"),
    [
        ([(10, 1), (11, 1), (12, 1), (13, 1), (14, 1)], (3, 1, 1)),
        ([(10, 1), (20, 1), (5_000, 1)], (2, 0, 1)),
        ([(10, 9), (10, 20_000)], (1, 0, 1)),
        ([(10, 9), (200, 1)], (1, 1, 0)),
        ([(5_000, 1)], (1, 0, 0)),
    ],
)
def test_data_goes_by_the_size_of_its_instance_and_not_by_its_bytes(listed, sizes, counts):
    texts = [f"n = {variables}; table = {[0] * numbers};" for variables, numbers in sizes]
    texts[0] += f"% {'1 ' * 50_000}"
    data = divided(listed({"m.mzn": SIZED} | {f"{9 - at}.dzn": text for at, text in enumerate(texts)})["m"])
    assert tuple(map(len, (data.training, data.validation, data.unused))) == counts
    assert data.training[0].name == "9.dzn"


def test_a_file_that_is_no_instance_is_chosen_only_if_it_is_small(listed):
    files = {"m.mzn": SIZED, "a.dzn": "n = 4; table = [];", "torn.dzn": "n = 5; table", "log.json": str([1] * 20_000)}
    data = divided(listed(files)["m"])
    assert (names(data.training), names(data.unused)) == (["a.dzn", "torn.dzn"], ["log.json"])


def test_variables_are_counted_without_their_constraints(tmp_path):
    (tmp_path / "m.mzn").write_text(
        """enum E = {A, B, C}; array[1..2, E] of var E: 'the grid'; var set of 1..10: s; var bool: b;
        array[1..2] of var set of E: t; array[int] of var int: d = [b, b]; constraint assert(false, "flattened");"""
    )
    assert variable_count(Source(tmp_path / "m.mzn")) == 6 + 10 + 1 + 6
