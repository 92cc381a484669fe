"""Euler's keys by risk factor, read off a proxy of the loss."""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.nested.proxy import Proxy
from alm.nested.quantiles import around_value_at_risk


class Keys(NamedTuple):
    """Arrays over segments: each risk, then the cross effect."""

    shares: Floats
    """They add up to 1."""
    errors: Floats
    """Standard errors of the shares, from the proxy's coefficients and from the sample."""


def euler_keys(proxy: Proxy, sample: Floats, level: float, axes: Floats | None = None) -> Keys:
    """Each segment's mean loss, given that the total is at its value at risk, over that total.

    Losses are measured from the central scenario. A risk's is the proxy's with the other risks frozen
    there, and the cross effect is what is left. `sample` is a large draw of the risk factors.
    `axes`, shaped (risk, factor), marks the factors of each risk. By default each is a risk.
    """
    at_quantile = sample[around_value_at_risk(proxy(sample), level)]
    axes = np.eye(sample.shape[1]) if axes is None else axes
    centre = proxy.basis(np.zeros_like(sample[:1]))[0]
    total = proxy.basis(at_quantile) - centre
    alone = [proxy.basis(at_quantile * axis) - centre for axis in axes]
    terms = np.array([*alone, total - sum(alone)])  # (segment, scenario, term)
    losses = terms @ proxy.coefficients
    whole = losses.mean(axis=1).sum()
    if whole == 0:  # without any risk there is nothing to share out, and the residual segment takes it all
        return Keys(np.eye(len(terms))[-1], np.zeros(len(terms)))
    shares = losses.mean(axis=1) / whole
    gradients = (terms.mean(axis=1) - np.outer(shares, total.mean(axis=0))) / whole
    fitting = np.einsum("st,tu,su->s", gradients, proxy.covariance, gradients).clip(0)
    sampling = (losses - np.outer(shares, losses.sum(axis=0))).var(axis=1) / (len(at_quantile) * whole**2)
    return Keys(shares, np.sqrt(fitting + sampling))
