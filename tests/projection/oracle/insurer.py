"""A fund's year, in order, and its present values."""

from collections import Counter
from math import sqrt
from typing import NamedTuple

from tests.projection.oracle.flexing import SavingsLine, UnitLine, flexed_points, flexed_table
from tests.projection.oracle.lives import Annuity, TermAssurance
from tests.projection.oracle.market import market_years
from tests.projection.oracle.portfolio import Portfolio
from tests.projection.oracle.rows import rows
from tests.projection.oracle.savings import EXITS, SavingsCohort, UnitPoint, cohorts
from tests.projection.oracle.sharing import WithProfits


class YearEnd(NamedTuple):
    accounts: dict
    year: dict
    flows: dict  # these two by product
    products: dict


def project(fund, allocation, curve, method, factors, path):
    """Each `YearEnd` of one path of `factors`, and its present values."""
    insurer, years, values = Insurer(fund, allocation, curve, method), [], Counter()
    for market in market_years(curve, factors, path):
        years.append(insurer.run_year(market))
        year = years[-1].year
        paid = Counter({name: year[name] for name in ("benefits", "discretionary", "tax")})
        paid.update(expenses=year["costs"] + year["investment_fees"], shareholder=year["profit"])
        if market.time == fund.horizon:
            paid.update(insurer.wind_up())
        values.update({name: market.deflator * amount for name, amount in paid.items()})
    return years, values


def by_product(lines):
    return {
        name: [line for line in lines if line.product == name] for name in {line.product for line in lines}
    }


def technical_result(flows):
    """Before charges on reserves."""
    income = flows["penalties"] + flows["risk_premiums"] + flows["underwriting"]
    return income - flows["claims"] - flows["expenses"] - flows["commissions"]


