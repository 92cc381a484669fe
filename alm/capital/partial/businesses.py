"""Each fund as a business: what it earns, and how its reserves run off."""

from collections.abc import Mapping

import numpy as np

from alm.capital.aggregation.perimeters import Perimeter
from alm.capital.allocation.rorac import Business
from alm.market.curve import Curve
from alm.projection.engine import Engine
from alm.projection.fund import Entity, Mix

BY_POLICY = ("savings", "unit_linked", "annuities", "protection")


def fund_businesses(
    entity: Entity, mix: Mix, curve: Curve, in_force: Mapping[str, float], perimeters: Mapping[str, Perimeter]
) -> dict[str, Business]:
    """`in_force` is each fund's value in force today. Empty if a fund has no reserves to measure it by.

    In a year that value has earned interest, less the mean simulated loss after tax. A formula
    perimeter's mean loss is 0. Reserves run off in the certainty-equivalent scenario.
    """
    businesses = {}
    for name, engine in Engine(entity, mix, curve).funds.items():
        fund, model = entity.funds[name], perimeters[name].model
        if (today := sum(fund.reserves()[kind] for kind in BY_POLICY)) <= 0:
            return {}
        prices = curve.yearly_prices(engine.horizon + engine.depth)
        history = engine.record_forward_path(curve)
        later = history.products["reserve"][0, :-1, :, 0].sum(axis=1)  # the horizon pays out what is left
        losses = model.sample(model.risks)
        expected = 0.0 if losses is None else (1 - fund.tax.rate) * float(np.mean(losses))
        businesses[name] = Business.running_off(
            float((in_force[name] - expected) / prices[1]), [today, *later], prices
        )
    return businesses
