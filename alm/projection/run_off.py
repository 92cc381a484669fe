"""The deterministic run of model points. Each year gives amounts by model point, named as in `Plan`."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.projection.annuities import expect
from alm.projection.policies import Annuities, CashFlows, ModelPoints, Protection
from alm.projection.rules import Behaviour

Amounts = Mapping[str, Floats]


class Levels(NamedTuple):
    """Multiples of the study's death and surrender rates."""

    mortality: float = 1.0
    lapse: float = 1.0


class Path(NamedTuple):
    """What a scenario does to each model point, shaped (year, model point). Named as in `Cohort`."""

    growth: Floats
    exit_growth: Floats
    extra_lapses: Floats
    appetite: Floats


AS_ASSUMED = Levels()


def per_policy(points: ModelPoints, behaviour: Behaviour, time: int) -> dict[str, Floats]:
    """The year that ends at `time`, under the names of `Decrements` and `Extras`."""
    in_force, is_sold = points.start < time, points.start == time
    premium, sales = points.premium * (time <= points.premium_years), points.reserve * is_sold
    rider = points.rider_premiums[time - 1] if points.rider_premiums.ndim == 2 else points.rider_premiums
    return {
        "death_rate": points.death_rates[time - 1],
        "surrender_rate": points.surrender_rates[time - 1],
        "partial_rate": points.partial_rates[time - 1],
        "maturity_rate": 1.0 * ((time >= points.term) & in_force),
        "expense": points.expense * (1 + behaviour.expense_inflation) ** time,
        "premium": premium * (1 - points.premium_charge),
        "risk_premium": premium * points.premium_charge + rider,
        "acquisition": premium * points.premium_commission,
        "death_benefit": points.death_benefit,
        "sales": sales,
        "net_sales": sales * (1 - points.premium_charge),
        "sales_commissions": sales * points.premium_commission,
        "policies_sold": points.policies * is_sold,
    }


def savings_years(
    points: ModelPoints,
    behaviour: Behaviour,
    horizon: int,
    levels: Levels = AS_ASSUMED,
    path: Path | None = None,
) -> Iterator[Amounts]:
    """Exits are before interest. Without a path nothing is credited, and lapses are structural."""
    reserve, policies = points.reserve * (points.start == 0), points.policies * (points.start == 0)
    for year in range(horizon):
        growth, exit_growth, extra, appetite = (part[year] for part in path) if path else (1.0, 1.0, 0.0, 1.0)
        rates = per_policy(points, behaviour, year + 1)
        dying, lapsing, staying = _exit_rates(
            rates["death_rate"], rates["surrender_rate"], behaviour, levels, extra
        )
        maturing, staying = staying * rates["maturity_rate"], staying * (1 - rates["maturity_rate"])
        paid_in = reserve + policies * rates["premium"]
        base = paid_in * (1 - rates["partial_rate"])
        sold = {
            name: appetite * rates[name]
            for name in ("sales", "net_sales", "sales_commissions", "policies_sold")
        }
        yield sold | {
            "opening": reserve,
            "premiums": policies * rates["premium"],
            "risk_premiums": policies * rates["risk_premium"],
            "partial_surrenders": paid_in * rates["partial_rate"],
            "deaths": base * dying,
            "surrenders": base * lapsing,
            "maturities": base * maturing,
            "claims": policies * dying * points.death_benefit,
            "staying": base * staying,
            "policies": policies * staying,
            "expenses": policies * rates["expense"],
            "commissions": paid_in * points.commission_rate,
            "acquisition": policies * rates["acquisition"],
        }
        reserve = (base * staying + sold["net_sales"] / exit_growth) * growth
        policies = policies * staying + sold["policies_sold"]


def protection_years(
    points: Protection, behaviour: Behaviour, horizon: int, levels: Levels = AS_ASSUMED
) -> Iterator[Amounts]:
    left, reserve = np.ones(len(points)), points.reserve
    for year in range(horizon):
        dying, _, staying = _exit_rates(
            points.death_rates[year], points.surrender_rates[year], behaviour, levels
        )
        policies, opening = points.policies * left, reserve
        left = left * staying * (year + 1 < points.term)
        reserve = points.reserve * left * (1 - (year + 1) / points.term)
        yield {
            "opening": opening,
            "risk_premiums": policies * points.premium,
            "acquisition": policies * points.premium * points.premium_commission,
            "claims": policies * dying * points.death_benefit,
            "expenses": policies * points.expense * (1 + behaviour.expense_inflation) ** (year + 1),
            "staying": reserve,
            "policies": points.policies * left,
        }


def annuity_years(
    points: Annuities, behaviour: Behaviour, horizon: int, levels: Levels = AS_ASSUMED
) -> Iterator[Amounts]:
    payments, reserves, policies = expect(points, horizon, levels.mortality)
    for year in range(horizon):
        yield {
            "opening": reserves[year],
            "annuities": payments[year + 1],
            "staying": reserves[year + 1],
            "policies": policies[year + 1],
            "expenses": policies[year] * points.expense * (1 + behaviour.expense_inflation) ** (year + 1),
        }


def table_years(table: CashFlows, behaviour: Behaviour, horizon: int) -> Iterator[Amounts]:
    """Another model's flows, as one model point. Its annuities leave the reserve as maturities do."""
    reserve = np.array([table.reserve])
    for year in range(horizon):
        amounts = {name: values[year : year + 1] for name, values in table.flows.items()}
        amounts["maturities"] = amounts.get("maturities", 0.0) + amounts.pop("annuities", np.zeros(1))
        amounts["expenses"] = amounts.get("expenses", np.zeros(1)) * (1 + behaviour.expense_inflation) ** (
            year + 1
        )
        exits = sum(
            amounts.get(name, 0.0) for name in ("partial_surrenders", "deaths", "surrenders", "maturities")
        )
        staying = reserve + amounts.get("premiums", 0.0) - exits
        staying = np.where(
            staying > 1e-9 * reserve, staying, 0.0
        )  # a run-off table ends at 0, up to rounding
        yield amounts | {"opening": reserve, "staying": staying}
        reserve = staying


def _exit_rates(
    dying: Floats, lapsing: Floats, behaviour: Behaviour, levels: Levels, extra: Floats | float = 0.0
) -> tuple[Floats, Floats, Floats]:
    """The shares of policies that die, are surrendered and stay, once the two causes compete."""
    dying = np.where(dying >= 1, 1.0, np.minimum(dying * levels.mortality, 1))
    lapsing, timing = np.clip(lapsing * levels.lapse + extra, 0, 1), behaviour.lapse_timing
    return dying * (1 - (1 - timing) * lapsing), lapsing * (1 - timing * dying), (1 - dying) * (1 - lapsing)
