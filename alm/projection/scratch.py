"""Working space of the rules. Nothing in it outlives the year that fills it."""

from typing import NamedTuple

from alm.arrays import Floats
from alm.projection.lanes import LANES, Lanes, Rows, aligned_zeros, layout, new_rows


class Tally:
    premiums: Lanes  # these are one cohort's, before any interest
    partial_surrenders: Lanes
    deaths: Lanes
    surrenders: Lanes
    staying: Lanes
    expenses: Lanes
    sold: Lanes
    ratio: Lanes
    discretionary: Lanes  # one product's

    equity_wanted: Lanes
    property_wanted: Lanes
    bonds_wanted: Lanes
    par_rate: Lanes
    bonds_kept: Lanes
    bonds_bought: Lanes
    coupons_bought: Lanes

    gains: Lanes
    financial: Lanes
    technical: Lanes
    protection_premiums: Lanes
    received: Lanes
    to_draw: Lanes
    target_met: Lanes
    extra_rate: Lanes

    bonds_to_sell: Lanes  # the cash to raise from them
    units_kept: Lanes  # the share of equities and property that the year's trades left
    mean_reserves: Lanes  # of all pensions


class Plan:
    """One year of a schedule: a deterministic run without crediting."""

    opening: Lanes
    premiums: Lanes
    risk_premiums: Lanes
    partial_surrenders: Lanes
    deaths: Lanes
    surrenders: Lanes
    maturities: Lanes
    annuities: Lanes
    claims: Lanes
    staying: Lanes  # the closing reserve, before new business
    policies: Lanes  # likewise
    expenses: Lanes
    commissions: Lanes
    acquisition: Lanes
    sales: Lanes
    net_sales: Lanes
    sales_commissions: Lanes
    policies_sold: Lanes


PLAN = tuple(Plan.__annotations__)


class Scratch(NamedTuple):
    tally: Rows[Tally]
    plan: Rows[Plan]
    values: Floats  # the same memory, shaped (field, lane)


def new_scratch() -> Scratch:
    values = aligned_zeros((len(PLAN), LANES))
    return Scratch(new_rows(Tally, 1), values.reshape(-1).view(layout(Plan)), values)
