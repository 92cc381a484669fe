from math import hypot, sqrt

import pytest

from alm.capital.formula.position import positions, shocked
from alm.capital.formula.settings import OwnShock
from alm.capital.formula.shocks import own_shock
from alm.runs.standard_formula import run_standard_formula
from tests.capital.formula.studies import BONDS, HOLDINGS, PROTECTION, SAVINGS, savings, study, term_cover

CHEAP, DEAR = "1,10000,40,0.01,0.01,10,0.02\n", "1,10000,40,0.05,0.05,10,0\n"
"""Savings whose guarantee is under the rates, and over them."""
ANNUITIES = "policies,amount,age,guaranteed_rate,credited_rate,revisable\n"
PERMANENT = {"standard_formula.rules.2015.life.mass_lapse_is_permanent": True}
MEMBERS = "policies,age,retirement_age,reserve,technical_rate,premium,dropout_rate,surrender_rate,expense\n"


def run(folder, settings=None, **tables):
    return run_standard_formula(study(folder, settings, **tables)).summary()["allocations"]["current"]


def net(figures, *names):
    return [figures["shocks"][name]["net"] for name in names]


def test_term_cover_loses_on_deaths_and_expenses_but_not_on_longevity(tmp_path):
    figures, central = run(tmp_path, protection=PROTECTION + "1000,40,5,1000,15,2\n"), term_cover(15)
    assert figures["best_estimate"] == pytest.approx(central)
    expected = {
        "mortality": term_cover(15, q=0.0115) - central,
        "catastrophe": term_cover(15, first_q=0.0115) - central,
        "expense": term_cover(15, expense=2.2, inflation=0.03) - central,
        "lapse_up": term_cover(15, w=0.15) - central,
        "mass_lapse": -0.4 * central,
    }
    assert net(figures, *expected) == pytest.approx(list(expected.values()))
    assert net(figures, "longevity", "lapse_down", "revision", "disability") == [0, 0, 0, 0]
    assert figures["gross"] == pytest.approx(figures["net"])


def test_each_lapse_shock_strikes_only_the_policies_that_it_hurts(tmp_path):
    figures, cheap = run(tmp_path, savings=SAVINGS + CHEAP + DEAR), savings(0.01, penalty=0.02)
    expected = {
        "lapse_up": savings(0.01, w=0.15, penalty=0.02) - cheap,
        "mass_lapse": 0.4 * (9800 - cheap),
        "mortality": savings(0.01, q=0.0115, penalty=0.02) - cheap,
        "lapse_down": savings(0.05, w=0.05) - savings(0.05),
        "longevity": savings(0.05, q=0.008) - savings(0.05),
    }
    assert net(figures, *expected) == pytest.approx(list(expected.values()))
    assert figures["net"]["lapse"] == pytest.approx(expected["mass_lapse"])


@pytest.mark.parametrize(
    ("settings", "loss"),
    [
        ({"standard_formula.group_pensions": ["savings"]}, 0.7 * (9800 - savings(0.01, penalty=0.02))),
        ({"regulation": "qis5"}, 0.3 * (9800 - savings(0.01, penalty=0.02))),
        (
            {"regulation": "qis5", "standard_formula.rules.qis5.life.mass_lapse_is_permanent": True},
            savings(0.01, w=0.3, penalty=0.02) - savings(0.01, penalty=0.02),
        ),
        (
            PERMANENT | {"standard_formula.group_pensions": ["savings"]},
            savings(0.01, w=0.7, penalty=0.02) - savings(0.01, penalty=0.02),
        ),
    ],
)
def test_mass_lapse_has_its_variants(tmp_path, settings, loss):
    assert net(run(tmp_path, settings, savings=SAVINGS + CHEAP), "mass_lapse") == pytest.approx([loss])


def test_a_forced_exit_is_not_shocked(tmp_path):
    assert net(run(tmp_path, savings=SAVINGS + DEAR, lapses="surrender_rate\n1\n"), "lapse_down") == [0]


