import json
import shutil

import pytest

import alm
from tests.browser import drawn
from tests.flows.rig import TINY, marks, words

NIGHT = ["run", "overnight", "--out", "night", *words(TINY)]
FLOWS = ["scenarios", "valuation", "scr", "standard-formula"]


@pytest.fixture(scope="module")
def night(site, prefect, scheduler):
    site(*NIGHT, "--cluster", scheduler)
    return site.folder / "night"


def read(folder):
    return json.loads((folder / "summary.json").read_text())


def test_a_night_runs_each_flow_to_its_own_figures_and_computes_a_shared_cube_once(night):
    summary = read(night)
    assert list(summary["flows"]) == FLOWS
    assert all(read(night / flow) == summary["flows"][flow] for flow in FLOWS)
    alone = alm.run_scr(alm.load_study(overrides=TINY)).summary()["allocations"]["current"]
    assert summary["flows"]["scr"]["allocations"]["current"]["scr"] == pytest.approx(alone["scr"], rel=1e-12)
    assert summary["allocations"]["current"]["own_funds"] == pytest.approx(alone["own_funds"], rel=1e-12)
    assert summary["flows"]["scr"]["work"]["chunks_reused"] >= len(marks(night, "valuation.zarr")) > 0
    assert summary["work"]["chunks_computed"] == len(marks(night))


@pytest.mark.slow
def test_the_front_page_gives_the_headlines_and_leads_to_each_report(night):
    with drawn(night / "report.html") as page:
        links = [link.get_attribute("href") for link in page.get_by_text("Open the report").all()]
        assert f"{read(night / 'scr')['allocations']['current']['scr'] / 1e6:.1f}" in page.inner_text(
            ".figures"
        )
    assert links == [f"{flow}/report.html" for flow in FLOWS]
    assert all((night / link).exists() for link in links)


def test_a_night_carries_on_past_a_failed_flow_and_says_so(client, scheduler, night):
    copy = shutil.copytree(night, client.folder / "night")
    shutil.rmtree(copy / "valuation")
    (copy / "capital.zarr/done/c/0").unlink()
    (chunk := copy / "capital.zarr/scr/c/0").unlink()
    chunk.mkdir()  # so that it can never be written
    flows = "--set=overnight.flows=['scr', 'valuation']"
    output, notes = client(*NIGHT, flows, "--cluster", scheduler, status=1)
    assert "scr failed: Capital: block 0" in notes
    assert "Own funds" in output
    assert (copy / "valuation" / "report.html").exists()
    assert read(copy)["checks"]["scr"] is False
    assert "<b>1 of 2</b> flows failed" in (copy / "report.html").read_text()
    assert "Failed at" in client("status", "night")[0]
