"""Models and data that are not files."""

import enum

import minizinc
import numpy as np
import pytest

import noodle_mzn
from flatzinc_decomp import load
from flatzinc_decomp.errors import InputError
from noodle_mzn.core.model import source_of

MODEL = """include "alldifferent.mzn"; enum Day; int: n; set of int: allowed; array[1..n] of int: w;
array[Day, 1..n] of var allowed: x; constraint alldifferent(x);"""
DATA = {"Day": enum.Enum("Day", ["Mon", "Tue"]), "allowed": range(2, 9), "w": np.array([4, 5, 6])}


def shape(source):
    (array,) = load(source).graph.decision_types
    return array.index_sets, array.domain.ranges


def test_dicts_and_files_make_one_instance(tmp_path):
    (tmp_path / "m.mzn").write_text(MODEL)
    (tmp_path / "n.dzn").write_text("n = 3;")
    assert shape(source_of(tmp_path / "m.mzn", [DATA, tmp_path / "n.dzn"])) == (((1, 2), (1, 3)), ((2, 8),))
    with pytest.raises(InputError, match="cannot be given to MiniZinc"):
        source_of(tmp_path / "m.mzn", {"n": object()})


def test_objects_of_minizinc_python():
    model = minizinc.Model()
    model.add_string(MODEL)
    for name, value in DATA.items():
        model[name] = value
    assert noodle_mzn.graph(model, {"n": 3}).constraint_types == ("all_diff_x",)
    instance = minizinc.Instance(minizinc.Solver.lookup("gecode"), model)
    instance["n"] = 3
    with instance.branch() as child:
        child.add_string("constraint x[Mon, 1] < x[Tue, 1];")
        assert noodle_mzn.graph(child).constraint_types == ("all_diff_x", "less_x")
