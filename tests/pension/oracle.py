"""A pension fund along one path, member by member and bond by bond, as the method's text has it.

It shares no code with the kernel. Annuities are amounts whose reserve is a discounted sum.
"""

from dataclasses import dataclass
from types import SimpleNamespace


@dataclass
class Bond:
    nominal: float
    coupon: float
    term: int
    book: float

    def value(self, prices):
        return self.nominal * (self.coupon * sum(prices[: self.term]) + prices[self.term - 1])

    def keep(self, share):
        self.nominal, self.book = share * self.nominal, share * self.book


@dataclass
class Pocket:
    book: float
    value: float
    income_rate: float


def annuity_factor(death_rates, rate):
    alive, total = 1.0, 0.0
    for k, q in enumerate(death_rates, 1):
        alive *= 1 - q
        total += alive / (1 + rate) ** k
    return total


def actuarial_book(bond):
    """A year on, at the yield that its book value implies."""
    low, high = -0.9, 5.0
    for _ in range(100):
        middle = (low + high) / 2
        worth = bond.value([(1 + middle) ** -k for k in range(1, bond.term + 1)])
        low, high = (middle, high) if worth > bond.book else (low, middle)
    return bond.book * (1 + low) - bond.coupon * bond.nominal


class Oracle:
    """With `prescribed_yield`, market values are book values and the mix is held constant."""

    def __init__(self, fund, cash_rate, prescribed_yield=None, mortality_level=1.0):
        self.fund, self.prescribed_yield, self.level = fund, prescribed_yield, mortality_level
        lines, rules = fund.bonds, fund.investment
        self.bonds = [
            Bond(*each)
            for each in zip(lines.nominal, lines.coupon_rate, lines.term, lines.book_value, strict=True)
        ]
        self.pockets = {}
        for name, rate in (("equity", rules.dividend_yield), ("property", rules.rent_yield)):
            value, book = fund.holdings.of(name).total()
            self.pockets[name] = Pocket(book, value if prescribed_yield is None else book, rate)
        self.weights = {name: pocket.book / self.book() for name, pocket in self.pockets.items()}
        self.members = [
            self._member(fund.pensions.take(at)) for at in map(list, zip(range(len(fund.pensions))))
        ]
        self.own_funds = self.book() - sum(member.reserve for member in self.members)
        self.cash_rate, self.cash, self.pre, self.tax, self.capitalisation, self.time = (
            cash_rate,
            0,
            0,
            0,
            0,
            0,
        )

    def _member(self, line):
        member = SimpleNamespace(**{name: column[..., 0] for name, column in vars(line).items()})
        member.reserve, member.annuity = float(member.reserve), None
        member.premium = float(member.premium * member.policies)
        member.policies = float(member.policies)
        if member.retirement == 0:
            member.annuity = member.reserve / annuity_factor(member.reserving_rates, member.discount_rate)
        return member

    def risky(self, basis):
        return sum(getattr(pocket, basis) for pocket in self.pockets.values())

    def book(self):
        return sum(bond.book for bond in self.bonds) + self.risky("book") + getattr(self, "cash", 0)

    def year(self, prices, returns):
        """`prices` are the year-end zero-coupon prices from term 1, and `returns` total returns by pocket."""
        self.time, self.prices, rules = self.time + 1, list(prices), self.fund.investment
        opening_book, self.gains, self.bond_gains = self.book(), 0.0, 0.0
        fees = rules.fee_rate * max(self._market_value(), 0)
        income, amortisation = self._collect(returns)
        paid, technical = self._move_members()
        units_ratio = self._trade(income - paid - fees - self.tax)

        if rules.bond_gains == "reserve":
            self.capitalisation += self.bond_gains
            self.bond_gains, self.capitalisation = min(self.capitalisation, 0), max(self.capitalisation, 0)
        loss, opening_pre = max(self.risky("book") - self.risky("value"), 0), self.pre
        kept = units_ratio if rules.liquidity_reserve_follows_sales else 1
        self.pre = min(opening_pre * kept + loss / rules.liquidity_reserve_years, loss)
        financial = income + amortisation + self.gains + self.bond_gains - fees
        book_yield = financial / max(
            opening_book, sum(m.opening + m.staying for m in self.members) / 4, 1e-300
        )

        opening_reserves = sum(member.opening for member in self.members)
        self._credit(book_yield, technical - (self.pre - opening_pre))
        reserves = sum(member.reserve for member in self.members)
        result = financial - paid - (reserves - opening_reserves) - (self.pre - opening_pre)
        self.tax = self.fund.tax.rate * max(result, 0)
        self.own_funds += result - self.tax
        self.cash_rate, self.last_prices = 1 / prices[0] - 1, list(prices)
        return {
            "own_funds": self.own_funds + self.capitalisation,
            "reserves": reserves,
            "liquidity_reserve": self.pre,
            "book_yield": book_yield,
            "financial_result": financial,
            "gap": self.book() - reserves - self.pre - self.own_funds - self.capitalisation - self.tax,
        }

    def _market_value(self):
        if self.prescribed_yield is not None:
            return self.book()
        if self.time == 1:
            return self.fund.market_value()
        return sum(bond.value(self.last_prices) for bond in self.bonds) + self.risky("value") + self.cash

    def _collect(self, returns):
        income, amortisation, redeemed = self.cash * self.cash_rate, 0.0, 0.0
        for name, pocket in self.pockets.items():
            if self.prescribed_yield is not None:
                income += self.prescribed_yield * pocket.book
                continue
            pocket.value *= 1 + returns[name]
            income += pocket.income_rate * pocket.value
            pocket.value *= 1 - pocket.income_rate
        for bond in self.bonds:
            income += bond.coupon * bond.nominal
            is_linear = self.fund.investment.amortisation == "linear"
            change = (bond.nominal - bond.book) / bond.term if is_linear else actuarial_book(bond) - bond.book
            amortisation, bond.book, bond.term = amortisation + change, bond.book + change, bond.term - 1
            redeemed += bond.nominal * (bond.term == 0)
        self.bonds = [bond for bond in self.bonds if bond.term > 0]
        self._buy_bonds(redeemed)
        return income, amortisation

    def _move_members(self):
        """Net cash paid out, and the technical result before the PRE."""
        paid = technical = 0.0
        for m in self.members:
            q = m.death_rates[self.time - 1]
            q = q if q >= 1 else min(q * self.level, 1)
            m.opening, m.is_retired = m.reserve, m.annuity is not None
            inflation = (1 + self.fund.behaviour.expense_inflation) ** self.time
            costs = m.expense_rate * m.opening + m.expense * inflation * m.policies
            if m.is_retired:
                m.policies, m.annuity, m.premium = m.policies * (1 - q), m.annuity * (1 - q), 0.0
                m.staying = m.annuity * annuity_factor(m.reserving_rates[self.time :], m.discount_rate)
                has_ended = m.reserving_rates[self.time - 1] >= 1
                benefits, m.loading = m.annuity * (not has_ended), m.annuity_charge_rate * m.staying
                mortality = m.opening * (1 + m.discount_rate) - benefits - m.staying
                costs += m.annuity_commission_rate * m.opening
            else:
                staying = (1 - q) * (1 - m.surrender_rates)
                m.premium *= (1 + m.premium_growth) * (1 - m.dropout_rate) * staying
                m.policies, m.staying = m.policies * staying, m.opening * staying
                mortality = q * m.opening * (self.fund.behaviour.pension_deaths == "kept")
                benefits, m.loading = m.opening - m.staying - mortality, m.charge_rate * m.staying
                costs += (
                    m.commission_rate * m.opening + (m.premium_commission + m.premium_expense) * m.premium
                )
            paid += benefits + costs - m.premium
            technical += m.loading + m.premium_charge * m.premium - costs + mortality
        return paid, technical

    def _buy_bonds(self, amount):
        term = self.fund.investment.reinvestment_term
        if amount > 0:
            self.bonds.append(
                Bond(amount, (1 - self.prices[term - 1]) / sum(self.prices[:term]), term, amount)
            )

    def _sell_bonds(self, needed):
        """Lines of one term are sold together. Returns what could not be raised."""
        for term in sorted({bond.term for bond in self.bonds}):
            lines = [bond for bond in self.bonds if bond.term == term]
            book = sum(bond.book for bond in lines)
            value = sum(bond.value(self.prices) for bond in lines) if self.prescribed_yield is None else book
            share = min(max(needed, 0) / value, 1)
            self.bond_gains += share * (value - book)
            needed -= share * value
            for bond in lines:
                bond.keep(1 - share)
        self.bonds = [bond for bond in self.bonds if bond.nominal > 0]
        return needed

    def _trade(self, net_cash):
        """Returns the share of the risky units that was kept."""
        cash, self.cash, kept = self.cash + net_cash, 0.0, 1.0
        if cash >= 0:
            for name, pocket in self.pockets.items():
                pocket.book += self.weights[name] * cash
                pocket.value += self.weights[name] * cash
            self._buy_bonds((1 - sum(self.weights.values())) * cash)
        else:
            raised = min(-cash, self.risky("value"))
            kept = 1 - raised / self.risky("value") if raised > 0 else 1.0
            for pocket in self.pockets.values():
                self.gains += (1 - kept) * (pocket.value - pocket.book)
                pocket.book, pocket.value = kept * pocket.book, kept * pocket.value
            self.cash = -self._sell_bonds(-cash - raised)
        if self.prescribed_yield is not None and (total := self.book()) > 0:
            bought = sum(self.weights.values()) * total - self.risky("book")
            for name, pocket in self.pockets.items():
                pocket.book = pocket.value = self.weights[name] * total
            self._buy_bonds(-bought)
            self._sell_bonds(bought)
        return kept

    def _credit(self, book_yield, technical):
        rules = self.fund.profit_sharing
        for m in self.members:
            m.base = (m.opening + m.staying) / 2
        bases = sum(m.base for m in self.members)
        for m in self.members:
            own = self.fund.products.get(m.product.item())
            share = rules.profit_share if own is None else own.profit_share
            m.weight = m.base / bases if bases else 0
            net_income = book_yield * (m.base + self.pre * m.weight) - m.loading
            guarantee = (m.technical_rate if m.is_retired else m.guaranteed_rate) * m.opening
            guarantee -= m.loading * rules.charges_cut_guarantee
            m.counts_interest = m.is_retired and rules.technical_interest == "included"
            m.credited = max(
                guarantee, share * net_income, 0, m.counts_interest * m.discount_rate * m.opening
            )
        statutory = rules.legal_financial_share * book_yield * (bases + self.pre)
        statutory += technical * (rules.legal_technical_share if technical > 0 else 1)
        top_up = max(statutory - sum(m.credited for m in self.members), 0) * rules.legal_minimum
        for m in self.members:
            credited = m.credited + top_up * m.weight
            if m.counts_interest:
                factor = 1 + (credited - m.discount_rate * m.opening) / m.staying if m.staying else 1
            else:
                factor = 1 + credited / m.base if m.base else 1
            m.reserve = m.staying * factor + m.premium * (1 - m.premium_charge)
            if m.is_retired:
                m.annuity *= factor
            elif m.retirement == self.time:
                m.annuity = m.reserve / annuity_factor(m.reserving_rates[self.time :], m.technical_rate)
                m.reserve = m.annuity * annuity_factor(m.reserving_rates[self.time :], m.discount_rate)
