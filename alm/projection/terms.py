"""What the kernel reads and never writes: contracts, decrements and rules."""

from typing import NamedTuple

from alm.projection.lanes import Rows
from alm.projection.rules import Allocation, Behaviour, DynamicLapses, Investment, ProfitSharing


class Contract:
    """The terms that the model points `first` to `stop` share."""

    first: int
    stop: int
    guaranteed_rate: float
    guarantee_years: float
    charge_rate: float
    commission_rate: float
    surrender_penalty: float


class Decrements:
    """One year of one model point."""

    death_rate: float
    surrender_rate: float
    partial_rate: float
    maturity_rate: float
    expense: float  # a policy, with inflation


class Terms(NamedTuple):
    """The sections are the tuples of `as_values`, which have their fields."""

    contracts: Rows[Contract]
    decrements: Rows[Rows[Decrements]]  # by year from the first, then by model point
    longest_bond: int
    allocation: Allocation
    investment: Investment
    behaviour: Behaviour
    dynamic_lapses: DynamicLapses
    profit_sharing: ProfitSharing
