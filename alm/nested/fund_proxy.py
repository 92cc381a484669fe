"""A fund's proxies as data, to be read again at new market levels without another run."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from alm.arrays import Floats
from alm.errors import InputError
from alm.market.curve import Curve
from alm.nested.bases import Basis, FactorOptions, Monomials
from alm.nested.instruments import Instrument, MarketInstruments
from alm.nested.proxy import Proxy
from alm.scenarios.economy import LONG_TERM, RISKS, Economy
from alm.scenarios.outlook import Outlook
from alm.scenarios.real_world import OTHER_RISKS, RealWorld

Keys = TypeVar("Keys", bound=Economy)

FORMAT = 1
FITTED_RANGE = 4.0
"""Standard deviations of a risk factor, beyond which a proxy has seen almost nothing."""
SHOCKS = np.linspace(-8, 8, 161)
"""Where each factor's level is tabulated."""


@dataclass(frozen=True, eq=False, repr=False)
class FundProxy:
    """What `alm.load_proxy` returns. Only `own_funds` is public."""

    outlook: Outlook
    risk_neutral: Economy
    opening_own_funds: Mapping[str, float]
    proxies: Mapping[str, Proxy]
    log_levels: Mapping[str, Floats]
    """Of each factor in turn, as it alone takes the values `SHOCKS`."""

    @classmethod
    def of(
        cls,
        outlook: Outlook,
        risk_neutral: Economy,
        own_funds: Mapping[str, float],
        proxies: Mapping[str, Proxy],
    ) -> "FundProxy":
        return cls(outlook, risk_neutral, own_funds, proxies, _log_levels(outlook))

    def own_funds(
        self,
        *,
        ten_year_rate: ArrayLike | None = None,
        equity: ArrayLike | None = None,
        property: ArrayLike | None = None,
        spread: ArrayLike | None = None,
        mortality: ArrayLike | None = None,
        lapse: ArrayLike | None = None,
        expense: ArrayLike | None = None,
        allocation: str = "current",
    ) -> Floats:
        """Own funds at one year, at these market levels. Arrays are broadcast together.

        `equity` and `property` are total return indices, 1 at the valuation date. The whole curve
        moves with `ten_year_rate` as in the study's model. `spread` is the credit spread itself, and the
        other three are 1 as assumed. A level not given is at its median.
        """
        if allocation not in self.proxies:
            raise InputError(
                f"There is no allocation {allocation!r}. Choose from: {', '.join(self.proxies)}."
            )
        growth = None if ten_year_rate is None else np.add(ten_year_rate, 1.0)
        levels = zip(
            (*RISKS, *OTHER_RISKS), (growth, equity, property, spread, mortality, lapse, expense), strict=True
        )
        given = {risk: self._shock(risk, level) for risk, level in levels if level is not None}
        shocks = np.broadcast_arrays(*(given.get(name, 0.0) for name in self.log_levels))
        factors = np.stack(shocks, axis=-1).reshape(-1, len(shocks))
        if np.abs(factors).max(initial=0) > FITTED_RANGE:
            warnings.warn("These levels lie beyond the scenarios that the proxy was fitted on.", stacklevel=2)
        losses = self.proxies[allocation](factors).reshape(shocks[0].shape)
        return (self.opening_own_funds[allocation] - losses) / self.outlook.curve.prices(1)

    def _shock(self, risk: str, level: ArrayLike) -> Floats:
        known = self.log_levels.get(risk)
        if risk not in self.outlook.risks or known is None or known[0] == known[-1]:
            raise InputError(f"The proxy knows nothing of {risk} risk, which did not move in its study.")
        level = np.asarray(level, dtype=float)
        if not (np.isfinite(level) & (level > 0)).all():
            raise InputError(
                f"The level given for {risk} risk is impossible. An index is 0.7 after a fall of 30%."
            )
        return make_interp_spline(np.sort(known), SHOCKS[np.argsort(known)], k=1)(np.log(level))

    def to_data(self) -> dict[str, Any]:
        allocations = {
            name: {
                "own_funds": self.opening_own_funds[name],
                **_terms(proxy.basis),
                "loss": proxy.coefficients.tolist(),
            }
            for name, proxy in self.proxies.items()
        }
        curve = self.outlook.curve
        return {
            "format": FORMAT,
            "risks": list(self.outlook.risks),
            "allocations": allocations,
            "real_world": self.outlook.model.model_dump(mode="json"),
            "risk_neutral": self.risk_neutral.model_dump(mode="json"),
            "curve": {"maturities": curve.maturities.tolist(), "rates": curve.rates.tolist()},
            "log_levels": {name: levels.tolist() for name, levels in self.log_levels.items()},
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "FundProxy":
        """Raises KeyError, TypeError or ValueError if the data are not those of a proxy."""
        if data["format"] != FORMAT:
            raise ValueError(f"its format is {data['format']}, not {FORMAT}")
        curve = Curve(*(np.array(data["curve"][name], dtype=float) for name in ("maturities", "rates")))
        outlook = Outlook(_model(RealWorld, data["real_world"]), curve, tuple(data["risks"]))
        risk_neutral = _model(Economy, data["risk_neutral"])
        levels = {name: np.array(each, dtype=float) for name, each in data.get("log_levels", {}).items()}
        levels, proxies = levels or _log_levels(outlook), {}
        for name, saved in data["allocations"].items():
            coefficients = np.array(saved["loss"], dtype=float)
            basis: Basis
            if "exponents" in saved:
                basis = Monomials(np.array(saved["exponents"], dtype=int))
            elif "options" in saved:
                strikes = [-np.inf if strike is None else strike for _, strike in saved["options"]]
                basis = FactorOptions(
                    np.array([risk for risk, _ in saved["options"]], dtype=int), np.array(strikes)
                )
            else:
                basis = MarketInstruments(
                    outlook, risk_neutral, tuple(Instrument(**each) for each in saved["instruments"])
                )
            proxies[name] = Proxy(basis, coefficients, np.zeros((len(coefficients),) * 2))
            proxies[name](
                np.zeros((1, len(levels)))
            )  # fails now, rather than in use, if the parts do not fit
        opening = {name: float(saved["own_funds"]) for name, saved in data["allocations"].items()}
        return cls(outlook, risk_neutral, opening, proxies, levels)


def _log_levels(outlook: Outlook) -> dict[str, Floats]:
    """A factor such as `slope` has none of its own, and gets that of the ten-year rate."""
    levels = {}
    for name, axis in zip(outlook.names, np.eye(len(outlook.names)), strict=True):
        markets = outlook.markets(np.outer(SHOCKS, axis), LONG_TERM)
        if name in OTHER_RISKS:
            levels[name] = getattr(outlook.model, name).levels(SHOCKS[None])[0]
        else:
            levels[name] = (
                getattr(markets, name)
                if name in RISKS[1:]
                else markets.zero_coupon[:, -1] ** (-1 / LONG_TERM)
            )
    return {name: np.log(values) for name, values in levels.items()}


def _terms(basis: Basis) -> dict[str, Any]:
    if isinstance(basis, MarketInstruments):
        return {"instruments": [instrument._asdict() for instrument in basis.held]}
    if isinstance(basis, FactorOptions):
        strikes = [strike if np.isfinite(strike) else None for strike in basis.strikes.tolist()]
        return {"options": list(zip(basis.risks.tolist(), strikes, strict=True))}
    assert isinstance(basis, Monomials)
    return {"exponents": basis.exponents.tolist()}


def _model(kind: type[Keys], saved: Mapping[str, Any]) -> Keys:
    """Without anything that a user supplied, which a proxy does not need and must never load."""
    if saved.get("model") in kind.BUILT_IN:
        return kind(**saved)
    return kind(**{key: value for key, value in saved.items() if key not in ("model", "parameters")})
