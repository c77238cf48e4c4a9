import gc
import time

import pytest

from flatzinc_decomp.errors import TimeLimitError
from noodle_mzn.search.encoding.instance import Instance
from tests.search.graphs import queens


def test_a_deadline_that_has_passed_ends_the_encoding():
    with pytest.raises(TimeLimitError, match="preparing the local search"):
        Instance(queens(8), deadline=time.monotonic() - 1)
    assert gc.isenabled()


def test_a_deadline_that_is_far_off_changes_nothing():
    graph = queens(40)
    assert Instance(graph, deadline=time.monotonic() + 600).network.node_count == len(graph.constraints) > 1000
