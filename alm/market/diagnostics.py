"""Does a history behave as its model assumes? Every test is at the 5% level."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import chi2, norm
from statsmodels.graphics.gofplots import ProbPlot
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_breusch_godfrey, het_white
from statsmodels.stats.stattools import durbin_watson, jarque_bera
from statsmodels.tsa.adfvalues import mackinnoncrit
from statsmodels.tsa.stattools import acf, pacf

from alm.arrays import Floats

LEVEL, LAGS = 0.05, 5
SIZES = (100, 250, 500, 10_000)
CRITICAL = {"trend": (2.79, 2.79, 2.78, 2.78), "constant": (2.54, 2.53, 2.52, 2.52)}
"""Dickey and Fuller (1981), two-sided, for the last term of each regression."""


class Verdict(NamedTuple):
    statistic: float
    critical: float

    @property
    def rejects(self) -> bool:
        """A negative critical value is that of a lower tail."""
        return self.statistic < self.critical if self.critical < 0 else abs(self.statistic) > self.critical


class Diagnostics(NamedTuple):
    autocorrelations: Floats
    """Of the series, from lag 1."""
    partial_autocorrelations: Floats
    band: float
    kept_terms: str
    """Of the Dickey-Fuller regression: `trend`, `constant` or `none`."""
    unit_root: Verdict
    white: Verdict
    durbin_watson: float
    breusch_godfrey: Verdict
    quantiles: Floats
    """The points of the Q-Q plot, in two rows: the normal law's, and the sorted standardised residuals."""
    jarque_bera: Verdict


class Regression(NamedTuple):
    """value = constant + slope × last value + noise."""

    constant: float
    slope: float
    slope_error: float
    """Robust to uneven variance."""
    deviation: float
    diagnostics: Diagnostics


def term_verdict(term: str, statistic: float, count: int) -> Verdict:
    return Verdict(statistic, float(np.interp(count, SIZES, CRITICAL[term])))


def unit_root_verdict(terms: str, statistic: float, count: int) -> Verdict:
    regression = {"trend": "ct", "constant": "c", "none": "n"}[terms]
    return Verdict(statistic, float(mackinnoncrit(1, regression, count)[1]))


def dickey_fuller(values: Floats, follows: NDArray[np.bool_]) -> tuple[str, Verdict]:
    """With one lagged difference. The trend, then the constant, are dropped unless significant."""
    changes, usable = np.diff(values), follows[1:] & follows[:-1]
    times = np.arange(len(usable))
    columns = np.column_stack([values[1:-1], changes[:-1], np.ones(len(times)), times])[usable]
    for terms, width in (("trend", 4), ("constant", 3), ("none", 2)):
        statistics = OLS(changes[1:][usable], columns[:, :width]).fit().tvalues
        if terms == "none" or term_verdict(terms, statistics[-1], len(columns)).rejects:
            break
    return terms, unit_root_verdict(terms, float(statistics[0]), len(columns))


def white(residuals: Floats, levels: Floats) -> Verdict:
    standard = (levels - levels.mean()) / levels.std()
    statistic = het_white(residuals, np.column_stack([np.ones(len(levels)), standard]))[0]
    return Verdict(float(statistic), float(chi2.isf(LEVEL, 2)))


def regress(values: Floats, follows: NDArray[np.bool_], *, has_memory: bool = True) -> Regression:
    """An AR(1) on the dates that follow each other. Without memory, as for returns, its slope is 0."""
    last, current = values[:-1][follows], values[1:][follows]
    fit = OLS(current, np.column_stack([np.ones(len(last)), last])[:, : 1 + has_memory]).fit()
    residuals, lags = fit.resid, min(LAGS, len(values) // 2 - 1)
    plot = ProbPlot(residuals / residuals.std())
    diagnostics = Diagnostics(
        acf(values, nlags=lags)[1:],
        pacf(values, nlags=lags, method="ywm")[1:],
        float(norm.isf(LEVEL / 2) / np.sqrt(len(values))),
        *dickey_fuller(values, follows),
        white(residuals, last),
        float(durbin_watson(residuals)),
        Verdict(
            float(acorr_breusch_godfrey(fit, nlags=1, result_object=False)[0]), float(chi2.isf(LEVEL, 1))
        ),
        np.array([plot.theoretical_quantiles, plot.sample_quantiles]),
        Verdict(float(jarque_bera(residuals)[0]), float(chi2.isf(LEVEL, 2))),
    )
    slope, error = (float(fit.params[1]), float(fit.HC1_se[1])) if has_memory else (0.0, 0.0)
    return Regression(float(fit.params[0]), slope, error, float(np.sqrt(fit.scale)), diagnostics)
