import pytest

from noodle_mzn.synthesis.workers.dispatch import start_workers


@pytest.fixture(autouse=True)
def _environment(tmp_path_factory, monkeypatch):
    """Remembered operators stay out of the user's cache and out of other tests, and no engine fails unnoticed."""
    monkeypatch.setenv("NOODLE_DEBUG", "1")
    monkeypatch.setenv("NOODLE_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(scope="session")
def workers():
    with start_workers(1) as started:
        started.prolog_version()
        yield started
