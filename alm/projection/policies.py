"""What a fund owes at the valuation date: model points of each kind, or another model's cash flows.

Rates by year are shaped (year, model point), from the first year to the horizon. Death rates are
the best estimate, after any abatement.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from alm.arrays import Floats, Texts
from alm.projection.lines import Lines, optional


@dataclass(frozen=True, eq=False, kw_only=True)
class ModelPoints(Lines):
    """Savings contracts, in euros or in units."""

    policies: Floats
    reserve: Floats
    """For the whole model point. For new business, the gross single premium that it brings."""
    death_rates: Floats
    surrender_rates: Floats
    partial_rates: Floats
    id: Texts = optional("")
    product: Texts = optional("savings")
    age: Floats = optional(0)
    """At the valuation date. The kernel reads it only to choose the lapse threshold."""
    start: Floats = optional(0)
    """0 if in force. Else the year in whose middle it is sold; its decrements count from the next."""
    term: Floats = optional(math.inf)
    """The year of maturity, from the valuation date."""
    guaranteed_rate: Floats = optional(0)
    guarantee_years: Floats = optional(math.inf)
    """From the valuation date. After them the guarantee is 0."""
    credited_rate: Floats = optional(0)
    """Last year's."""
    charge_rate: Floats = optional(0)
    commission_rate: Floats = optional(0)
    surrender_penalty: Floats = optional(0)
    penalty_years: Floats = optional(math.inf)
    """From the valuation date. After them a surrender bears no penalty."""
    expense: Floats = optional(0)
    """A year and a policy, at the valuation date."""
    lapse_threshold: Floats = optional(math.nan)
    """For the law `threshold`. NaN takes the study's, by age."""
    premium: Floats = optional(0)
    """Gross, a year and a policy, paid at the start of the year."""
    premium_years: Floats = optional(math.inf)
    """From the valuation date."""
    premium_charge: Floats = optional(0)
    """The share of each premium that the insurer keeps."""
    premium_commission: Floats = optional(0)
    """The share of each premium that it pays to the seller."""
    death_benefit: Floats = optional(0)
    """The rider: paid on death beyond the reserve, for each policy."""
    rider_premiums: Floats = optional(0)
    """What the rider costs each policy, at the start of the year. By year, or the same in all."""
    equity_share: Floats = optional(0)
    """Unit-linked only: the units hold these shares, restored each year, and the rest in cash."""
    property_share: Floats = optional(0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Annuities(Lines):
    """With-profits life annuities, paid yearly in arrears. They cannot be surrendered.

    Their rates run until every life has ended, past the horizon, since the reserve needs them all.
    """

    policies: Floats
    amount: Floats
    """A year, for the whole model point."""
    death_rates: Floats
    reserving_rates: Floats
    """The death rates of the book reserve, which no shock changes."""
    id: Texts = optional("")
    product: Texts = optional("annuities")
    deferral: Floats = optional(0)
    """Years without payment. The first comes at the end of the next, to annuitant or spouse."""
    reversion: Floats = optional(0)
    """The share of the amount that a surviving spouse receives."""
    spouse_death_rates: Floats = optional(1)
    spouse_reserving_rates: Floats = optional(1)
    guaranteed_rate: Floats = optional(0)
    """The technical rate. Annuities rise by what is credited beyond it."""
    credited_rate: Floats = optional(0)
    """Last year's, technical rate included."""
    reserve: Floats = optional(math.nan)
    """As booked, which scales that of every later year. NaN takes the present value at the technical rate."""
    charge_rate: Floats = optional(0)
    expense: Floats = optional(0)
    revisable: Floats = optional(0)
    """1 if law or health can revise the amount. Only the standard formula reads it."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Pensions(Lines):
    """Article 83 contracts: an account that is saved into, then buys a life annuity, paid yearly in arrears.

    Death rates run until every life has ended, as for `Annuities`.
    """

    policies: Floats
    reserve: Floats
    """For the whole model point. For an annuity in payment it fixes the amount."""
    death_rates: Floats
    reserving_rates: Floats
    """The death rates of the conversion and of the book reserve, which no shock changes."""
    id: Texts = optional("")
    product: Texts = optional("pensions")
    retirement: Floats = optional(0)
    """The year at whose end the account is converted. 0 if the annuity is in payment."""
    surrender_rates: Floats = optional(0)
    """While saving. By year, or the same in all."""
    guaranteed_rate: Floats = optional(0)
    """While saving."""
    technical_rate: Floats = optional(0)
    """That of the conversion, and the guarantee from then on."""
    discount_rate: Floats = optional(0)
    """That of the annuity's reserve."""
    premium: Floats = optional(0)
    """Gross, for each policy, in the year that has just ended."""
    premium_growth: Floats = optional(0)
    dropout_rate: Floats = optional(0)
    """The share of payers who stop paying each year."""
    premium_charge: Floats = optional(0)
    """These three are shares of the gross premium."""
    premium_commission: Floats = optional(0)
    premium_expense: Floats = optional(0)
    charge_rate: Floats = optional(0)
    """These five are shares of the reserve. The first two hold while saving."""
    commission_rate: Floats = optional(0)
    annuity_charge_rate: Floats = optional(0)
    annuity_commission_rate: Floats = optional(0)
    expense_rate: Floats = optional(0)
    expense: Floats = optional(0)
    """A year and a policy, at the valuation date."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Protection(Lines):
    """Term assurance, without profits or surrender value."""

    policies: Floats
    death_benefit: Floats
    """For each policy."""
    term: Floats
    """The last year of cover."""
    death_rates: Floats
    surrender_rates: Floats
    id: Texts = optional("")
    product: Texts = optional("protection")
    premium: Floats = optional(0)
    """A year and a policy, paid at the start of the year."""
    premium_commission: Floats = optional(0)
    reserve: Floats = optional(0)
    """As booked, for the whole model point. It runs off with the policies, and evenly over the term."""
    expense: Floats = optional(0)


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Another model's projection of one savings product, with no crediting, inflation or dynamic lapse."""

    product: str
    reserve: float
    policies: float
    flows: Mapping[str, Floats]
    """By year from the first to the horizon, under the names of `CASH_FLOWS`. Those absent are 0."""
    guaranteed_rate: float = 0.0
    credited_rate: float = 0.0
    charge_rate: float = 0.0
    surrender_penalty: float = 0.0
    shocked: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict)
    """The flows again, under each life shock that the other model ran. They cannot be derived."""


CASH_FLOWS = {
    "premiums": "net, paid into the reserve",
    "risk_premiums": "kept by the insurer: charges on premiums, and the price of death cover",
    "partial_surrenders": "taken from the reserve",
    "deaths": "taken from the reserve",
    "surrenders": "taken from the reserve, before any penalty",
    "maturities": "taken from the reserve",
    "annuities": "taken from the reserve",
    "claims": "paid on death beyond the reserve",
    "expenses": "of management",
    "commissions": "on reserves",
    "acquisition": "commissions on premiums, and other costs of selling",
    "policies": "in force at the year end",
}