class Insurer:
    def __init__(self, fund, allocation, curve, method):
        self.fund, self.rules, prices = fund, fund.profit_sharing, curve.yearly_prices(150).tolist()
        if method == "internal":
            savings = [SavingsCohort(each, fund) for each in cohorts(rows(fund.savings), fund, False)]
            units = [UnitPoint(row, fund) for row in rows(fund.unit_linked)]
        else:
            savings = flexed_points(SavingsLine, rows(fund.savings), fund, method == "flexing")
            units = flexed_points(UnitLine, rows(fund.unit_linked), fund, False)
        savings += [flexed_table(table, fund, method == "flexing") for table in fund.cash_flows]
        self.with_profits = self.open_products(savings + [Annuity(row, fund) for row in rows(fund.annuities)])
        self.units = by_product(units)
        self.protection = by_product([TermAssurance(row, fund) for row in rows(fund.protection)])

        self.assets = assets = Portfolio(fund, allocation, prices)
        self.capitalisation_reserve, self.liquidity_reserve = (
            fund.capitalisation_reserve,
            fund.liquidity_reserve,
        )
        self.impairment, self.debit, self.tax_losses = fund.impairment, 0.0, 0.0
        held_over = assets.bond_gains + assets.other_gains
        self.capital = assets.book_value() - self.owed() - self.other_reserves() - held_over
        assets.trade_to(assets.targets(), prices)

    def open_products(self, lines):
        products, total, named = {}, sum(line.reserve for line in lines), by_product(lines)
        for name, own in named.items():
            terms = dict(self.fund.products.get(name, {}))
            part = sum(line.reserve for line in own) / total if total else 1 / len(named)
            vintages = [0.0] * 8
            for weight, amounts in ((part, self.fund.profit_reserve), (1, terms.pop("profit_reserve", ()))):
                for age, amount in enumerate(amounts):
                    vintages[age] += weight * amount
            changes = {key: value for key, value in terms.items() if value is not None}
            products[name] = WithProfits(own, vintages, self.rules.model_copy(update=changes))
        return products

    def owed(self):
        return sum(product.owed() for product in self.with_profits.values())

    def other_reserves(self):
        return (
            self.capitalisation_reserve + self.liquidity_reserve + self.impairment + reserve(self.protection)
        )

    def shares(self):
        """Each with-profits product's share of the fund."""
        whole = self.owed() + max(self.other_reserves() + self.capital, 0.0)
        return {
            name: each.owed() / whole if each.owed() > 0 else 0.0 for name, each in self.with_profits.items()
        }

    def run_year(self, market):
        year, shares, assets = Counter(), self.shares(), self.assets
        year["opening_book"], year["policyholder_share"] = assets.book_value(), sum(shares.values())
        year["investment_fees"] = self.fund.investment.fee_rate * max(assets.traded_value(), 0.0)
        income = assets.earn(market)
        flows = self.run_liabilities(market, year)
        assets.cash -= year["investment_fees"]
        year["investment_income"] = (
            income - year["carry"] + self.provide(*assets.rebalance(market.prices), year)
        )
        self.share_profits(market, year, shares, flows)

        for name, own in flows.items():
            kept = own["margin"] - own["margin_cut"] - own["guarantee_cost"] - own["legal_top_up"]
            own["profit"] = (kept if name in shares else own["charges"]) + technical_result(own)
            paid = own["cash_bonus"] + own["levies"]
            year.update(profit=own["profit"], benefits=paid, discretionary=own["discretionary"])
            own["outgo"] += paid
            assets.cash -= paid
        year["profit"] += year["capital_income"]
        year["tax"], year["deflator"] = self.tax_on(year["profit"]), market.deflator
        assets.cash -= year["profit"]
        products = {
            name: {"reserve": product.reserve(), "vintages": product.vintages[1:]}
            for name, product in self.with_profits.items()
        }
        return YearEnd(self.accounts(market), year, flows, products)

    def run_liabilities(self, market, year):
        """Each product's flows. Cash changes hands, and `year` gets their amounts as at its end."""
        flows = {}
        lines = {name: product.lines for name, product in self.with_profits.items()}
        mid_year, rate = self.fund.behaviour.timing == "mid-year", market.cash_rate
        half, whole = (sqrt(1 + rate) - 1, rate) if mid_year else (0.0, 0.0)
        for name, own_lines in (lines | self.units | self.protection).items():
            own = flows[name] = Counter()
            if name in lines:
                self.with_profits[name].begin(own)
            for line in own_lines:
                own.update(line.run_year(market))
            own["commissions"] += own.pop("acquisition", 0.0)
            costs, exits = own["expenses"] + own["commissions"], sum(own[kind] for kind in EXITS)
            benefits = (
                exits
                + own["annuities"]
                + own["claims"]
                - own["premiums"]
                - own["risk_premiums"]
                - own["sales"]
            )
            if name in self.units:
                # Units have assets of their own. The fund sees only what the insurer keeps or bears.
                self.assets.cash += own["charges"] + technical_result(own)
                benefits -= rate * own["premiums"]
            else:
                carried = half * (exits + own["claims"] - own["sales"]) - whole * (
                    own["premiums"] + own["risk_premiums"]
                )
                year["carry"] += carried + half * costs
                benefits, costs = benefits + carried, (1 + half) * costs
                self.assets.cash -= benefits + costs
                year["discretionary"] += half * own["discretionary"] * (not own["annuities"])
            own["outgo"] = benefits + costs
            year.update(benefits=benefits, costs=costs, discretionary=own.pop("discretionary", 0.0))
        return flows

    def provide(self, bond_gains, other_gains, year):
        """Move the three reserves on assets. Returns what they and the sales add to income."""
        balance = self.capitalisation_reserve + bond_gains
        self.capitalisation_reserve, year["realised_gains"] = (
            max(balance, 0.0),
            other_gains + min(balance, 0.0),
        )
        year["impairment_charge"] = self.assets.impairment() - self.impairment
        self.impairment = self.assets.impairment()
        loss, opening = max(-self.assets.net_gain() - self.impairment, 0.0), self.liquidity_reserve
        self.liquidity_reserve = min(loss, opening + loss / self.fund.investment.liquidity_reserve_years)
        year["liquidity_charge"] = self.liquidity_reserve - opening
        year["unprovided_loss"] = max(loss - opening, 0.0)
        return year["realised_gains"] - year["impairment_charge"] - year["liquidity_charge"]

    def share_profits(self, market, year, shares, flows):
        income, waterfall = year["investment_income"] - year["investment_fees"], self.rules.waterfall
        gains = (
            max(self.assets.net_gain(), 0.0) if waterfall == "margin-first" else self.assets.positive_gains()
        )
        book_yield = income / year["opening_book"] if year["opening_book"] > 0 else 0.0
        for name, product in self.with_profits.items():
            own, share = flows[name], shares[name]
            own.update(
                share=share, fund_income=share * income - own["exit_interest"], available_gains=share * gains
            )
            product.set_aims(market, book_yield)
            if waterfall == "gains-first":
                product.gains_first()
            elif waterfall == "margin-first":
                product.margin_first(share * year["liquidity_charge"], share * year["unprovided_loss"])
            else:
                product.formula()

        shortfall, share = self.legal_shortfall(flows), year["policyholder_share"]
        for name, product in self.with_profits.items():
            product.age_vintages(shortfall * shares[name] / share if share else 0.0)
            product.credit(market.time)
        given = sum(flows[name]["gains_realised"] for name in shares)
        realised = given / share if given else 0.0
        self.assets.realise(realised)
        year["capital_income"] = (1 - share) * income + realised - given

    def legal_shortfall(self, flows):
        """One account for the fund, without its unit-linked business."""
        rules = self.rules
        if not rules.legal_minimum:
            return 0.0
        counted = [flows[name] for name in (*self.with_profits, *self.protection)]
        financial = sum(own["fund_income"] + own["exit_interest"] + own["gains_realised"] for own in counted)
        technical = sum(own["charges"] + technical_result(own) for own in counted)
        premiums = sum(flows[name]["risk_premiums"] for name in self.protection)
        kept = max(
            (1 - rules.legal_technical_share) * max(technical, 0.0), rules.legal_premium_share * premiums
        )
        minimum = rules.legal_financial_share * financial + technical - kept - self.debit
        self.debit = max(-minimum, 0.0)
        return max(minimum - sum(product.received() for product in self.with_profits.values()), 0.0)

    def tax_on(self, profit):
        if not self.fund.tax.carry_losses:
            return self.fund.tax.rate * profit
        taxable = profit - self.tax_losses
        self.tax_losses = max(-taxable, 0.0)
        return self.fund.tax.rate * max(taxable, 0.0)

    def accounts(self, market):
        assets = self.assets
        variable = [line for line in assets.bonds if line.kind != "fixed"]
        classes = {
            "bond": assets.bonds,
            "variable": variable,
            "equity": [assets.equity],
            "property": [assets.property],
        }
        return {
            **{f"{name}_value": sum(line.value for line in lines) for name, lines in classes.items()},
            **{f"{name}_book": sum(line.book for line in lines) for name, lines in classes.items()},
            "cap_book": sum(cap.book for cap in assets.caps),
            "cash": assets.cash,
            "units": reserve(self.units),
            "protection": reserve(self.protection),
            "with_profits": sum(product.reserve() for product in self.with_profits.values()),
            "profit_reserve": sum(sum(product.vintages) for product in self.with_profits.values()),
            "capitalisation_reserve": self.capitalisation_reserve,
            "liquidity_reserve": self.liquidity_reserve,
            "impairment": self.impairment,
            "capital": self.capital,
            "sharing_debit": self.debit,
            "long_rate": market.long_rate,
        }

    def wind_up(self):
        """What is paid at the horizon."""
        rule, assets, shares = self.rules.at_horizon, self.assets, self.shares()
        gain, reserves, certain, shared = max(assets.market_value() - assets.book_value(), 0.0), 0.0, 0.0, 0.0
        for name, product in self.with_profits.items():
            reserves += product.reserve()
            certain += sum(line.certain for line in product.lines)
            if rule != "keep-all":
                shared += sum(product.vintages)
            if rule == "share-gains":
                shared += product.rules.profit_share * shares[name] * gain
        benefits = reserves + shared + reserve(self.protection)
        left = assets.market_value() - benefits
        return {
            "benefits": benefits + reserve(self.units),
            "discretionary": reserves - certain + shared,
            "shareholder": left,
            "tax": self.tax_on(left - self.capital - self.capitalisation_reserve),
        }


def reserve(products):
    return sum(line.reserve for lines in products.values() for line in lines)
