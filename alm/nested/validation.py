"""A proxy against true valuations that it was not fitted on."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import ks_2samp

from alm.arrays import Floats
from alm.nested.problem import Figure, Problem, Valued
from alm.nested.profiles import Marginals, marginal_capitals
from alm.nested.proxy import Proxy
from alm.nested.quantiles import NORMAL_ERRORS, value_at_risk

WORST_MISFIT = 0.10
WORST_GAP = 0.05
"""Both are shares of the distance from the median loss to the value at risk."""
LEAST_P_VALUE = 0.001


@dataclass(frozen=True, eq=False)
class Validation:
    """Each test allows for the noise in the valuations, so that only the proxy can fail it."""

    valued: Floats
    """Losses of the model, in fresh scenarios."""
    fitted: Floats
    """Those of the proxy."""
    blurred: Floats
    """The proxy's with noise like that of `valued` added, for comparing their laws."""
    misfit: float
    """Root mean square of the residuals, without that noise."""
    p_value: float
    """Of the Kolmogorov test."""
    gap: float
    """The proxy's value at risk, less the model's."""
    marginals: Marginals | None
    """None if the budget was too thin to value each risk alone."""
    failures: tuple[str, ...]
    """The tests that it failed, among `residuals`, `kolmogorov`, `global capital`, `marginal capitals`."""


def validate(
    problem: Problem, proxy: Proxy, on_sample: Floats, truth: Figure, fresh: Valued, profiles: list[Valued]
) -> Validation:
    """`on_sample` is the proxy on a large outer sample, and `truth` the model's value at risk."""
    own_capital = value_at_risk(on_sample, problem.level)
    scale = max(own_capital, truth.value) - float(np.median(on_sample))
    rounding = 1e-9 * (abs(own_capital) + scale)
    fitted, valued = proxy(fresh.factors), fresh.losses
    squares = (valued - fitted) ** 2 - fresh.noise
    surely = squares.mean() - NORMAL_ERRORS * squares.std() / np.sqrt(len(squares))

    # A batch's departure from its scenario's mean is noise alone. Scaled, it is as wide as the mean's.
    batches = fresh.batch_losses - (fresh.batch_losses.mean(axis=0) - valued.mean() if fresh.shared else 0)
    blurred = fitted + (batches[:, 0] - valued) / np.sqrt(batches.shape[1] - 1)
    is_exact = np.abs(valued - blurred).max() <= rounding
    p_value = 1.0 if is_exact else float(ks_2samp(valued, blurred, method="asymp").pvalue)

    marginals = marginal_capitals(problem, profiles[0], proxy) if profiles else None
    tests = {
        "residuals": np.sqrt(max(surely, 0)) - WORST_MISFIT * scale,
        "global capital": max(truth.interval[0] - own_capital, own_capital - truth.interval[1])
        - WORST_GAP * scale,
        "marginal capitals": marginals
        and (np.abs(marginals.proxy - marginals.nested) - marginals.error).max() - WORST_GAP * scale,
    }
    failures = [name for name, excess in tests.items() if excess is not None and excess > rounding]
    failures += ["kolmogorov"] if p_value < LEAST_P_VALUE else []
    misfit = float(np.sqrt(max(squares.mean(), 0)))
    return Validation(
        valued, fitted, blurred, misfit, p_value, own_capital - truth.value, marginals, tuple(failures)
    )