def test_annuities_lose_on_longevity_and_on_revision_if_revisable(tmp_path):
    def value(q):  # the table ends at 70, whatever the shock
        return sum(100 * ((1 - q) / 1.03) ** year for year in range(1, 11))

    figures = run(tmp_path, annuities=ANNUITIES + "1,100,60,0,0,1\n1,200,60,0,0,0\n")
    assert net(figures, "longevity", "revision") == pytest.approx(
        [3 * (value(0.008) - value(0.01)), 0.03 * value(0.01)]
    )
    assert net(figures, "mortality", "catastrophe", "mass_lapse", "lapse_up") == [0, 0, 0, 0]


def test_pensions_bear_longevity_and_expenses_and_only_savers_leave(tmp_path):
    header = "policies,age,retirement_age,reserve,guaranteed_rate,technical_rate,discount_rate,expense_rate\n"
    results = run_standard_formula(study(tmp_path, pensions=header + "1,60,60,1000,0,0,0,0.001\n"))
    figures, amount = results.summary()["allocations"]["current"], 1000 / sum(0.99**k for k in range(1, 11))

    def value(q):
        """Of the annuity, and of the expenses on each year's opening reserve."""
        paid = sum(amount * ((1 - q) / 1.03) ** year for year in range(1, 11))
        factors = [sum(0.99**k for k in range(1, 11 - year)) for year in range(10)]
        return paid, sum(
            0.001 * amount * (1 - q) ** t * each / 1.03 ** (t + 1) for t, each in enumerate(factors)
        )

    assert net(figures, "longevity", "expense", "mass_lapse") == pytest.approx(
        [sum(value(0.008)) - sum(value(0.01)), 0.1 * value(0.01)[1], 0]
    )
    assert net(run(tmp_path, pensions=header + "1,55,60,1000,0,0,0,0\n"), "mass_lapse") == [0]
    saver = run(tmp_path, pensions="surrender_rate," + header + "0.01,1,55,60,1000,0,0,0,0\n")
    assert net(saver, "mass_lapse") == pytest.approx([0.4 * (1000 - saver["best_estimate"])])


def member(premium=100, dropout=0.1, w=0.0, expense=0.0):
    """The best estimate of 1,000 saved at no interest, which is still there at the horizon."""
    reserve, alive, value = 1000.0, 1.0, 0.0
    for year in range(1, 13):
        staying = 0.99 * (1 - w)
        paid_in = alive * staying * premium * (1 - dropout) ** year
        value += (reserve * (1 - staying) - paid_in + alive * expense * 1.02**year) / 1.03**year
        reserve, alive = reserve * staying + paid_in, alive * staying
    return value + reserve / 1.03**12


def test_members_who_cannot_surrender_lapse_by_ceasing_to_pay(tmp_path):
    table = MEMBERS + "1,40,60,1000,0,100,0.1,0,0\n"
    figures = run(tmp_path, pensions=table)
    assert figures["best_estimate"] == pytest.approx(member())
    assert net(figures, "lapse_up", "lapse_down", "mass_lapse") == pytest.approx(
        [member(dropout=0.15) - member(), 0, 0.4 * (member(premium=0) - member())]
    )
    for_good = run(tmp_path, PERMANENT, pensions=table)
    assert net(for_good, "mass_lapse") == pytest.approx([member(dropout=0.4) - member()])


def test_a_member_lapses_in_the_way_that_costs_the_fund_most(tmp_path):
    """The first costs more to keep than its savings earn, so its surrender is a gain. Both pay usefully."""
    figures = run(
        tmp_path, pensions=MEMBERS + "1,40,60,1000,0,100,0.1,0.02,60\n1,40,60,1000,0,100,0.1,0.02,0\n"
    )
    dear, cheap = member(w=0.02, expense=60), member(w=0.02)
    assert net(figures, "lapse_up", "lapse_down", "mass_lapse") == pytest.approx(
        [
            member(dropout=0.15, w=0.02, expense=60) - dear + member(dropout=0.15, w=0.03) - cheap,
            member(w=0.01, expense=60) - dear,
            0.4 * (member(premium=0, w=0.02, expense=60) - dear + 1000 - cheap),
        ]
    )


