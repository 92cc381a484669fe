"""The real-world model's keys, and its Gaussian rates and lognormal indices over many years."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.market.gaussian import GaussianRates
from alm.scenarios.economy import RISKS, Economy, ModelName
from alm.scenarios.gaussian_market import level_and_slope
from alm.scenarios.model import LONG_TERM, Factors, Surprises, forward_prices, rolled
from alm.scenarios.processes import ExpenseLevel, LapseLevel, Mortality, Spread
from alm.settings import File, Rate, Section

OTHER_RISKS = Surprises._fields

Premium = Annotated[Rate, Field(ge=-0.3, le=0.3)]


class History(Section):
    rates: File
    """With `bootstrap`: a table of `date`, then zero-coupon rates at three maturities or more."""
    equity: File | None = None
    """A table of `date` and the index. Without one, equity is lognormal."""
    property: File | None = None
    """The same for property."""
    shift: Annotated[Rate, Field(ge=0, le=1)] | None = None
    """Added to rates before their logarithm is taken. By default, the least whole percentage that makes
    them all positive. A larger one tames the high rates of later years."""
    dividend_yield: Annotated[Rate, Field(ge=0, le=0.2)] = 0.0
    """Added to the returns of an equity index that leaves dividends out."""
    rent_yield: Annotated[Rate, Field(ge=0, le=0.2)] = 0.0
    """The same for property."""


class RealWorld(Economy):
    BUILT_IN: ClassVar[tuple[str, ...]] = (*Economy.BUILT_IN, "hjm", "bootstrap")
    CORRELATED: ClassVar[tuple[str, ...]] = (*Economy.CORRELATED, *OTHER_RISKS)

    model: ModelName = "hull-white"
    """`hull-white`, `g2++`, `vasicek`, `hjm`, `bootstrap`, or [your own](scenarios.md#your-own-model)."""
    rate_shift: Annotated[Rate, Field(ge=-0.05, le=0.05)] = 0.0
    """With `hull-white` and `g2++`: the short rate's expected gap to last year's forward for it."""
    price_of_risk: Annotated[Rate, Field(ge=-2, le=2)] = 0.0
    """With `hjm`: what a bond is expected to earn below the short rate, for each unit of its volatility."""
    equity_premium: Premium = 0.04
    """Expected return of equities over the one-year rate, continuously compounded."""
    property_premium: Premium = 0.025
    """The same for property."""
    spread: Spread = Spread()
    mortality: Mortality = Mortality()
    lapse: LapseLevel = LapseLevel()
    expense: ExpenseLevel = ExpenseLevel()
    history: History | None = None

    @model_validator(mode="after")
    def _bootstrap_has_history(self) -> Self:
        if (self.model == "bootstrap") != (self.history is not None):
            raise ValueError('model = "bootstrap" and the section history go together. Give both or neither')
        return self

    def rates(self) -> GaussianRates:
        return GaussianRates.hull_white(0, self.rate_volatility) if self.model == "hjm" else super().rates()

    def excess_return(self, index: str, shocks: Floats) -> Floats:
        """1 + the year's return of `equity` or `property`, over 1 + the one-year rate."""
        premium, volatility = getattr(self, f"{index}_premium"), getattr(self, f"{index}_volatility")
        return np.exp(premium - volatility**2 / 2 + volatility * shocks)

    def surprises(self, shocks: Mapping[str, Floats]) -> Surprises | None:
        """From the first year's shocks, by name and scenario. A risk without any stays as assumed."""
        if not set(shocks) & set(OTHER_RISKS):
            return None
        ones = np.ones_like(shocks["interest"])
        levels = {
            name: getattr(self, name).levels(shocks[name][None])[0] for name in OTHER_RISKS if name in shocks
        }
        rise = levels.get("spread", self.spread.level * ones) - self.spread.level
        return Surprises(rise, *(levels.get(name, ones) for name in OTHER_RISKS[1:]))


@dataclass(frozen=True, eq=False)
class GaussianWorld:
    """Without premiums, shift or price of risk, every asset is expected to earn the one-year rate."""

    keys: RealWorld

    @property
    def shocks(self) -> tuple[str, ...]:
        return (*RISKS, "slope") if self.keys.model == "g2++" else RISKS

    def paths(self, curve: Curve, shocks: Floats, terms: int) -> Factors:
        rates, years = self.keys.rates(), shocks.shape[1]
        loadings = level_and_slope(rates.state_covariance(1.0), rates.sensitivities(LONG_TERM)[:, 0])
        states = rates.accumulate(np.einsum("fc,cys->fys", loadings, shocks[[0, 3][: len(loadings)]]))
        # A bond gives up half of each year's variance, and rolling it at the one-year rate gives some back.
        halves = np.append(0, rates.price_variances(1.0, np.arange(1, years + terms)) / 2)
        elapsed = np.arange(years)[:, None]
        convexity = (halves[elapsed + np.arange(1, terms + 1)] - halves[elapsed]).cumsum(axis=0)
        states[0] += self._expected_states(rates, curve, convexity[:, 0])[:, None]
        logs = rates.log_price_moves(states, np.arange(1, terms + 1))
        logs -= convexity[:, :, None]
        prices = np.exp(logs, out=logs)
        discount = rolled(prices)
        equity, building = (self.keys.excess_return(RISKS[at], shocks[at]) / discount for at in (1, 2))
        return Factors.of(discount, equity, building, prices)

    def _expected_states(self, rates: GaussianRates, curve: Curve, convexity: Floats) -> Floats:
        """Of the first factor, by year. `convexity` is that of the one-year bond."""
        keys, years = self.keys, len(convexity)
        if keys.model == "vasicek":  # the one-year rate is then Vasicek's, whatever the forwards say
            vasicek = keys.vasicek()
            wanted = vasicek.price(
                vasicek.expected_rates(vasicek.rate_today(curve), np.arange(1.0, years + 1)), 1
            )
            gaps = np.log(forward_prices(curve, years, 1).ravel() / wanted) - convexity
            return gaps / rates.sensitivities(1)[0]
        volatility = keys.rate_volatility
        shift = volatility * (keys.price_of_risk + volatility / 2) if keys.model == "hjm" else keys.rate_shift
        return shift * np.exp(-rates.speeds[0] * np.arange(years)).cumsum()
