from flatzinc_decomp import Source, load
from noodle_mzn import export
from noodle_mzn.api.examples import find_example
from tests.support import swipl


def test_a_large_instance_gets_an_example_that_repeats(tmp_path):
    (tmp_path / "m.mzn").write_text(
        "array[1..120] of var 0..3: x; constraint forall(i in 1..118)(sum(x[i..i + 2]) <= 2);"
    )
    instance = load(Source(tmp_path / "m.mzn"))
    found = find_example(instance, 1)
    assert instance.graph.is_admissible(found) and found == find_example(instance, 1)


def test_an_export_without_an_example_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setattr("noodle_mzn.api.operators._EXAMPLE_SECONDS", 1e-9)
    (tmp_path / "m.mzn").write_text("array[1..3] of var 1..3: x;")
    (tmp_path / "op.ndl").write_text("value(A, D), value(B, E), swap(A, B)")
    statuses = []
    export(tmp_path / "op.ndl", tmp_path / "m.mzn", output=tmp_path / "op.pl", progress=statuses.append)
    assert "--start" in statuses[-1].detail
    swipl("-g", "\\+ example(_), neighbour([x-[1,2,3]], _)", "-t", "halt", tmp_path / "op.pl")