def test_rate_shocks_revalue_both_sides(tmp_path):
    flat = {"up": 0.5, "down": 0.5, "minimum_rise": 0}
    bonds = BONDS + f"5000,0,8,4000,{5000 / 1.03**8},government,France,AA,EUR\n"
    figures = run(
        tmp_path, {"standard_formula.rules.2015.interest": flat}, savings=SAVINGS + DEAR, bonds=bonds
    )

    def surplus(rate):
        return 5000 / (1 + rate) ** 8 - savings(0.05, rate=rate)

    expected = [surplus(0.03) - surplus(0.045), surplus(0.03) - surplus(0.015)]
    assert net(figures, "interest_up", "interest_down") == pytest.approx(expected)
    assert expected[0] < 0 < expected[1] == pytest.approx(figures["net"]["interest"])


def test_asset_shocks_fall_on_own_funds_where_nothing_is_shared(tmp_path):
    holdings = HOLDINGS + (
        "equity,900,1000,type_1,,,USD\nequity,500,500,strategic,,,EUR\nequity,300,300,type_2,,,EUR\n"
        "equity,200,200,infrastructure_project,,,EUR\nproperty,2000,2000,,Tower,,EUR\n"
        "cash,400,400,,Bank,A,USD\ncash,19600,19600,,Bank,A,EUR\n"
    )
    bonds = BONDS + "1000,0,7,1000,1000,corporate,Steel,BBB,GBP\n"
    settings = {"standard_formula.symmetric_adjustment": 0.2, "standard_formula.receivables": 1000}
    figures = run(tmp_path, settings, savings=SAVINGS + CHEAP, holdings=holdings, bonds=bonds)
    type_1, type_2, bank = 490 + 110, 177 + 75.4, 3 * 20_000 * sqrt(0.0005 * 0.9995)
    expected = {
        "equity": sqrt(type_1**2 + 1.5 * type_1 * type_2 + type_2**2),
        "property": 500,
        "spread": 155,
        "currency": 350 + 250,
        "concentration": hypot(0.12 * (2000 - 500), 0.27 * (1000 - 75)),
        "default": sqrt(bank**2 + 1.5 * bank * 150 + 150**2),
    }
    for side in ("gross", "net"):
        assert {risk: figures[side][risk] for risk in expected} == pytest.approx(expected)
    assert net(figures, "currency_up_USD") == pytest.approx([-350])


def test_w12_other_equities_fall_by_40_percent_under_qis5(tmp_path):
    holdings = HOLDINGS + "equity,18001171,18001171,type_2,,,EUR\n"
    figures = run(tmp_path, {"regulation": "qis5"}, savings=SAVINGS + CHEAP, holdings=holdings)
    assert figures["gross"]["equity"] == pytest.approx(7_200_468, abs=1)


@pytest.mark.parametrize(("regulation", "fall"), [("2015", 0.49), ("2027", 0.52)])
def test_symmetric_adjustment_from_the_index_stays_within_its_limits(tmp_path, regulation, fall):
    index = {"standard_formula.equity_index": 150, "standard_formula.equity_index_average": 100}
    holdings = HOLDINGS + "equity,20000,20000,type_1,,,EUR\n"
    figures = run(tmp_path, index | {"regulation": regulation}, savings=SAVINGS + CHEAP, holdings=holdings)
    assert figures["gross"]["equity"] == pytest.approx(20_000 * fall)


def test_a_fall_in_units_costs_the_insurer_its_share_of_future_charges(tmp_path):
    units = "policies,reserve,age,term,equity_share,property_share,charge_rate\n1,10000,40,10,0.5,0.2,0.01\n"
    figures, kept = run(tmp_path, unit_linked=units), 0.99 * 0.9
    charges = sum(100 * kept**year * 0.99 ** (year - 1) for year in range(1, 10))
    assert net(figures, "equity_type_1", "property", "mass_lapse") == pytest.approx(
        [0.5 * 0.39 * charges, 0.2 * 0.25 * charges, 0.4 * charges]
    )


def test_illiquidity_shock_raises_liabilities_and_leaves_assets(tmp_path):
    settings = {"regulation": "qis5", "market.volatility_adjustment": 0.01}
    bonds = BONDS + "5000,0,8,4000,4000,government,France,AA,EUR\n"
    figures = run(tmp_path, settings, savings=SAVINGS + DEAR, bonds=bonds)
    assert net(figures, "illiquidity") == pytest.approx(
        [savings(0.05, rate=0.0335) - savings(0.05, rate=0.04)]
    )


