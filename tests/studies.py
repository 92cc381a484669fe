"""Small studies with known answers."""

import numpy as np
from scipy.stats import norm

FIXED_LIABILITY = """
valuation_date = 2025-12-31
horizon = 12
market.curve = "curve.csv"
mortality.everyone = "immortal.csv"
liabilities.savings = "savings.csv"
dynamic_lapses.law = "none"
valuation.paths = 4096
nested = { method = "plain", outer = 16000, inner = 1024 }

[assets]
holdings = "holdings.csv"

[real_world]
mean_reversion = 0.1
rate_volatility = 0.01
equity_volatility = 0.2
equity_premium = 0.04
rate_equity_correlation = 0

[profit_sharing]
profit_share = 0
maximum_gains = 0
minimum_margin = 1
legal_minimum = false
"""


def write_fixed_liability_study(folder, holding):
    """A fund that owes one known sum in ten years, and holds 1,300 of cash or equity. Rates are flat at 3%.

    Savers get their guarantee and nothing else, since the insurer keeps all positive income.
    """
    files = {
        "study.toml": FIXED_LIABILITY,
        "curve.csv": "maturity,rate\n1,0.03\n",
        "immortal.csv": "age,qx\n" + "".join(f"{age},0\n" for age in range(100)),
        "savings.csv": "policies,reserve,age,guaranteed_rate,credited_rate,term\n1,1000,40,0.02,0.02,10\n",
        "holdings.csv": f"class,book_value,market_value\n{holding},1300,1300\n",
    }
    folder.mkdir(parents=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder / "study.toml"


OWED_TODAY = 1000 * 1.02**9.5 / 1.03**10  # nine years of guarantee, and half a year in the last
Z = norm.ppf(0.995)


def rate_scr():
    """With cash, the loss is the rise in the price of a nine-year zero-coupon bond, which is lognormal."""
    deviation = (1 - np.exp(-0.1 * 9)) / 0.1 * 0.01 * np.sqrt((1 - np.exp(-0.2)) / 0.2)
    return OWED_TODAY * (np.exp(Z * deviation - deviation**2 / 2) - 1)


def equity_scr():
    """With equities and no real-world rate risk, it is their lognormal fall."""
    return 1300 * (1 - np.exp(0.04 - 0.2**2 / 2 - 0.2 * Z))
