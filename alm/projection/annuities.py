"""Life annuities with reversion: what they are expected to pay, and the reserve that the books hold."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Floats
from alm.projection.policies import Annuities


class Expected(NamedTuple):
    """Before any revaluation, shaped (year, model point) from year 0."""

    payments: Floats
    reserves: Floats
    """After that year's payment."""
    policies: Floats
    """Those on which somebody is alive and entitled."""


def opening_reserves(annuities: Annuities) -> Floats:
    return expect(annuities, 0).reserves[0] if len(annuities) else np.zeros(0)


def expect(annuities: Annuities, years: int, mortality_level: float = 1.0) -> Expected:
    """The first `years` years, with death rates multiplied by a level. The two lives are independent."""
    length = max(len(annuities.death_rates), years + 1)
    first, second, first_basis, second_basis = (
        to_extinction(rates, length)
        for rates in (
            annuities.death_rates,
            annuities.spouse_death_rates,
            annuities.reserving_rates,
            annuities.spouse_reserving_rates,
        )
    )
    is_due = np.arange(length + 1)[:, None] > annuities.deferral
    own, spouse, joint = (
        _annuity_factors(surviving, is_due, annuities.guaranteed_rate)[: years + 1]
        for surviving in (1 - first_basis, 1 - second_basis, (1 - first_basis) * (1 - second_basis))
    )
    alive, spouse_alive = (_survival(rates[:years], mortality_level) for rates in (first, second))
    widowed, share = spouse_alive * (1 - alive), annuities.reversion
    reserves = annuities.amount * (alive * own + share * spouse_alive * (spouse - alive * joint))
    booked = np.where(np.isnan(annuities.reserve), reserves[0], annuities.reserve)
    reserves *= np.divide(booked, reserves[0], out=np.zeros_like(booked), where=reserves[0] > 0)
    reserves[0] = booked
    payments = annuities.amount * (alive + share * widowed) * is_due[: years + 1]
    return Expected(payments, reserves, annuities.policies * (alive + (share > 0) * widowed))


def life_annuities(death_rates: Floats, rate: Floats, years: int) -> Floats:
    """The value of 1 a year in arrears, to a life that has reached each year end from 0 to `years`."""
    surviving = 1 - to_extinction(death_rates, max(len(death_rates), years))
    return _annuity_factors(surviving, np.ones((len(surviving) + 1, len(rate)), dtype=bool), rate)[
        : years + 1
    ]


def to_extinction(rates: Floats, length: int) -> Floats:
    whole = np.ones((length, rates.shape[-1]))
    whole[: len(rates) if rates.ndim == 2 else length] = rates[:length] if rates.ndim == 2 else rates
    return whole


def _survival(rates: Floats, level: float) -> Floats:
    """The end of a table stays the end, whatever the level."""
    dying = np.where(rates >= 1, 1.0, np.minimum(rates * level, 1))
    return np.vstack([np.ones(rates.shape[-1]), np.cumprod(1 - dying, axis=0)])


def _annuity_factors(surviving: Floats, is_due: NDArray[np.bool_], rate: Floats) -> Floats:
    """At each year end, the value of 1 a year to a life that has got there."""
    factors = np.zeros(is_due.shape)
    for year in range(len(surviving) - 1, -1, -1):
        factors[year] = surviving[year] * (is_due[year + 1] + factors[year + 1]) / (1 + rate)
    return factors