def test_own_shocks_strike_every_policy_and_enter_no_charge(tmp_path):
    shocks = {
        "calm": {"lapse": -0.5, "rates": "1%"},
        "wide": {"spread": 0.02},
        "all out": {"mass_lapse": 1},
        "nothing": {},
    }
    tables = {"savings": SAVINGS + CHEAP + DEAR, "bonds": BONDS + "1000,0,7,1000,1000,corporate,,BBB,EUR\n"}
    figures = run(tmp_path, {"standard_formula.shocks": shocks}, **tables)

    def owed(**shock):
        return savings(0.01, penalty=0.02, **shock) + savings(0.05, **shock)

    calm = owed(w=0.05, rate=0.04) - owed() + 1000 * (1 - (1.03 / 1.04) ** 7)
    assert net(figures, *shocks) == pytest.approx([calm, 1000 * (1 - 1.02**-7), 19_800 - owed(), 0], abs=1e-6)
    assert figures["scr"] == run(tmp_path, **tables)["scr"]


def struck(folder, sizes, **tables):
    """The fund just after one of the user's shocks."""
    loaded = study(folder, **tables)
    (position,) = positions(loaded.entity, loaded.allocations["current"], loaded.curve)
    return shocked(position, own_shock("own", OwnShock(**sizes))).fund


def test_units_lose_the_sum_of_their_equity_and_property_falls(tmp_path):
    units = "policies,reserve,age,term,equity_share,property_share\n1,10000,40,10,0.5,0.5\n"
    fund = struck(tmp_path, {"equity": -0.4, "property": -0.2}, unit_linked=units)
    assert fund.unit_linked.reserve == pytest.approx([3000 + 4000])


def test_leavers_after_a_crash_are_paid_by_selling_pro_rata_without_buying_equities_back(tmp_path):
    holdings = HOLDINGS + "equity,10000,10000,type_1,,,EUR\ncash,10000,10000,,Bank,A,EUR\n"
    fund = struck(tmp_path, {"equity": -0.5, "mass_lapse": 0.3}, savings=SAVINGS + DEAR, holdings=holdings)
    # Paying 3,000 takes a fifth of the 15,000 that are left, and realises a fifth of the loss.
    assert fund.holdings.of("equity").total() == pytest.approx((4000, 8000))
    assert (fund.holdings.of("cash").total().market_value, fund.other_gains) == pytest.approx((8000, -1000))


def test_gross_charge_holds_discretionary_benefits_at_their_value(tmp_path):
    shared = {"profit_sharing.profit_share": 0.9, "profit_sharing.minimum_margin": 0}
    holdings = HOLDINGS + "property,2000,3000,,,,EUR\ncash,8500,8500,,Bank,AAA,EUR\n"
    settings = shared | {"standard_formula.shocks.mean.profit_sharing.minimum_margin": 0.02}
    figures = run(tmp_path, settings, savings=SAVINGS + CHEAP, holdings=holdings)
    assert figures["discretionary_benefits"] == pytest.approx(
        figures["best_estimate"] - savings(0.01, penalty=0.02)
    )
    assert figures["gross"]["property"] == pytest.approx(750)
    assert 0 < figures["net"]["property"] < 500
    assert figures["provisions_adjustment"] == pytest.approx(figures["net"]["basic"] - figures["bscr"])
    assert figures["shocks"]["mean"]["gross"] == pytest.approx(0, abs=1e-6)


def flows(shock, lapse):
    rows = [f"savings,{shock},0,10000,0.01,0.01,0,0,0"]
    for year in range(1, 11):
        opening = 10_000 * (1 - lapse) ** (year - 1)
        rows.append(f"savings,{shock},{year},,,,{opening * lapse},{opening * (1 - lapse) * (year == 10)},10")
    return "\n".join(rows) + "\n"


