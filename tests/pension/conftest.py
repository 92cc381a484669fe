import pytest

import alm


@pytest.fixture
def pension(tmp_path):
    """The path of a fresh copy of the pension example."""
    return alm.write_example(tmp_path / "pension", "pension")


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """That example, loaded once."""
    return alm.load_study(alm.write_example(tmp_path_factory.mktemp("pension") / "study", "pension"))
