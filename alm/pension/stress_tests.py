"""The prescribed ten-year projection and its three stresses (Code des assurances, A. 385-3).

The four scenarios are four lanes of one run of the kernel, at book value.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from alm.arrays import Floats
from alm.market.curve import Curve
from alm.pension.accounts import project_books
from alm.pension.funds import changed, own_funds, recomposed, technical_reserves, with_pensions
from alm.pension.margins import margins, shortfalls, yearly_cost
from alm.pension.settings import YEARS, Margin, Measure, StressTests
from alm.projection.annuities import life_annuities
from alm.projection.engine import FundEngine
from alm.projection.fund import Fund
from alm.projection.markets import Tiles, cut_into_tiles
from alm.projection.portfolio import terms_priced
from alm.projection.pricing import bond_values, par_rate
from alm.scenarios.model import LONG_TERM, Factors, Surprises

SCENARIOS = ("central", "lower_rates", "lower_returns", "longer_lives")
CENTRAL, LOWER_RATES, LOWER_RETURNS, LONGER_LIVES = range(4)
RELATIVE_FALL, LEAST_FALL, HIGHEST_RATE = 0.40, 0.0075, 0.035


def stressed_rate(rate: Floats | float) -> Floats:
    return np.clip(rate - np.maximum(RELATIVE_FALL * rate, LEAST_FALL), 0, HIGHEST_RATE)


@dataclass(frozen=True, eq=False)
class Prescribed:
    """The regulation's assumptions, for a fund and for any other mix, capital or contract of it."""

    fund: Fund
    rules: StressTests
    margin: Margin
    market: Curve

    @cached_property
    def term(self) -> int:
        return self.rules.reinvestment_term or self.fund.investment.reinvestment_term

    @cached_property
    def coupons(self) -> Floats:
        """Of the bonds bought, by scenario."""
        rate = par_rate(self.market, self.term) if self.rules.bond_yield is None else self.rules.bond_yield
        return _only_in(LOWER_RATES, float(stressed_rate(rate)), rate)

    @cached_property
    def risky_yields(self) -> Floats:
        state = par_rate(self.market, LONG_TERM) if self.rules.state_yield is None else self.rules.state_yield
        rate = state + self.rules.risky_spread
        return _only_in(LOWER_RETURNS, rate * (1 - self.rules.return_cut), rate)

    def project(self, fund: Fund) -> dict[str, Floats]:
        """The books, with the margins `available` and `required`, shaped (scenario, year) from year 0."""
        fund = self._at_book_value(fund)
        books = self._books(fund)
        for scenario, rebased in self._rebased(fund).items():
            for name, values in self._books(rebased).items():
                books[name][scenario, 1:] = values[scenario, 1:]
        books["available"], books["required"] = margins(books["own_funds"], books["reserves"], self.margin)
        return books

    def costs(self, fund: Fund, books: dict[str, Floats], measure: Measure) -> Floats:
        """By scenario. The add-on is the largest."""
        available, required = books["available"][:, 1:], books["required"][:, 1:]
        if measure != "last-year":
            return yearly_cost(available, required, all_years=measure == "all-years")
        lacking = shortfalls(available, required)[:, -1]
        return np.array(
            [self._capital_needed(fund, at, gap) if gap else 0.0 for at, gap in enumerate(lacking)]
        )

    def _capital_needed(self, fund: Fund, scenario: int, enough: float) -> float:
        """More capital also earns income, and bears tax."""

        def surplus(extra: float) -> float:
            books = self.project(recomposed(fund, capital=own_funds(fund) + extra))
            return float(books["available"][scenario, -1] - books["required"][scenario, -1])

        while surplus(enough) < 0:
            enough *= 2
        return brentq(surplus, 0, enough, xtol=1e-9 * technical_reserves(fund))

    @cached_property
    def _curve(self) -> Curve:
        return Curve(np.ones(1), self.coupons[:1])

    @cached_property
    def _tiles(self) -> Tiles:
        terms = np.arange(1, max(terms_priced(self.fund), self.term) + 1)[:, None]
        index, ones = (1 + self.risky_yields) ** np.arange(1, YEARS + 1)[:, None], np.ones(len(SCENARIOS))
        prices = np.tile((1 + self.coupons) ** -terms, (YEARS, 1, 1))
        paths = Factors.from_levels(self._curve, zero_coupon=prices, equity=index, property=index)
        mortality = _only_in(LONGER_LIVES, 1 - self.rules.mortality_cut, 1.0)
        return cut_into_tiles(replace(paths, surprises=Surprises(0 * ones, mortality, ones, ones)))

    def _books(self, fund: Fund) -> dict[str, Floats]:
        engine = FundEngine(fund, fund.book_allocation(), self._curve, trades=False)
        books = project_books(
            engine, self._tiles, self._curve.yearly_prices(YEARS + engine.depth), len(SCENARIOS)
        )
        return {name: values.T for name, values in books.items()}

    def _at_book_value(self, fund: Fund) -> Fund:
        """Bonds pay what they promise, gains are ignored, and members die as the reserves assume."""
        lines, is_risky = fund.holdings, fund.holdings.asset_class != "cash"
        written_down = fund.impairment / (lines.book_value @ is_risky or 1.0)
        book = lines.book_value * (1 - written_down * is_risky)
        rules = {"rebalancing": "buy-and-hold", "reinvestment_term": self.term}
        return replace(
            with_pensions(fund, death_rates=fund.pensions.reserving_rates),
            horizon=YEARS,
            at_book_value=True,
            bonds=replace(fund.bonds, market_value=bond_values(fund.bonds, self._curve)),
            holdings=replace(lines, market_value=book, book_value=book),
            impairment=0.0,
            investment=changed(fund.investment, **rules),
        )

    def _rebased(self, fund: Fund) -> dict[int, Fund]:
        """The scenarios whose reserves are restated today, at the shareholder's cost."""
        points, funds = fund.pensions, {}
        if self.rules.rebase_rates:
            funds[LOWER_RATES] = _restated(fund, points.reserving_rates, stressed_rate(points.discount_rate))
        if self.rules.rebase_mortality:
            rates = points.reserving_rates
            longer = np.where(rates >= 1, 1.0, rates * (1 - self.rules.mortality_cut))
            funds[LONGER_LIVES] = _restated(fund, longer, points.discount_rate)
        return funds


def _only_in(scenario: int, stressed: float, central: float) -> Floats:
    return np.where(np.arange(len(SCENARIOS)) == scenario, stressed, central)


def _restated(fund: Fund, reserving_rates: Floats, discount_rate: Floats) -> Fund:
    """Annuities in payment keep their amounts."""
    points = fund.pensions
    old = life_annuities(points.reserving_rates, points.discount_rate, 0)[0]
    new = life_annuities(reserving_rates, discount_rate, 0)[0]
    factor = np.divide(new, old, out=np.ones_like(old), where=(points.retirement == 0) & (old > 0))
    return with_pensions(
        fund, reserve=points.reserve * factor, reserving_rates=reserving_rates, discount_rate=discount_rate
    )
