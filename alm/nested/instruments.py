"""What a fund's replicating portfolio may hold, priced at one year in any outer scenario."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from alm.arrays import Floats
from alm.nested.bases import STRIKES, FactorOptions
from alm.scenarios.economy import Economy
from alm.scenarios.outlook import Markets, Outlook
from alm.scenarios.real_world import OTHER_RISKS

LONGEST = 40
BOND_OPTION_TERM = 15


class Instrument(NamedTuple):
    kind: str
    """`zero_coupon`, `equity`, `property`, `equity_put`, `property_put` or `bond_call`; or a
    risk such as `spread`, or a call on it such as `spread_call`, where the risk's shock is what is paid."""
    years: int = 0
    """To maturity or expiry, at one year."""
    strike: float = 0.0
    """As a share of today's forward price, or for those calls in standard deviations."""


CANDIDATES = (
    *(Instrument("zero_coupon", years) for years in (0, 2, 5, 10, 20, LONGEST)),
    Instrument("equity"),
    Instrument("property"),
    *(
        Instrument(kind, years, strike)
        for kind in ("equity_put", "property_put")
        for years in (1, 10)
        for strike in (0.6, 0.8, 1.0, 1.25)
    ),
    *(Instrument("bond_call", years, strike) for years in (1, 10) for strike in (0.85, 1.0, 1.15)),
)


@dataclass(frozen=True, eq=False)
class MarketInstruments:
    """Bonds, indices, puts on the indices and calls on a 15-year bond. Options follow Black's formula."""

    outlook: Outlook
    risk_neutral: Economy
    held: tuple[Instrument, ...] = CANDIDATES

    def __len__(self) -> int:
        return len(self.held)

    def __call__(self, factors: Floats) -> Floats:
        markets = self.outlook.markets(factors, LONGEST)
        curves = markets.curves()
        return np.column_stack([self._price(each, factors, markets, curves) for each in self.held])

    def take(self, terms: list[int]) -> "MarketInstruments":
        return replace(self, held=tuple(self.held[term] for term in terms))

    def _price(self, instrument: Instrument, factors: Floats, markets: Markets, curves: Floats) -> Floats:
        kind, years, strike = instrument
        if kind == "zero_coupon":
            return curves[:, years]
        if kind in ("equity", "property"):
            return getattr(markets, kind)
        if (risk := kind.removesuffix("_call")) in OTHER_RISKS:
            shocks = factors[:, self.outlook.names.index(risk)]
            return shocks if kind == risk else np.maximum(shocks - strike, 0)
        strike_value = strike * curves[:, years] / self.outlook.curve.prices(1 + years)
        if kind == "bond_call":
            term = years + BOND_OPTION_TERM
            deviation = np.sqrt(self.risk_neutral.rates().price_variances(years, BOND_OPTION_TERM)[0])
            return _exchange(
                curves[:, term], strike_value * self.outlook.curve.prices(1 + term), float(deviation)
            )
        index = kind.removesuffix("_put")
        deviation = getattr(self.risk_neutral, f"{index}_volatility") * np.sqrt(years)
        return _exchange(strike_value, getattr(markets, index), deviation)


def instruments_for(outlook: Outlook, risk_neutral: Economy) -> MarketInstruments | FactorOptions:
    """A model that a saved proxy could not rebuild from its keys gets options on its own factors."""
    if outlook.model.supplied():
        return FactorOptions.of(len(outlook.names))
    risks = [name for name in outlook.names if name in OTHER_RISKS]
    calls = (Instrument(f"{risk}_call", 0, strike) for risk in risks for strike in STRIKES.tolist())
    return MarketInstruments(outlook, risk_neutral, (*CANDIDATES, *map(Instrument, risks), *calls))


def _exchange(received: Floats, given: Floats, deviation: float) -> Floats:
    """The option to swap one asset for another, from their present values."""
    deviation = max(deviation, 1e-12)
    moneyness = np.log(received / given) / deviation
    return received * ndtr(moneyness + deviation / 2) - given * ndtr(moneyness - deviation / 2)
