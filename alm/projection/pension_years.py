"""Article 83 model points year by year: saving, conversion, then an annuity.

Every flow is a share of the opening reserve, so a revaluation carries into all later ones.
"""

from collections.abc import Iterator

import numpy as np

from alm.arrays import Floats
from alm.projection.annuities import life_annuities, to_extinction
from alm.projection.policies import Pensions
from alm.projection.rules import Behaviour
from alm.projection.run_off import Amounts


def member_years(points: Pensions, behaviour: Behaviour, horizon: int) -> dict[str, Floats]:
    """Under the names of `MemberYear`, shaped (year, model point)."""
    times = np.arange(1, horizon + 1)[:, None]
    saves, reserved = (
        times <= points.retirement,
        life_annuities(points.reserving_rates, points.discount_rate, horizon),
    )
    tariff = life_annuities(points.reserving_rates, points.technical_rate, horizon)[1:]
    annuity = np.divide(1, reserved[:-1], out=np.zeros_like(tariff), where=reserved[:-1] > 0)
    converts = (times == points.retirement) & (tariff > 0)
    surrenders = (
        points.surrender_rates[:horizon] if points.surrender_rates.ndim == 2 else points.surrender_rates
    )
    premium = points.premium * saves * ((1 + points.premium_growth) * (1 - points.dropout_rate)) ** times
    return {
        "death_rate": to_extinction(points.death_rates, max(len(points.death_rates), horizon))[:horizon],
        "surrender_rate": saves * surrenders,
        "death_benefit": saves * float(behaviour.pension_deaths == "paid"),
        "is_retired": 1.0 * ~saves,
        "annuity": annuity * ~saves,
        "carried": np.where(saves, 1.0, annuity * reserved[1:]),
        "interest": points.discount_rate * ~saves,
        "conversion": np.divide(reserved[1:], tariff, out=np.ones_like(tariff), where=converts),
        "guaranteed_rate": np.where(saves, points.guaranteed_rate, points.technical_rate),
        "charge_rate": np.where(saves, points.charge_rate, points.annuity_charge_rate),
        "commission_rate": np.where(saves, points.commission_rate, points.annuity_commission_rate),
        "expense_rate": points.expense_rate * np.ones_like(tariff),
        "expense": points.expense * (1 + behaviour.expense_inflation) ** times,
        "premium": premium * (1 - points.premium_charge),
        "premium_charge": premium * points.premium_charge,
        "premium_commission": premium * points.premium_commission,
        "premium_expense": premium * points.premium_expense,
    }


def pension_years(
    points: Pensions, behaviour: Behaviour, horizon: int, growth: Floats | None = None
) -> Iterator[Amounts]:
    """A deterministic run, in which `claims` are the reserves that deaths and surrenders take.

    `growth` is each year's revaluation. By default it is what is guaranteed beyond the discount rate.
    """
    years, reserve, policies = member_years(points, behaviour, horizon), points.reserve, points.policies
    growth = 1 + np.maximum(years["guaranteed_rate"] - years["interest"], 0) if growth is None else growth
    for year in range(horizon):
        rates = {name: values[year] for name, values in years.items()}
        dying, alive = rates["death_rate"], 1 - rates["death_rate"]
        staying = alive * (1 - rates["surrender_rate"])
        paying = policies * staying
        closing = reserve * staying * rates["carried"] * growth[year] + paying * rates["premium"]
        yield {
            "premiums": paying * rates["premium"],
            "risk_premiums": paying * rates["premium_charge"],
            "claims": reserve * (dying * rates["death_benefit"] + alive - staying),
            "annuities": reserve * staying * rates["annuity"],
            "expenses": reserve * rates["expense_rate"]
            + policies * rates["expense"]
            + paying * rates["premium_expense"],
            "commissions": reserve * rates["commission_rate"] + paying * rates["premium_commission"],
            "staying": closing * rates["conversion"],
        }
        reserve, policies = closing * rates["conversion"], paying
