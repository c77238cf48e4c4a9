from pathlib import Path

import pytest

from flatzinc_decomp import Source, load


@pytest.fixture
def written(tmp_path):
    """A source for a model's text, and perhaps its data."""

    def write(model, data=None, name="model", **options):
        path = tmp_path / f"{name}.mzn"
        path.write_text(model, encoding="utf-8")
        if data is None:
            return Source(path, **options)
        path.with_suffix(".dzn").write_text(data, encoding="utf-8")
        return Source(path, (path.with_suffix(".dzn"),), **options)

    return write


@pytest.fixture(scope="session")
def example():
    """The first training instance of a model in mzn_models."""
    folder, loaded = Path(__file__).parents[2] / "mzn_models", {}

    def get(name):
        if name not in loaded:
            data = folder / ("tsp" if name == "tour" else name) / "train1.dzn"
            loaded[name] = load(Source(folder / name / f"{name}.mzn", (data,)))
        return loaded[name]

    return get
