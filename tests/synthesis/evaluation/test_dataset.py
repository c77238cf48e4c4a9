import pytest

from flatzinc_decomp.errors import TimeLimitError
from noodle_mzn.core.clock import Clock
from noodle_mzn.synthesis.evaluation.dataset import draw_samples
from tests.support import instance


def test_sampling_fails_at_the_time_limit_and_not_at_the_end_of_its_share():
    tour = instance("tsp")
    (found,) = draw_samples([tour], 1, 1, Clock.start(600), share=0.0).configurations
    assert len(found) > 1 and all(map(tour.graph.is_admissible, found))
    with pytest.raises(TimeLimitError):
        draw_samples([tour], 1, 1, Clock.start(0))
