"""Each fund's run-off in the certainty-equivalent scenario, and the volumes that the formulas rest on."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.capital.formula.position import Position, positions
from alm.market.curve import Curve
from alm.projection.by_point import point_values
from alm.projection.fund import Entity, Fund, Mix
from alm.projection.terms import ANNUITIES, PENSIONS, UNIT_LINKED
from alm.stages import Block, Quantity, Stage

_ONCE = ("allocation", "fund")
_BY_YEAR = (*_ONCE, "year")
QUANTITIES = {
    "premiums": Quantity(_BY_YEAR, "money", "gross premiums"),
    "benefits": Quantity(_BY_YEAR, "money", "payments to policyholders, with what is left at the horizon"),
    "expenses": Quantity(_BY_YEAR, "money", "expenses, commissions and investment fees"),
    "annuities": Quantity(_BY_YEAR, "money", "annuities paid, with their reserve at the horizon"),
    "other_benefits": Quantity(_BY_YEAR, "money", "the same for the policies that can lapse"),
    "deaths": Quantity(_BY_YEAR, "money", "death claims beyond reserves; if there are none, reserves paid"),
    "unit_linked": Quantity(_ONCE, "money", "best estimate of unit-linked policies"),
    "protection": Quantity(_ONCE, "money", "best estimate of protection"),
    "capital_at_risk": Quantity(_ONCE, "money", "what death today would cost beyond the best estimate"),
    "earned_premiums": Quantity(_ONCE, "money", "premiums of the first year, without unit-linked"),
    "unit_linked_expenses": Quantity(_ONCE, "money", "unit-linked expenses of the first year"),
}
_EXITS = ("partial_surrenders", "deaths", "surrenders", "maturities", "claims")


def run_off_stage(entity: Entity, allocations: Mapping[str, Mix], curve: Curve) -> Stage:
    return Stage(
        name="run_off",
        title="Run-off",
        labels={
            "allocation": list(allocations),
            "fund": list(entity.funds),
            "year": range(1, entity.horizon + 1),
        },
        quantities=QUANTITIES,
        block_sizes={"allocation": 1},
        compute=partial(_run_off, entity, list(allocations.values()), curve),
    )


def _run_off(entity: Entity, mixes: list[Mix], curve: Curve, block: Block) -> dict[str, Floats]:
    funds = [_figures(each) for each in positions(entity, mixes[block["allocation"].start], curve)]
    return {name: np.array([[fund[name] for fund in funds]]) for name in QUANTITIES}


def _figures(position: Position) -> dict[str, Any]:
    engine, fund = position.engine(), position.fund
    history = engine.record_forward_path(position.curve)
    kinds, is_last = engine.book.liabilities.products["kind"], np.arange(engine.horizon) == engine.horizon - 1

    are_annuities = np.isin(kinds, (ANNUITIES, PENSIONS))

    def flows(*names: str, of: Any = slice(None)) -> Any:
        return sum(history.flows[name][0, :, :, 0][:, of].sum(axis=1) for name in names)

    def left(of: Any) -> Floats:
        return is_last * history.products["reserve"][0, -1, :, 0][of].sum()

    year = {
        name: history.year[name][0, :, 0, 0] for name in ("benefits", "costs", "investment_fees", "deflator")
    }
    closing = (history.values["benefits"][0, 0] - year["benefits"] @ year["deflator"]) / year["deflator"][-1]
    paid_in, values = ("premiums", "risk_premiums", "sales"), point_values(engine, position.curve)
    return {
        "premiums": flows(*paid_in),
        "benefits": year["benefits"] + flows(*paid_in) + is_last * closing,
        "expenses": year["costs"] + year["investment_fees"],
        "annuities": flows("annuities") + left(are_annuities),
        "other_benefits": flows(*_EXITS) + left(~are_annuities),
        "deaths": flows("claims") if flows("claims").any() else flows("deaths"),
        "unit_linked": values["unit_linked"].sum(),
        "protection": values["protection"].sum(),
        "capital_at_risk": _capital_at_risk(fund, values),
        "earned_premiums": flows(*paid_in, of=kinds != UNIT_LINKED)[0],
        "unit_linked_expenses": flows("expenses", of=kinds == UNIT_LINKED)[0],
    }


def _capital_at_risk(fund: Fund, values: Mapping[str, Floats]) -> float:
    """Floored for each model point. A death never adds to what an annuity owes."""
    cover = fund.protection.policies * fund.protection.death_benefit
    total = np.maximum(cover - values["protection"], 0).sum()
    saved = fund.pensions.reserve * (fund.behaviour.pension_deaths == "paid")
    total += np.maximum(saved - values["pensions"], 0) @ (fund.pensions.retirement > 0)
    for name in ("savings", "unit_linked"):
        points = getattr(fund, name)
        on_death = points.reserve + points.policies * points.death_benefit
        total += np.maximum(on_death - values[name], 0) @ (points.start == 0)
    return float(total)
