from contextlib import closing
from types import SimpleNamespace

import psutil
import pytest

from flatzinc_decomp.exact.cp_model import UnsupportedError
from flatzinc_decomp.exact.cp_sat import MEMORY_BYTES, CpSat


def status_of(solver):
    solver.begin("variables{domain:[0,1]}", {}, 1)
    return list(solver.events(lambda: False))[-1].status


def test_a_team_shares_one_limit_on_memory(monkeypatch):
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=0.6 * MEMORY_BYTES))
    team = []
    with closing(CpSat(team)) as first, closing(CpSat(team)) as second, closing(CpSat()) as apart:
        assert status_of(first) == status_of(apart) == "OPTIMAL"
        with pytest.raises(UnsupportedError, match="needs more than"):
            status_of(second)
        first.close()
        assert status_of(second) == "OPTIMAL"
