"""A fund's proxies as data, to be read again at new market levels without another run."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Floats
from alm.errors import InputError
from alm.market.curve import Curve
from alm.nested.bases import Monomials
from alm.nested.instruments import Instrument, MarketInstruments
from alm.nested.proxy import Proxy
from alm.scenarios.economy import LONG_TERM, RISKS, Economy
from alm.scenarios.real_world import RealWorld

FORMAT = 1
FITTED_RANGE = 4.0
"""Standard deviations of a risk factor, beyond which a proxy has seen almost nothing."""


@dataclass(frozen=True, eq=False, repr=False)
class FundProxy:
    """What `alm.load_proxy` returns. Only `own_funds` is public."""

    curve: Curve
    real_world: RealWorld
    risk_neutral: Economy
    risks: tuple[str, ...]
    opening_own_funds: Mapping[str, float]
    proxies: Mapping[str, Proxy]

    def own_funds(
        self,
        *,
        ten_year_rate: ArrayLike | None = None,
        equity: ArrayLike | None = None,
        property: ArrayLike | None = None,
        allocation: str = "current",
    ) -> Floats:
        """Own funds at one year, at these market levels. Arrays are broadcast together.

        `equity` and `property` are total return indices, 1 at the valuation date. The whole curve
        moves with `ten_year_rate` as in the study's model. A level not given is at its median.
        """
        if allocation not in self.proxies:
            raise InputError(
                f"There is no allocation {allocation!r}. Choose from: {', '.join(self.proxies)}."
            )
        # The logarithm of each level is linear in its factor, so two scenarios give the inverse.
        markets = self.real_world.markets(self.curve, np.outer([0, 1], np.ones(len(RISKS))), LONG_TERM)
        known = markets.zero_coupon[:, -1] ** (-1 / LONG_TERM), markets.equity, markets.property
        levels = None if ten_year_rate is None else np.add(ten_year_rate, 1.0), equity, property
        shocks = np.broadcast_arrays(*map(self._shock, RISKS, levels, known))
        factors = np.stack(shocks, axis=-1).reshape(-1, len(RISKS))
        if np.abs(factors).max(initial=0) > FITTED_RANGE:
            warnings.warn("These levels lie beyond the scenarios that the proxy was fitted on.", stacklevel=2)
        losses = self.proxies[allocation](factors).reshape(shocks[0].shape)
        return (self.opening_own_funds[allocation] - losses) / self.curve.prices(1)

    def _shock(self, risk: str, level: ArrayLike | None, known: Floats) -> Floats:
        if level is None:
            return np.zeros(())
        if risk not in self.risks or known[0] == known[1]:
            raise InputError(f"The proxy knows nothing of {risk} risk, which did not move in its study.")
        level = np.asarray(level, dtype=float)
        if not (np.isfinite(level) & (level > 0)).all():
            raise InputError(
                f"The level given for {risk} risk is impossible. An index is 0.7 after a fall of 30%."
            )
        return np.log(level / known[0]) / np.log(known[1] / known[0])

    def to_data(self) -> dict[str, Any]:
        allocations = {}
        for name, proxy in self.proxies.items():
            if isinstance(proxy.basis, MarketInstruments):
                terms = {"instruments": [instrument._asdict() for instrument in proxy.basis.held]}
            else:
                assert isinstance(proxy.basis, Monomials)
                terms = {"exponents": proxy.basis.exponents.tolist()}
            allocations[name] = {
                "own_funds": self.opening_own_funds[name],
                **terms,
                "loss": proxy.coefficients.tolist(),
            }
        return {
            "format": FORMAT,
            "risks": list(self.risks),
            "allocations": allocations,
            "real_world": self.real_world.model_dump(),
            "risk_neutral": self.risk_neutral.model_dump(),
            "curve": {"maturities": self.curve.maturities.tolist(), "rates": self.curve.rates.tolist()},
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "FundProxy":
        """Raises KeyError, TypeError or ValueError if the data are not those of a proxy."""
        if data["format"] != FORMAT:
            raise ValueError(f"its format is {data['format']}, not {FORMAT}")
        curve = Curve(*(np.array(data["curve"][name], dtype=float) for name in ("maturities", "rates")))
        models = RealWorld(**data["real_world"]), Economy(**data["risk_neutral"])
        proxies = {}
        for name, saved in data["allocations"].items():
            coefficients = np.array(saved["loss"], dtype=float)
            basis = (
                Monomials(np.array(saved["exponents"], dtype=int))
                if "exponents" in saved
                else MarketInstruments(
                    curve, *models, tuple(Instrument(**held) for held in saved["instruments"])
                )
            )
            proxies[name] = Proxy(basis, coefficients, np.zeros((len(coefficients),) * 2))
            proxies[name](np.zeros((1, len(RISKS))))  # fails now, rather than in use, if the parts do not fit
        opening = {name: float(saved["own_funds"]) for name, saved in data["allocations"].items()}
        return cls(curve, *models, tuple(data["risks"]), opening, proxies)
