import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import alm

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """Published curves, tables and portfolios, which are not ours to ship."""
    folder = Path(os.environ.get("ALM_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the published reference data: set ALM_REFERENCE_DATA to its folder")
    return folder.resolve()


@pytest.fixture
def example(tmp_path):
    """The path of a fresh copy of the example study."""
    return alm.write_example(tmp_path / "study")


@pytest.fixture(scope="session")
def _entity_folder(tmp_path_factory):
    return alm.write_example(tmp_path_factory.mktemp("entity"), "entity").parent


@pytest.fixture
def entity(_entity_folder, tmp_path):
    """The path of a fresh copy of the example with three funds."""
    return shutil.copytree(_entity_folder, tmp_path / "entity") / "study.toml"