def test_another_models_cash_flows_are_shocked_by_their_own_tables(tmp_path):
    runs = {
        "": 0.1,
        "lapse_up": 0.15,
        "lapse_down": 0.05,
        "mortality": 0.1,
        "longevity": 0.1,
        "catastrophe": 0.1,
    }
    header = "product,shock,year,reserve,guaranteed_rate,credited_rate,surrenders,maturities,expenses\n"
    figures = run(tmp_path, cash_flows=header + "".join(flows(*pair) for pair in runs.items()))
    central = savings(0.01, q=0)

    def expenses(amount, growth):
        return sum(amount * (growth / 1.03) ** year for year in range(1, 11))

    assert net(figures, "lapse_up", "lapse_down", "mass_lapse", "expense") == pytest.approx(
        [
            savings(0.01, q=0, w=0.15) - central,
            0,
            0.4 * (10_000 - central - expenses(10, 1.02)),
            expenses(11, 1.03) - expenses(10, 1.02),
        ]
    )


def test_the_whole_balance_sheet_of_a_protection_fund(tmp_path):
    settings = {
        "tax.rate": 0.25,
        "standard_formula.earned_premiums": 16_000,
        "standard_formula.rules.2015.mcr.absolute_floor": 0,
        "standard_formula.own_funds": {"tier_2": 50_000, "intangible_assets": 1000, "other_net_assets": -300},
        "standard_formula.counterparties.Reinsurer": {"rating": "CCC", "loss_given_default": 0},
        "standard_formula.disability": {"capital_at_risk": 100_000, "inception_rate": 0.01},
    }
    results = run_standard_formula(study(tmp_path, settings, protection=PROTECTION + "1000,40,5,1000,15,2\n"))
    summary, owed = results.summary(), term_cover(15)
    figures = summary["allocations"]["current"]
    modules, margin = list(figures["modules"].values()), figures["risk_margin"]
    bscr = sqrt(0.75 * sum(each**2 for each in modules) + 0.25 * sum(modules) ** 2) + 800
    tax = 0.25 * (-owed - margin)
    scr = bscr + 640 - min(tax, 0.25 * (bscr + 640))
    basic = 100_000 - owed - margin - tax + 700
    expected = {
        "bscr": bscr,
        "operational": 640,
        "deferred_tax": tax,
        "scr": scr,
        "linear_mcr": 0.0007 * (1e6 - owed),
        "mcr": 0.25 * scr,
        "basic_own_funds": basic,
        "eligible_own_funds": basic - 50_000 + 0.5 * scr,
        "coverage": (basic - 50_000) / scr + 0.5,
    }
    assert {key: figures[key] for key in expected} == pytest.approx(expected)
    assert figures["gross"]["disability"] == pytest.approx(350)
    assert summary["solvency_1"]["margin"] == pytest.approx(1500)


def test_solvency_1_weighs_reserves_and_sums_at_risk_net_of_reinsurance(tmp_path):
    settings = {
        "standard_formula.rules.all.solvency_1": {"reserves": 0.05, "minimum_fund": 0},
        "standard_formula.reserves_retained": 0.5,
        "standard_formula.risk_retained": 0.8,
    }
    cover = PROTECTION + "100,40,3,1000,15,2\n100,40,5,1000,15,2\n100,40,6,1000,15,2\n"
    results = run_standard_formula(study(tmp_path, settings, savings=SAVINGS + CHEAP, protection=cover))
    margin = 500 * 0.85 + (100 + 150 + 300) * 0.8
    figures = results.summary()["solvency_1"]
    assert [figures[key] for key in ("margin", "guarantee_fund", "available")] == pytest.approx(
        [margin, margin / 3, 90_000]
    )


def test_a_rule_set_may_have_its_own_curve_whichever_role_it_plays(tmp_path):
    tables = {"savings": SAVINGS + DEAR, "other_curve": "maturity,rate\n1,0.02\n"}
    curve = {"standard_formula.curves.2027.curve": "other_curve.csv"}
    old, new = (
        run_standard_formula(
            study(tmp_path, curve | {"regulation": own, "standard_formula.compare_with": other}, **tables)
        ).summary()
        for own, other in ((2015, 2027), (2027, 2015))
    )
    assert (old["allocations"], old["compared"]["allocations"]) == (
        new["compared"]["allocations"],
        new["allocations"],
    )
    assert new["allocations"]["current"]["best_estimate"] == pytest.approx(savings(0.05, rate=0.02))
    assert old["allocations"]["current"]["best_estimate"] == pytest.approx(savings(0.05))
