"""What risk-neutral paths make of bonds, swaptions and correlations, summed by batch as they are made."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.market.swaptions import Swaptions
from alm.scenarios.batches import Estimate, batch_counts, batch_sums, estimate
from alm.scenarios.economy import RISKS
from alm.scenarios.model import LONG_TERM, Factors
from alm.scenarios.risk_neutral import PATHS_PER_BLOCK, Bank
from alm.stages import Block, Quantity, Stage

BOND_TERMS = (1, 5, 20, 30)
"""Beside the ten-year bond, which every flow tests."""
PATHS_AT_ONCE = 1024

QUANTITIES = {
    "bond": Quantity(("block", "asset", "year", "batch"), "1", "sum of deflated prices over today's"),
    "swaption": Quantity(("block", "swaption_index", "batch"), "1", "sum of deflated payoffs at the money"),
    "moment": Quantity(
        ("block", "row", "column", "batch"), "1", "sum of products of 1 and the yearly shocks"
    ),
}


@dataclass(frozen=True, eq=False)
class Pricing:
    bank: Bank
    curve: Curve
    swaptions: Swaptions
    """Their expiries and tenors are whole years."""

    @property
    def has_inflation(self) -> bool:
        """A bought price index is its own forward's only source, so there is nothing to test it against."""
        return self.bank.economy.inflation.volatility > 0 and not self.bank.economy.supplied()

    @property
    def risks(self) -> tuple[str, ...]:
        return (*RISKS, "inflation") if self.has_inflation else RISKS

    @property
    def terms(self) -> list[int]:
        bought = self.bank.economy.bought()
        return [term for term in BOND_TERMS if not bought or term <= max(bought.terms[-1], 1)]

    def stage(self) -> Stage:
        moments = ["one", *self.risks]
        return Stage(
            name="validation",
            title="Prices along the scenarios",
            labels={
                "block": range(-(-self.bank.paths // PATHS_PER_BLOCK)),
                "asset": [f"bond_{term}" for term in self.terms]
                + ["price_index", "linked_bond"] * self.has_inflation,
                "year": range(1, self.bank.years + 1),
                "swaption_index": range(len(self.swaptions.expiries)),
                "row": moments,
                "column": moments,
                "batch": range(self.bank.batches),
            },
            quantities=QUANTITIES,
            block_sizes={"block": 1},
            compute=self._sum_block,
        )

    def _sum_block(self, block: Block) -> dict[str, Floats]:
        start, bank = block["block"].start * PATHS_PER_BLOCK, self.bank
        stop, terms = (
            min(start + PATHS_PER_BLOCK, bank.paths),
            max(*BOND_TERMS, int(self.swaptions.tenors.max())),
        )
        sums = dict.fromkeys(QUANTITIES, np.zeros(()))
        for first in range(start, stop, PATHS_AT_ONCE):
            paths = bank.factors(first, min(first + PATHS_AT_ONCE, stop), terms)
            deflators = paths.discount.cumprod(axis=0)
            values = (
                self._bonds(paths, deflators),
                self._swaptions(paths, deflators),
                products(self._shocks(paths)),
            )
            for name, each in zip(QUANTITIES, values, strict=True):
                sums[name] = sums[name] + batch_sums(each, bank.batches, first)
        return {name: each[None] for name, each in sums.items()}

    def _bonds(self, paths: Factors, deflators: Floats) -> Floats:
        prices = [paths.prices[:, term - 1] for term in self.terms]
        if self.has_inflation and paths.inflation is not None and paths.linked_prices is not None:
            index = paths.inflation.cumprod(axis=0)
            prices += [index, index * paths.linked_prices[:, LONG_TERM - 1]]
        return deflators * np.array(prices)

    def _swaptions(self, paths: Factors, deflators: Floats) -> Floats:
        """The mean of the payer and the receiver, which have the same price and opposite luck."""
        swaptions, payoffs = self.swaptions, []
        values = swaptions.flows(swaptions.forwards) * swaptions.prices
        for expiry, tenor, value, price in zip(
            swaptions.expiries.astype(int),
            swaptions.tenors.astype(int),
            values,
            swaptions.expiry_prices,
            strict=True,
        ):
            bond = np.einsum("t,ts->s", value[-tenor:], paths.prices[expiry - 1, :tenor])
            payoffs.append(deflators[expiry - 1] * np.abs(price - bond) / 2)
        return np.array(payoffs)

    def _shocks(self, paths: Factors) -> Floats:
        """Yearly deflated log returns: of a bond with its sign turned, the indices, and a linked bond."""

        def bond_return(prices: Floats) -> Floats:
            bought_at = np.insert(prices[:-1, LONG_TERM], 0, 1.0, axis=0)
            return np.log(paths.discount * prices[:, LONG_TERM - 1] / bought_at)

        shocks = [-bond_return(paths.prices), *np.log(paths.discount * [paths.equity, paths.property])]
        if self.has_inflation and paths.inflation is not None and paths.linked_prices is not None:
            shocks.append(np.log(paths.inflation) + bond_return(paths.linked_prices) + shocks[0])
        return np.array(shocks)

    def martingales(self, cube: xr.Dataset) -> xr.Dataset:
        """As `martingale_tests`."""
        ratio, error = self._mean(cube["bond"])
        dimensions, labels = ("asset", "year"), {name: cube[name].values for name in ("asset", "year")}
        tests = xr.Dataset({"ratio": (dimensions, ratio), "error": (dimensions, error)}, labels)
        return tests.reindex(year=range(self.bank.years + 1)).fillna({"ratio": 1.0, "error": 0.0})

    def volatilities(self, cube: xr.Dataset) -> Estimate:
        """Normal ones, of the swaptions."""
        return Estimate(*(each / self.swaptions.vegas for each in self._mean(cube["swaption"])))

    def _mean(self, sums: xr.DataArray) -> Estimate:
        return estimate(sums.values.sum(axis=0) / batch_counts(self.bank.paths, self.bank.batches))


def products(shocks: Floats) -> Floats:
    """Of 1 and shocks shaped (risk, year, scenario), two by two, summed over the years."""
    terms = np.insert(shocks, 0, 1.0, axis=0)
    return np.einsum("ays,bys->abs", terms, terms)


def realised_correlations(sums: Floats) -> Estimate:
    """From `products` summed by batch. NaN where a risk does not move. The error is the jackknife's."""
    total, batches = sums.sum(axis=-1, keepdims=True), sums.shape[-1]
    moments = np.concatenate([total, total - sums], axis=-1)
    moments = moments / moments[0, 0]
    covariances = moments[1:, 1:] - moments[1:, :1] * moments[:1, 1:]
    variances = np.einsum("aab->ab", covariances)
    deviations = np.sqrt(np.where(variances > 1e-13, variances, np.nan))
    correlations = covariances / (deviations * deviations[:, None])
    return Estimate(correlations[..., 0], np.sqrt((batches - 1) * correlations[..., 1:].var(axis=-1)))
