"""Fit Hull-White or G2++ by least squares, from several starts."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from alm.arrays import Floats
from alm.market.gaussian import HIGHEST_SECOND_SPEED, HIGHEST_SPEED, HIGHEST_VOLATILITY, GaussianRates
from alm.market.swaptions import Swaptions

STARTS = 12
_LOWEST = np.array([0, 0, 0, 0, -1])
_HIGHEST = np.array([HIGHEST_SPEED, HIGHEST_VOLATILITY, HIGHEST_SECOND_SPEED, HIGHEST_VOLATILITY, 1])
_SCALES = np.array([0.1, 0.005, 0.1, 0.005, 0.3])

Errors = Callable[[GaussianRates], Floats]


class Fit(NamedTuple):
    parameters: Floats
    """a and sigma, then with two factors b, eta and rho. The first factor is the slower."""
    starts: int
    agreeing: int
    """How many starts came within 1% of the least error."""

    @property
    def rates(self) -> GaussianRates:
        return _rates(self.parameters)


def _rates(parameters: Floats) -> GaussianRates:
    return GaussianRates.hull_white(*parameters) if len(parameters) == 2 else GaussianRates.g2(*parameters)


def _descend(errors: Errors, start: Floats, evaluations: int) -> tuple[float, Floats]:
    count = len(start)
    found = least_squares(
        lambda parameters: errors(_rates(parameters)),
        start,
        bounds=(_LOWEST[:count], _HIGHEST[:count]),
        x_scale=_SCALES[:count],
        max_nfev=evaluations,
    )
    return float(np.sqrt(found.cost)), found.x


def fit_rates(errors: Errors, factors: int, starts: int = STARTS, exact: Errors | None = None) -> Fit:
    """The best of `starts` descents, refined on the `exact` errors if those given are approximate."""
    points = qmc.Halton(5, scramble=False).random(starts + 1)[1:]
    lows, highs = np.log([[0.005, 0.003, 0.05, 0.003], [0.15, 0.02, 1.5, 0.02]])
    points = np.column_stack([np.exp(qmc.scale(points[:, :4], lows, highs)), 1.4 * points[:, 4] - 0.95])
    results = [_descend(errors, point[: 3 * factors - 1], 150) for point in points]
    least, best = min(results, key=lambda result: result[0])
    if exact:
        best = _descend(exact, best, 40)[1]
    if factors == 2 and best[0] > best[2]:
        best = best[[2, 3, 0, 1, 4]]
    return Fit(best, starts, sum(error <= 1.01 * least + 1e-6 for error, _ in results))


def fit_swaptions(
    swaptions: Swaptions, volatilities: Floats, factors: int, *, by_price: bool = False, starts: int = STARTS
) -> Fit:
    """To normal volatilities at the money, or to the prices that they give."""
    weights = 1e4 * (swaptions.vegas / swaptions.vegas.mean() if by_price else 1.0)
    return fit_rates(
        lambda rates: weights * (swaptions.approximate_volatilities(rates) - volatilities),
        factors,
        starts,
        lambda rates: weights * (swaptions.exact_volatilities(rates) - volatilities),
    )
