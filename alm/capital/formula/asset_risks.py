"""What the equity, spread and concentration sub-modules take from each asset line."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import ceil, hypot
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.rules import AdjustmentRules, EquityRules, Rules, Scale, SpreadRules
from alm.market.curve import Curve
from alm.projection.fund import Fund
from alm.projection.investments import EQUITY_TYPES, UNRATED, Bonds
from alm.projection.pricing import promised_flows


def index_adjustment(index: float, average: float, rules: AdjustmentRules) -> float:
    """The symmetric adjustment, before its limits."""
    return rules.weight * (index / average - 1 - rules.trend)


def equity_falls(adjustment: float, rules: EquityRules) -> dict[str, float]:
    """By type of equity."""
    shares = rules.adjustment.shares
    return {
        kind: min(max(getattr(rules, kind) + shares.get(kind, 0) * adjustment, 0), 1) for kind in EQUITY_TYPES
    }


class Yields(NamedTuple):
    """Of each bond line at its market value. A floating bond counts as paying the forward rates."""

    rate: Floats
    duration: Floats
    """Modified."""
    weights: Floats
    """The share of the value that each year's flow makes, shaped (year, line)."""


def yields(bonds: Bonds, curve: Curve) -> Yields:
    flows = promised_flows(bonds).expected(curve)
    years, force = np.arange(len(flows))[:, None], np.zeros(len(bonds))
    for _ in range(12):  # Newton's method on the log of the price, which is nearly a straight line
        values = flows * np.exp(-force * years)
        weights = values / values.sum(axis=0)
        macaulay = (years * weights).sum(axis=0)
        price = np.maximum(bonds.market_value, 1e-4 * flows.sum(axis=0))  # a worthless line has no yield
        force += np.log(values.sum(axis=0) / price) / macaulay
    return Yields(np.expm1(force), macaulay * np.exp(-force), weights)


def spread_falls(bonds: Bonds, curve: Curve, rules: SpreadRules) -> Floats:
    """The share of its value that each line loses. Governments lose none."""
    falls, durations = np.zeros(len(bonds)), yields(bonds, curve).duration
    for sector, rating in set(zip(bonds.sector, bonds.rating, strict=True)):
        if sector != "government":
            scales = rules.covered if sector == "covered" and rating in rules.covered else rules.corporate
            lines = (bonds.sector == sector) & (bonds.rating == rating)
            falls[lines] = spread_factor(durations[lines], scales[rating], rules)
    return falls


def spread_factor(durations: Floats, scale: Scale, rules: SpreadRules) -> Floats:
    """A band includes its upper end."""
    durations = np.minimum(np.maximum(durations, rules.shortest_duration), scale.longest or np.inf)
    band = np.maximum(np.searchsorted(rules.bands, durations) - 1, 0)
    base, slope, start = (np.array(column)[band] for column in (scale.base, scale.slope, rules.bands))
    return np.minimum(base + slope * (durations - start), 1)


class SingleName(NamedTuple):
    issuer: str
    kind: str
    """`issuer`, `building` or `covered`: an issuer's well-rated covered bonds count apart."""


class Concentration(NamedTuple):
    exposure: float
    threshold: float
    """In money."""
    factor: float

    @property
    def charge(self) -> float:
        return self.factor * max(self.exposure - self.threshold, 0)


def single_names(fund: Fund, rules: Rules) -> Iterator[SingleName | None]:
    """Of each bond, then each holding. None where there is no concentration to charge."""
    bonds, holdings, steps = fund.bonds, fund.holdings, rules.credit.steps
    for issuer, sector, rating in zip(bonds.issuer, bonds.sector, bonds.rating, strict=True):
        is_apart = sector == "covered" and steps[rating] <= rules.concentration.covered_step
        is_exempt = sector == "government" or not issuer
        yield None if is_exempt else SingleName(issuer_key(issuer), "covered" if is_apart else "issuer")
    for issuer, kind in zip(holdings.issuer, holdings.asset_class, strict=True):
        is_exempt = kind == "cash" or not issuer
        yield (
            None
            if is_exempt
            else SingleName(issuer_key(issuer), "building" if kind == "property" else "issuer")
        )


def issuer_key(name: str) -> str:
    """Case and spacing do not make another issuer."""
    return " ".join(name.upper().split())


def concentrations(funds: Iterable[Fund], rules: Rules) -> dict[SingleName, Concentration]:
    """Over all funds together. The base leaves out units, and what bears default risk: cash and caps."""
    exposures: dict[SingleName, list[tuple[float, int]]] = defaultdict(list)
    base, limits = 0.0, rules.concentration
    for fund in funds:
        base += sum(held.market_value for name, held in fund.traded_assets().items() if name != "cash")
        values = (*fund.bonds.market_value, *fund.holdings.market_value)
        ratings = (*fund.bonds.rating, *fund.holdings.rating)
        for name, value, rating in zip(single_names(fund, rules), values, ratings, strict=True):
            if name and value > 0:
                exposures[name].append((float(value), rules.credit.steps[rating or UNRATED]))
    result = {}
    for name, lines in exposures.items():
        total = sum(value for value, _ in lines)
        step = mean_step(lines)
        threshold, factor = {
            "issuer": (limits.thresholds[step], limits.factors[step]),
            "covered": (limits.covered_threshold, limits.factors[step]),
            "building": (limits.building_threshold, limits.building_factor),
        }[name.kind]
        result[name] = Concentration(total, threshold * base, factor)
    return result


def mean_step(lines: list[tuple[float, int]]) -> int:
    """The credit quality steps of some exposures, weighted by value and rounded up."""
    return ceil(round(sum(value * step for value, step in lines) / sum(value for value, _ in lines), 9))


def concentration_falls(funds: Iterable[Fund], rules: Rules) -> dict[SingleName, float]:
    """One fall in which each name bears its part, so that the loss is the root of the sum of squares."""
    charged = {name: each for name, each in concentrations(funds, rules).items() if each.charge > 0}
    total = hypot(*(each.charge for each in charged.values()))
    return {name: each.charge**2 / total / each.exposure for name, each in charged.items()}
