"""How operators that edit and those that relax share the places of a result."""

from types import SimpleNamespace

import pytest

from noodle_mzn.pipeline.relaxing import _merged
from noodle_mzn.synthesis.selection.ranking import Advantage


@pytest.mark.parametrize(
    ("edits", "gains", "kept"),
    [
        ("abcdefgh", {"a": 0.1, "W": 0.2}, "abcdWXYZ"),
        ("abcdefgh", {"a": 0.3, "W": 0.2}, "abcdefWX"),
        ("abcdefgh", {"a": 0.01, "W": 0.0}, "abcdWXYZ"),
        ("abc", {"a": 0.3, "W": 0.2}, "abcWXYZ"),
    ],
    ids=["a fragment leads", "an edit leads", "an edit leads within its spread", "there is room"],
)
def test_places(edits, gains, kept):
    editing, relaxing = ([SimpleNamespace(program=name) for name in names] for names in (edits, "WXYZ"))
    advantages = {name: Advantage(gain, 0.05) for name, gain in gains.items()}
    assert "".join(each.program for each in _merged(editing, relaxing, advantages, 8)) == kept
