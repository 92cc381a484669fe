"""The kernel against a line-by-line projection that was written from the methods alone."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given

from alm.projection.lanes import LANES
from tests.projection.cases import cases, examples
from tests.projection.funds import size
from tests.projection.oracle.insurer import project
from tests.projection.runs import PRESENT_VALUES, draw_wild_paths, histories, present_values

TOLERANCE = 1e-9
RATES = {"long_rate", "policyholder_share", "share", "deflator"}
NOT_COMPARED = {"capped", "rate_move"}


def differences(record, lane, expected, scale):
    """A `Counter` stands for every field of the record."""
    names = set(record.dtype.names) - NOT_COMPARED if isinstance(expected, Counter) else expected
    return {
        name: (record[name][..., lane].tolist(), expected[name])
        for name in names
        if not np.abs(record[name][..., lane] - expected[name]).max()
        <= TOLERANCE * (1 if name in RATES else scale)
    }


def first_differences(case, factors, lane):
    """The fund and year where kernel and oracle first part, and the figures of both. None if they agree."""
    for name, (engine, history) in histories(case, factors).items():
        fund = case.entity.funds[name]
        scale = size(fund)
        years, values = project(fund, case.mix[name], case.curve, case.entity.method, factors, lane)
        for index, expected in enumerate(years):
            found = differences(history.accounts[0, index, 0], lane, expected.accounts, scale)
            found |= differences(history.year[0, index, 0], lane, expected.year, scale)
            for place, product in enumerate(engine.book.products):
                for records, figures in (
                    (history.flows, expected.flows),
                    (history.products, expected.products),
                ):
                    own = differences(records[0, index, place], lane, figures.get(product, {}), scale)
                    found |= {f"{product}.{key}": pair for key, pair in own.items()}
            if found:
                return name, index + 1, found
        if found := differences(history.values[0], lane, dict(values), scale):
            return name, "present values", found
    return None


@examples(200)
@given(cases())
def test_every_year_has_the_accounts_and_flows_of_the_oracle(case):
    assert first_differences(case, draw_wild_paths(case, 2), lane=1) is None


@examples(40)
@given(cases())
def test_paths_of_every_tile_have_the_present_values_of_the_oracle(case):
    factors, entity = draw_wild_paths(case, 2 * LANES + 3), case.entity
    values = present_values(case, factors)
    for path in (case.seed % LANES, 2 * LANES - 1, 2 * LANES + 2):
        expected = Counter()
        for name, fund in entity.funds.items():
            expected.update(project(fund, case.mix[name], case.curve, entity.method, factors, path)[1])
        found = {name: values[name][path] for name in (*PRESENT_VALUES, "discretionary", "tax")}
        assert found == pytest.approx(expected, abs=TOLERANCE * size(entity))
