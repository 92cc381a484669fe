"""The keys that the risk-neutral and real-world models share, and the risk-neutral model that they give."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PlainSerializer, PrivateAttr, field_validator, model_validator

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.market.gaussian import HIGHEST_SECOND_SPEED, HIGHEST_VOLATILITY, GaussianRates
from alm.market.vasicek import Vasicek
from alm.scenarios.bought import Bought, BoughtTable
from alm.scenarios.correlations import refuse_impossible, root
from alm.scenarios.gaussian_market import GaussianMarket
from alm.scenarios.model import LONG_TERM, Factors, Model, Surprises
from alm.scenarios.plugins import Supplied, installed_names
from alm.scenarios.processes import Inflation, Speed
from alm.scenarios.random import Draws, Purpose, yearly_shocks
from alm.settings import Rate, Section, Share

__all__ = ["LONG_TERM", "RISKS", "Economy", "Factors", "Surprises"]

RISKS = ("interest", "equity", "property")
TITLES = {"hull-white": "Hull-White", "g2++": "G2++", "vasicek": "Vasicek", "hjm": "HJM"}
SAMPLE = 4096
LARGEST_MOVE = 0.05
_ANY_CURVE = Curve(np.ones(1), np.zeros(1))

Correlation = Annotated[Rate, Field(ge=-1, le=1)]
RateVolatility = Annotated[Rate, Field(ge=0, le=HIGHEST_VOLATILITY)]


def _describe(model: Any) -> str:
    return model if isinstance(model, str) else f"{type(model).__module__}: {model!r}"


ModelName = Annotated[Any, PlainSerializer(_describe)]


class SecondFactor(Section):
    mean_reversion: Annotated[Rate, Field(ge=0, le=HIGHEST_SECOND_SPEED)] = 0.5
    """With `g2++`: that of the second factor, b."""
    volatility: RateVolatility = 0.005
    """Its normal volatility, η."""
    correlation: Correlation = -0.6
    """With the first factor."""


class Economy(Section):
    BUILT_IN: ClassVar[tuple[str, ...]] = ("hull-white", "g2++", "vasicek")
    CORRELATED: ClassVar[tuple[str, ...]] = (*RISKS, "inflation")

    model: ModelName = "hull-white"
    """`hull-white`, `g2++`, `vasicek`, or [your own](scenarios.md#your-own-model)."""
    parameters: dict[str, Any] = Field(default_factory=dict)
    """Passed to your own model."""
    mean_reversion: Speed = 0.05
    """Of the short rate, or of the first factor of `g2++`, a year."""
    rate_volatility: RateVolatility = 0.007
    """Its normal volatility."""
    long_term_rate: Annotated[Rate, Field(ge=-0.05, le=0.3)] = 0.03
    """With `vasicek`: the level to which the short rate returns."""
    equity_volatility: Share = 0.18
    """Lognormal volatility of equities."""
    property_volatility: Share = 0.10
    """Lognormal volatility of property."""
    rate_equity_correlation: Correlation = 0.2
    """Positive if equities tend to rise with the ten-year rate."""
    rate_property_correlation: Correlation = 0.1
    """Positive if property tends to rise with it."""
    equity_property_correlation: Correlation = 0.5
    """Between equities and property."""
    other_correlations: dict[str, Correlation] = Field(default_factory=dict)
    """Those of further risks, by pair, as in `{ rate_inflation = 0.3 }`. A pair not given has none."""
    second_factor: SecondFactor = SecondFactor()
    inflation: Inflation = Inflation()
    table: BoughtTable | None = None

    _supplied: Supplied | None = PrivateAttr(None)

    def __hash__(self) -> int:
        return hash((self.model_dump_json(), self._supplied))

    @field_validator("model")
    @classmethod
    def _model_is_known(cls, model: Any) -> Any:
        if isinstance(model, Model):
            return model
        if isinstance(model, str) and model.casefold() in cls.BUILT_IN:
            return model.casefold()
        if model not in (installed := installed_names()):
            raise ValueError(
                f"there is no model {model!r}. Choose from: {', '.join([*cls.BUILT_IN, *installed])}"
            )
        return model

    @field_validator("other_correlations")
    @classmethod
    def _pairs_are_known(cls, given: dict[str, float]) -> dict[str, float]:
        pairs = [_pair(name) for name in given]
        for name, pair in zip(given, pairs, strict=True):
            if len(pair) != 2 or not pair <= set(cls.CORRELATED):
                raise ValueError(f"{name} is not two of rate, {', '.join(cls.CORRELATED[1:])}, joined by _")
            if pair <= set(RISKS) or pairs.count(pair) > 1:
                raise ValueError(f"the pair {name} has another key already")
        return given

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        refuse_impossible(self.correlations(self.CORRELATED), self.CORRELATED)
        # G2++ may have two large factors that all but cancel, so it is their sum that is bounded.
        terms = np.array([1, LONG_TERM])
        if (move := np.max(np.sqrt(self.rates().price_variances(1.0, terms).clip(0)) / terms)) > LARGEST_MOVE:
            raise ValueError(
                f'rates would move by {move:.0%} in a typical year. For 0.7%, write 0.007 or "0.7%"'
            )
        if self.parameters and (self.model in self.BUILT_IN or not isinstance(self.model, str)):
            raise ValueError("parameters are for a model that you have installed and named. Remove them")
        if self.table and self.model != "hull-white":
            raise ValueError("give a model or a table of scenarios, but not both")
        return self

    def supplied_with(self, model: Model, curve: Curve) -> Self:
        copy = self.model_copy()
        copy._supplied = Supplied(model, curve)
        return copy

    def supplied(self) -> Model | None:
        """What stands in for the built-in Gaussian models, if anything."""
        return self._supplied.model if self._supplied else None

    def bought(self) -> Bought | None:
        return model if isinstance(model := self.supplied(), Bought) else None

    def title(self) -> str:
        if self.table:
            return "bought scenarios"
        return (
            TITLES.get(self.model, self.model) if isinstance(self.model, str) else type(self.model).__name__
        )

    def rates(self) -> GaussianRates:
        if self.model != "g2++":
            return GaussianRates.hull_white(self.mean_reversion, self.rate_volatility)
        second = self.second_factor
        return GaussianRates.g2(
            self.mean_reversion,
            self.rate_volatility,
            second.mean_reversion,
            second.volatility,
            second.correlation,
        )

    def vasicek(self) -> Vasicek:
        return Vasicek(self.mean_reversion, self.long_term_rate, self.rate_volatility)

    def correlations(self, names: Sequence[str] = RISKS) -> Floats:
        given = {_pair(name): value for name, value in self.other_correlations.items()} | {
            _pair(name): getattr(self, f"{name}_correlation")
            for name in ("rate_equity", "rate_property", "equity_property")
        }
        return np.array([[given.get(frozenset((a, b)), a == b) for a in names] for b in names], dtype=float)

    def loadings(self, risks: Sequence[str] = RISKS) -> Floats:
        """Turns independent shocks into correlated ones, shaped (risk, shock). Other risks stay at 0."""
        is_random = np.isin(RISKS, risks)
        return root(self.correlations() * np.outer(is_random, is_random))[:, is_random]

    def price_index(self, years: int) -> Floats | None:
        """Today's forwards for it, by year from 0. None unless inflation is random."""
        if (bought := self.bought()) and bought.price_index is not None:
            return np.append(1.0, bought.forward_price_index()[:years])
        is_random = self.inflation.volatility > 0 and not bought
        return (1 + self.inflation.expected) ** np.arange(years + 1.0) if is_random else None

    def shocks_a_year(self) -> int:
        return len(_risk_neutral_model(self).shocks)

    def simulate(self, normals: Floats, terms: int) -> Factors:
        """Risk-neutral paths from normals shaped (path, year × shock), with prices for 1 to `terms` years."""
        model = _risk_neutral_model(self)
        shocks, curve = yearly_shocks(normals, len(model.shocks)), _ANY_CURVE
        if self._supplied:
            shocks = np.einsum("cf,fys->cys", root(self.correlations(model.shocks)), shocks)
            curve = self._supplied.curve
        return model.paths(curve, shocks, max(terms, LONG_TERM)).up_to_term(terms)

    def long_bond_variances(self, years: int) -> Floats:
        """Of the log price of the ten-year zero-coupon bond, seen 1 to `years` years ahead."""
        if not self._supplied:
            return self.rates().price_variances(np.arange(1.0, years + 1), LONG_TERM)[:, 0]
        if bought := self.bought():
            paths = bought.rows(np.arange(bought.count), min(years, bought.years), LONG_TERM)
        else:
            normals = Draws(0, Purpose.DESIGN).normals(0, SAMPLE, self.shocks_a_year() * max(years, 1))
            paths = self.simulate(normals, LONG_TERM)
        variances = np.log(paths.prices[:years, -1]).var(axis=1)
        return np.pad(variances, (0, years - len(variances)), mode="edge") if years else variances


def rate_keys(parameters: Floats) -> dict[str, Any]:
    """From a and sigma, then with two factors b, eta and rho."""
    keys: dict[str, Any] = dict(zip(("mean_reversion", "rate_volatility"), parameters.tolist(), strict=False))
    if len(parameters) > 2:
        keys["second_factor"] = dict(zip(SecondFactor.model_fields, parameters[2:].tolist(), strict=True))
    return keys


def _pair(name: str) -> frozenset[str]:
    return frozenset("interest" if part == "rate" else part for part in name.split("_"))


@lru_cache(maxsize=8)
def _risk_neutral_model(economy: Economy) -> Model:
    """Kept, since its loadings cost as much as a hundred paths."""
    volatilities = economy.equity_volatility, economy.property_volatility
    correlations = economy.correlations(Economy.CORRELATED)
    return economy.supplied() or GaussianMarket(
        economy.rates(), volatilities, economy.inflation, correlations
    )
