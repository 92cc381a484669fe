"""The Solvency II balance sheet of one allocation under one rule set, with the error of every figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.capital.formula import requirement as formulas
from alm.capital.formula.cover import Tiers, book_equity
from alm.capital.formula.default_risk import other_exposures, type_1_charge, type_1_losses, type_2_charge
from alm.capital.formula.margin import Margin, risk_margin
from alm.capital.formula.position import Position
from alm.capital.formula.requirement import Requirement, Volumes
from alm.capital.formula.shocks import CENTRAL, Basis
from alm.capital.formula.tree import ROOT, Basic, Change, basic_scr
from alm.scenarios.batches import estimate

BY_FORMULA = ("concentration", "default_type_1")
"""Their gross charge is the loss of assets that their formula gives. The revaluation gives the net one."""


class Sheet(NamedTuple):
    requirement: Requirement
    margin: Margin
    volumes: Volumes
    figures: dict[str, float]
    """The balance sheet and the requirements, then `gross.NAME` and `net.NAME` for the tree."""


@dataclass(frozen=True, eq=False)
class Assessment:
    basis: Basis
    positions: Sequence[Position]
    own_funds: float
    """Assets less best estimate, as the valuation has them."""
    shocks: xr.Dataset
    run_off: xr.Dataset

    @cached_property
    def sheet(self) -> Sheet:
        sheet, names = self._sheet(slice(None)), [position.name for position in self.positions]
        changes = sheet.requirement.basic.changes
        by_fund = {
            name: self._basic(
                {shock: Change(*(side[[at]] for side in each)) for shock, each in changes.items()}
            )
            for at, name in enumerate(names)
        }
        errors = {name: Change(*(estimate(side).error for side in self._changes[name])) for name in changes}
        return sheet._replace(requirement=replace(sheet.requirement, by_fund=by_fund, errors=errors))

    def error(self, figure: str, less: "Assessment | None" = None) -> float:
        """The standard error of one of the sheet's figures, or of its gap from that of another sheet."""
        samples = self._samples[figure] - (less._samples[figure] if less else 0)
        return float(np.std(samples - samples[0]) * np.sqrt(len(samples) - 1))

    @cached_property
    def losses(self) -> dict[str, dict[str, float]]:
        """Of the entity in every shock, the user's too: signed, with standard errors."""
        losses: dict[str, dict[str, float]] = {name: {} for name in self._changes}
        for name, change in self._changes.items():
            for side, batches in change._asdict().items():
                value, error = map(float, estimate(batches.sum(axis=0)))
                losses[name] |= {side: value, f"{side}_error": error}
        return losses

    @cached_property
    def _samples(self) -> dict[str, Floats]:
        """The jackknife: each figure again, leaving out one batch of paths at a time."""
        batches = np.arange(self.shocks.sizes["batch"])
        sheets = [self._sheet(batches != batch).figures for batch in batches]
        return {name: np.array([figures[name] for figures in sheets]) for name in sheets[0]}

    @cached_property
    def tax_rate(self) -> float:
        return float(self._weights @ [position.fund.tax.rate for position in self.positions])

    @cached_property
    def _weights(self) -> Floats:
        """What belongs to no fund is shared between them by their assets."""
        assets = np.maximum([position.fund.market_value() for position in self.positions], 0)
        return assets / assets.sum()

    @cached_property
    def _central(self) -> dict[str, Floats]:
        central = self.shocks.sel(shock=CENTRAL)
        return {name: central[name].values.sum(axis=0) for name in ("assets", "own_funds", "discretionary")}

    @cached_property
    def _flows(self) -> dict[str, Floats]:
        return {str(name): values.values for name, values in self.run_off.items()}

    @cached_property
    def _changes(self) -> dict[str, Change]:
        """Shaped (fund, batch), with the charges that lie outside the funds."""
        rules, settings, cube = self.basis.rules, self.basis.settings, self.shocks
        names, assets = cube["shock"].values.tolist(), cube["assets"].values
        gross, net = cube["gross"].values.copy(), cube["net"].values
        for at in map(names.index, BY_FORMULA):
            gross[:, at] = (assets[:, names.index(CENTRAL)] - assets[:, at])[:, None]
        changes = {name: Change(gross[:, at], net[:, at]) for at, name in enumerate(names)}
        outside = {
            "default_type_1": type_1_losses(self.basis.exposures(self.positions), rules.default).get(
                None, 0.0
            ),
            "default_type_2": type_2_charge(settings, rules.default),
            "disability": formulas.disability_charge(settings.disability, rules.life),
        }
        for name, amount in outside.items():
            inside = changes.get(name, changes[CENTRAL])
            changes[name] = Change(*(side + amount * self._weights[:, None] for side in inside))
        return {name: each for name, each in changes.items() if name != CENTRAL}

    def _basic(self, changes: Mapping[str, Change]) -> Basic:
        return basic_scr(changes, self.basis.rules, self.basis.settings.funds_offset)

    def _volumes(self, best_estimate: float, discretionary: float) -> Volumes:
        settings, total = self.basis.settings, {name: float(each.sum()) for name, each in self._flows.items()}

        def given(amount: float | None, default: float) -> float:
            return default if amount is None else amount

        premiums = given(settings.earned_premiums, total["earned_premiums"])
        return Volumes(
            guaranteed=best_estimate - discretionary - total["unit_linked"] - total["protection"],
            discretionary=discretionary,
            unit_linked=total["unit_linked"],
            other=total["protection"],
            capital_at_risk=total["capital_at_risk"],
            premiums=premiums,
            previous_premiums=given(settings.previous_earned_premiums, premiums),
            unit_linked_expenses=given(settings.unit_linked_expenses, total["unit_linked_expenses"]),
        )

    def _margin(self, basic: Basic, volumes: Volumes) -> Margin:
        """Reinsurers and debtors go with the policies. Banks go with the assets, which are left behind."""
        rules, settings, curve = self.basis.rules, self.basis.settings, self.basis.curve
        related = {
            "default_type_1": type_1_charge(other_exposures(settings, rules), rules.default),
            "default_type_2": type_2_charge(settings, rules.default),
        }
        default = basic.nodes["default"].total(related)
        return risk_margin(basic, default, volumes, self._flows, (curve, curve.basic), rules)

    def _sheet(self, batches: slice | np.ndarray) -> Sheet:
        rules, outside, central = self.basis.rules, self.basis.settings.own_funds, self._central
        own_funds = self.own_funds + float(central["own_funds"][batches].mean() - central["own_funds"].mean())
        assets = self.basis.entity.market_value()
        volumes = self._volumes(assets - own_funds, float(central["discretionary"][batches].mean()))
        basic = self._basic(
            {
                name: Change(*(side[:, batches].mean(axis=1) for side in each))
                for name, each in self._changes.items()
                if name not in self.basis.settings.shocks
            }
        )
        margin = self._margin(basic, volumes)
        held = getattr(margin, self.basis.settings.risk_margin)
        held = margin.projected if held is None else held

        intangibles = rules.basic.intangibles * outside.intangible_assets
        operational = float(
            formulas.operational_charge(basic.gross[ROOT] + intangibles, volumes, rules.operational)
        )
        absorbed = float(
            formulas.provisions_adjustment(basic.gross[ROOT], basic.net[ROOT], volumes.discretionary)
        )
        before_tax = Requirement(basic, {}, {}, intangibles, operational, absorbed, 0.0)
        taxation = own_funds - held - book_equity(self.basis.entity), outside.future_profits, self.tax_rate
        requirement = replace(before_tax, tax_adjustment=formulas.tax_adjustment(before_tax.scr, *taxation))

        deferred_tax, scr = formulas.deferred_tax(*taxation), requirement.scr
        available = own_funds - held - deferred_tax + outside.other_net_assets + outside.intangible_assets
        tier_3 = outside.tier_3 + max(-deferred_tax, 0)
        tiers = Tiers(available - outside.tier_2 - tier_3, outside.tier_2, tier_3)
        linear = formulas.linear_mcr(volumes, rules.mcr)
        mcr = formulas.mcr(linear, scr, rules.mcr)
        figures = {
            "assets": assets,
            "best_estimate": assets - own_funds,
            "own_funds": own_funds,
            "discretionary_benefits": volumes.discretionary,
            "risk_margin": held,
            "deferred_tax": deferred_tax,
            "basic_own_funds": available,
            **tiers._asdict(),
            "eligible_own_funds": tiers.eligible_for_scr(scr, rules.tiers),
            "eligible_for_mcr": tiers.eligible_for_mcr(mcr, rules.tiers),
            "bscr": requirement.bscr,
            "intangibles": intangibles,
            "operational": operational,
            "provisions_adjustment": absorbed,
            "tax_adjustment": requirement.tax_adjustment,
            "scr": scr,
            "surplus": tiers.eligible_for_scr(scr, rules.tiers) - scr,
            "linear_mcr": linear,
            "mcr": mcr,
            **{
                f"margin.{name}": getattr(margin, name) or 0.0
                for name in ("projected", "proportional", "duration")
            },
            **{f"gross.{name}": amount for name, amount in basic.gross.items()},
            **{f"net.{name}": amount for name, amount in basic.net.items()},
        }
        return Sheet(requirement, margin, volumes, figures)
