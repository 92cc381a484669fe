"""One Prefect server, one Dask cluster and one undisturbed run serve all these tests."""

import shutil
from pathlib import Path

import pytest

from alm.projection.engine import compile_kernel
from tests.flows.rig import SETTINGS, Api, start_prefect
from tests.processes import commands_in


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In parallel, the tests of a file keep to one process, to share its fixtures. Those here share two."""
    for item in items:
        group = item.nodeid.partition("::")[0]
        if item.path.parent == Path(__file__).parent:
            group = "served" if item.path.stem in ("test_serve", "test_overnight", "test_access") else "flows"
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture
def command(tmp_path):
    with commands_in(tmp_path) as command:
        yield command


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    with commands_in(tmp_path_factory.mktemp("site")) as command:
        yield command


@pytest.fixture(scope="session")
def scheduler(site):
    """A scheduler and two workers, started as a user would."""
    compile_kernel()  # once here, rather than in each
    address = site.scheduler().address
    for _ in range(2):
        site.worker(address)
    return address


@pytest.fixture(scope="session")
def prefect(site):
    api = Api(start_prefect(site).url)
    site.environment |= api.variables(site.folder)
    return api


@pytest.fixture
def client(command, prefect, site):
    """`alm`, recording its runs on the shared server."""
    command.environment |= prefect.variables(site.folder)
    return command


@pytest.fixture(scope="session")
def undisturbed(site, scheduler, prefect):
    site("run", "scr", "--out", "undisturbed", "--cluster", scheduler, *SETTINGS)
    return site.folder / "undisturbed"


@pytest.fixture
def finished(client, undisturbed):
    """A copy of that run, to spoil."""
    return shutil.copytree(undisturbed, client.folder / "run")
