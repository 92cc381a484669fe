import re
import runpy
import subprocess
import sys
from pathlib import Path

import alm
import alm.nested

ROOT = Path(__file__).parents[1]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_key_reference_is_that_of_the_schema():
    assert runpy.run_path(str(ROOT / "docs" / "update_keys.py"))["page"]() == read("docs/keys.md")


def test_public_names_are_those_that_the_manual_lists():
    assert set(re.findall(r"`alm\.(\w+)", read("docs/running.md"))) == {*alm.__all__, "nested"}
    assert set(re.findall(r"`alm\.nested\.(\w+)", read("docs/running.md"))) == set(alm.nested.__all__)
    assert all(callable(getattr(alm, name)) for name in alm.__all__)


def test_snippets_run_with_neither_prefect_nor_dask(tmp_path):
    pages = read("docs/running.md") + read("docs/estimators.md")
    snippet = "".join(re.findall(r"```python\n(.*?)```", pages, re.DOTALL))
    uninstall = "import sys; sys.modules.update(prefect=None, dask=None, distributed=None)\n"
    done = subprocess.run(
        [sys.executable, "-c", uninstall + snippet], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "growth" in done.stdout
    assert (tmp_path / "my-report" / "report.html").exists()


def test_ci_runs_the_readmes_test_command():
    (command,) = [line for line in read("README.md").splitlines() if line.endswith("/pytest")]
    assert command in read(".ci/run")
