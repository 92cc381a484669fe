import re

import pytest

import alm
from alm.reports.forecast import describe_cost, scr_load

SMALL = {"horizon": 5, "valuation.paths": 128, "nested": {"method": "plain", "outer": 256, "inner": 128}}


def test_the_estimate_counts_the_work_that_a_run_then_does():
    study = alm.load_study(overrides=SMALL)
    done = alm.run_scr(study).summary()["work"]["scenario_years"]
    assert scr_load(study).projected == pytest.approx(done, rel=0.25)


def test_a_run_of_days_says_so_and_more_workers_shorten_it():
    study = alm.load_study(overrides={"nested": {"method": "plain", "outer": 10**7, "inner": 10**6}})
    one, ten = (
        int(re.search(r"^Rough estimate: (\d+) days", describe_cost(study, scr_load(study), workers))[1])
        for workers in (1, 10)
    )
    assert one == pytest.approx(10 * ten, rel=0.1)
