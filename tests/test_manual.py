"""The manual's commands, snippets, links and names are those of the product."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
import typer
from pydantic import ValidationError

import alm
from alm.inputs.files.settings_file import parse_overrides
from alm.inputs.study.schema import StudyFile
from alm.stages import fill_in_memory
from flows.catalogue import flow_names, stages_of
from flows.cli import app
from flows.folders.snapshot import take_snapshot

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OWN_FILES = {
    "surface.csv": "swaptions/eur_20250210.csv",
    "eiopa.xlsx": "eiopa/EIOPA_RFR_20251231_Term_Structures.xlsx",
    "EIOPA_RFR_20221231_Term_Structures.xlsx": "eiopa/EIOPA_RFR_20221231_Term_Structures.xlsx",
    "curves.csv": "history/eiopa_eur_spot_monthly.csv",
    "index.csv": "history/cac40_daily.csv",
}
FEW_PATHS = {
    "valuation.paths": 128,
    "nested.outer": 200,
    "nested.inner": 16,
    "nested.budget": 10_000,
    "pension.paths": 128,
}


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return [
        pytest.param(page, id=page.stem)
        for page in PAGES
        if blocks(page, language) and page.stem != "tutorial"
    ]


def test_key_reference_is_that_of_the_schema():
    assert runpy.run_path(str(ROOT / "docs" / "update_keys.py"))["page"]() == read("docs/keys.md")


def test_public_names_are_those_that_the_manual_lists():
    packages, page = ("nested", "scenarios"), read("docs/running.md")
    assert set(re.findall(r"`alm\.(\w+)", page)) == {*alm.__all__, *packages}
    for package in packages:
        assert set(re.findall(rf"`alm\.{package}\.(\w+)", page)) == set(
            import_module(f"alm.{package}").__all__
        )
    assert all(callable(getattr(alm, name)) for name in alm.__all__)


def test_every_link_leads_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
        return {"", *(re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles)}

    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, file, anchor))
    assert broken == []


def test_snippets_run_with_neither_prefect_nor_dask(tmp_path):
    snippet = "".join(blocks("docs/running.md", "python") + blocks("docs/estimators.md", "python"))
    uninstall = "import sys; sys.modules.update(prefect=None, dask=None, distributed=None)\n"
    done = subprocess.run(
        [sys.executable, "-c", uninstall + snippet], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "growth" in done.stdout
    assert (tmp_path / "my-report" / "report.html").exists()


def bring_files(text, request):
    """Those that a page's commands take for the reader's own."""
    if " study.toml" in text:
        alm.write_example(".")
    for name, published in OWN_FILES.items():
        if f" {name}" in text:
            shutil.copyfile(request.getfixturevalue("reference_data") / published, name)
    Path("swaps.csv").write_text("maturity,rate\n" + "".join(f"{term},0.025\n" for term in range(1, 31)))


@pytest.mark.slow
@pytest.mark.parametrize("page", pages_with("sh"))
def test_commands_run(page, tmp_path, monkeypatch, request):
    """Flows run in this process, on few paths. Commands that need a server, a cluster or an earlier run
    are only parsed: `tests/flows` runs their like."""
    monkeypatch.chdir(tmp_path)
    bring_files(text := "".join(blocks(page, "sh")).replace("\\\n", ""), request)
    for line in text.splitlines():
        program, *words = shlex.split(line, comments=True) or [""]
        if program != "alm":
            continue
        name, *words = words
        command = typer.main.get_command(app).commands[name]
        if hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        with command.make_context(name, words) as context:
            given = context.params
            if name not in ("run", "serve", "status", "diff"):
                command.invoke(context)
            elif name == "run":
                assert given["flow"] in flow_names()
                if not (given["cluster"] or given["out"]):
                    overrides = parse_overrides(given["settings"] or []) | FEW_PATHS
                    study = take_snapshot(given["flow"], given["study"], overrides).study
                    results = stages_of(given["flow"]).run_stages(study, fill_in_memory)
                    assert results.summary()["format"] == 1


@pytest.mark.parametrize("page", pages_with("toml"))
def test_study_snippets_hold_only_keys_and_values_that_a_study_takes(page):
    for text in blocks(page, "toml"):
        data = tomllib.loads(text)
        if not {"project", "nodes", "smoothing"} & set(data):  # a package's file, or one for `alm aggregate`
            try:
                StudyFile.model_validate(data)
            except ValidationError as error:
                assert [fault for fault in error.errors() if fault["type"] != "missing"] == []  # noqa: PT017


@pytest.mark.slow
def test_the_tutorial_runs_as_it_stands(tmp_path):
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    }
    script = "".join(blocks("docs/tutorial.md", "sh"))
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "All checks passed" in done.stdout


def test_ci_runs_the_readmes_test_command():
    (command,) = [line for line in read("README.md").splitlines() if "/pytest" in line]
    assert command in read(".ci/run")
