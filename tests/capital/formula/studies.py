"""Small studies whose every shock can be worked by hand: flat rates of 3%, and no volatility."""

import alm

STUDY = """
valuation_date = 2025-12-31
horizon = 12
market.curve = "curve.csv"
mortality.everyone = "lives.csv"
dynamic_lapses.law = "none"
valuation.paths = 32
risk_neutral = { rate_volatility = 0, equity_volatility = 0, property_volatility = 0 }
profit_sharing = { profit_share = 0, maximum_gains = 0, minimum_margin = 1, legal_minimum = false }
standard_formula.compare_with = "none"
"""
TABLES = {
    "lives": "age,qx\n" + "".join(f"{age},0.01\n" for age in range(70)) + "70,1\n",
    "curve": "maturity,rate\n1,0.03\n",
    "lapses": "surrender_rate\n0.1\n",
    "holdings": "class,book_value,market_value,issuer,rating\ncash,100000,100000,Bank,A\n",
}
SAVINGS = "policies,reserve,age,guaranteed_rate,credited_rate,term,surrender_penalty\n"
PROTECTION = "policies,age,term,death_benefit,premium,expense\n"
BONDS = "nominal,coupon_rate,term,book_value,market_value,sector,issuer,rating,currency\n"
HOLDINGS = "class,book_value,market_value,equity_type,issuer,rating,currency\n"


def study(folder, settings=None, **tables):
    """Each table goes under the key of its name. Savers get their guarantee and nothing else."""
    tables = TABLES | tables
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    (folder / "study.toml").write_text(STUDY)
    keys = {
        f"{'assets' if name in ('bonds', 'holdings') else 'liabilities'}.{name}": f"{name}.csv"
        for name in tables.keys() - {"lives", "curve", "other_curve"}
    }
    if "cash_flows" in tables:
        keys["valuation.method"] = "exact-flexing"
    return alm.load_study(folder, keys | (settings or {}))


def term_cover(premium, q=0.01, w=0.1, first_q=None, expense=2.0, inflation=0.02, rate=0.03):
    """The best estimate of 1,000 policies that pay 1,000 on death within five years."""
    alive, value = 1000.0, 0.0
    for year in range(1, 6):
        dying = first_q if first_q and year == 1 else q
        outgo = 1000 * dying * (1 - w / 2) + expense * (1 + inflation) ** year - premium
        value += alive * outgo / (1 + rate) ** year
        alive *= (1 - dying) * (1 - w)
    return value


def savings(guarantee, q=0.01, w=0.1, penalty=0.0, rate=0.03):
    """The best estimate of 10,000 saved for ten years. Leavers earn half of their last year."""
    reserve, value = 10_000.0, 0.0
    for year in range(1, 11):
        staying = (1 - q) * (1 - w) * (year < 10)
        paid = reserve * (1 - staying - penalty * w * (1 - q / 2)) * (1 + guarantee) ** 0.5
        value += paid / (1 + rate) ** year
        reserve *= staying * (1 + guarantee)
    return value
