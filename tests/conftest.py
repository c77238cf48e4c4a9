import pytest

from noodle_mzn.synthesis.workers.dispatch import start_workers


@pytest.fixture(autouse=True)
def _own_cache(tmp_path_factory, monkeypatch):
    """Remembered operators stay out of the user's cache, and out of other tests."""
    monkeypatch.setenv("NOODLE_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(scope="session")
def workers():
    with start_workers(1) as started:
        started.prolog_version()
        yield started
