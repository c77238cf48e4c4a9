import pytest

from noodle_mzn.api.catalogue import catalogue
from tests.support import MODELS

SOLVES = "var 1..2: x; solve satisfy;"


@pytest.fixture
def listed(tmp_path):
    def listed(files, ignored=()):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return {entry.name: entry for entry in catalogue(tmp_path, [], [tmp_path / name for name in ignored])}

    return listed


def names(paths):
    return [path.name for path in paths]


def test_the_examples_train_on_their_small_data_and_validate_on_the_larger():
    entries = {entry.name: entry for entry in catalogue(MODELS, [], [])}
    assert entries.pop("tour").training == ()
    assert entries.keys() >= {"tsp", "latin", "roundrobin"}
    for entry in entries.values():
        assert names(entry.training) == ["train1.dzn", "train2.dzn"]
        assert names(entry.validation) == ["medium.dzn"]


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
    assert names(entries["job"].training) == ["any.dzn", "job1.dzn"]
    assert names(entries["jobshop"].training) == ["any.dzn", "jobshop1.json"]


@pytest.mark.parametrize(
    ("sizes", "counts"),
    [([10, 11, 12, 13, 14], (3, 1, 1)), ([10, 20, 99_000], (2, 0, 1)), ([99_000], (1, 0, 0)), ([10, 500], (1, 1, 0))],
)
def test_large_data_is_left_out(listed, sizes, counts):
    entry = listed({"m.mzn": SOLVES} | {f"{-size}.dzn": " " * size for size in sizes})["m"]
    assert tuple(map(len, (entry.training, entry.validation, entry.unused))) == counts
    assert entry.training[0].stat().st_size == sizes[0]
