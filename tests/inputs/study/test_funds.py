import numpy as np
import pytest
import tomli_w

import alm
from alm.inputs.findings import Findings
from alm.inputs.study.load import read_study_file
from alm.projection.investments import BOND_KINDS
from alm.projection.rules import Allocation

TWO_FUNDS = """
valuation_date = 2025-12-31
market.curve = "curve.csv"
mortality.everyone = "deaths.csv"
liabilities.lapses = "rates.csv"
assets.corridor = { bonds_below = 0.11, bonds_above = 0.12 }
profit_sharing = { maximum_gains = 0.05, profit_share = 0.8 }
allocations.safe = { bonds = 0.5, cash = 0.5 }
products.gold = { profit_share = 0.95, minimum_margin = 0.01 }

[funds.a]
liabilities.savings = "savings.csv"
assets.holdings = "holdings.csv"
assets.corridor.bonds_above = 0.2
reserves.capitalisation_reserve = 7
profit_sharing.minimum_gains = 0.03
products.gold.profit_share = 1
allocations.safe = { bonds = 1 }
allocations.bold = { equity = 1 }

[funds.b]
liabilities.savings = "savings.csv"
assets.holdings = "holdings.csv"
"""
TABLES = {"rates": "surrender_rate 0.1", "savings": "policies,reserve,age,tmg,product 1,9,40,0,Gold"}
COVER = "policies,age,term,death_benefit,premium,product 1,40,3,100,1,"


def test_funds_inherit_rules_key_by_key_but_never_positions(load):
    a, b = load(None, TWO_FUNDS, **TABLES).entity.funds.values()
    assert (a.profit_sharing.minimum_gains, a.profit_sharing.profit_share) == (0.03, 0.8)
    assert (b.profit_sharing.minimum_gains, b.profit_sharing.maximum_gains) == (0, 0.05)
    assert (a.investment.corridor.bonds_below, a.investment.corridor.bonds_above) == (0.11, 0.2)
    assert (a.products["gold"].profit_share, a.products["gold"].minimum_margin) == (1, 0.01)
    assert (b.savings.product[0], b.savings.surrender_rates[0, 0]) == ("gold", 0.1)
    assert (a.capitalisation_reserve, b.capitalisation_reserve) == (7, 0)


def test_an_allocation_serves_every_fund_that_has_none_of_that_name(load):
    mixes = load(None, TWO_FUNDS, **TABLES).allocations
    assert list(mixes) == ["current", "safe", "bold"]
    assert mixes["safe"] == {"a": Allocation(bonds=1), "b": Allocation(bonds=0.5, cash=0.5)}
    assert mixes["bold"] == {"a": Allocation(equity=1), "b": Allocation(cash=1)}


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("liabilities.savings", "savings.csv", "Move this to funds.NAME.liabilities.savings."),
        ("assets.holdings", "holdings.csv", "Move this to funds.NAME.assets.holdings."),
        ("reserves.impairment", 3, "Move this to funds.NAME.reserves.impairment."),
        ("products.gold.profit_reserve", [3], "Move this to funds.NAME.products.gold.profit_reserve."),
        ("profit_sharing.profit_share", 7, "--set profit_sharing.profit_share: "),
        ("tax.rat", 0.2, "Did you mean rate?"),
        ("funds.b.profit_sharing.minimum_gains", 0.06, "funds.b.profit_sharing: minimum_gains must not"),
        ("funds.b.asets.fee_rate", 0, "Did you mean assets?"),
        ("funds.b.liabilities.fee_rate", 0, "It belongs at funds.b.assets.fee_rate."),
        ("funds.b.horizon", 9, "It belongs above every [section]."),
        ("funds.b.products.gold.profit_shar", 1, "Did you mean profit_share?"),
        ("funds.b.liabilities.grouping.saving", {}, "Did you mean savings?"),
        ("funds.c.assets.holdings", "holdings.csv", "key funds.c.liabilities: the fund owes nothing"),
        ("funds.c.liabilities.savings", "savings.csv", "key funds.c.assets: the fund has no net assets"),
        ("funds.b.reserves.impairment", 1, "more than the book value of equities and property"),
    ],
)
def test_a_bad_key_of_a_fund_is_named_once(faults, key, value, message):
    (fault,) = faults({key: value}, TWO_FUNDS, **TABLES)
    assert message in fault


def test_a_product_is_of_one_kind(faults):
    (fault,) = faults({"products.gold": {}}, protection=f"{COVER}gold", savings=TABLES["savings"])
    assert fault.startswith("protection.csv, row 2, column product: gold is already a product of savings")


@pytest.mark.parametrize("section", ["reserves", "products.protection"])
def test_a_profit_reserve_needs_a_with_profits_product_to_own_it(faults, section):
    keys = {"liabilities": {"protection": "cover.csv"}, f"{section}.profit_reserve": [5]}
    (fault,) = faults(keys, cover=COVER)
    assert fault.startswith(f"study.toml, key {section}.profit_reserve: ")


def test_a_product_that_no_row_has_gets_a_note(load):
    assert load({"products.gold": {}}).notes == ("study.toml: products that no row has: gold.",)


def test_the_entity_example_has_every_kind_of_product_and_asset(entity):
    study = alm.load_study(entity)
    savings, annuities, protection = study.entity.funds.values()
    assert study.notes == ()
    assert all(map(len, (savings.savings, savings.unit_linked, savings.caps, protection.protection)))
    assert set(savings.bonds.kind) == set(BOND_KINDS)
    assert set(savings.bonds.id) & set(savings.holdings.id)  # a convertible
    assert annuities.annuities.deferral.any()
    assert annuities.annuities.reversion.any()
    assert all(fund.capital() > 0 for fund in study.entity.funds.values())


def test_the_entity_examples_annuitants_live_by_the_regulatory_table(entity, reference_data):
    workbook = reference_data / "mortality" / "TGF05-TGH05.xls"
    tables = {"mortality.tg05_male": f"{workbook}#TGH05", "mortality.tg05_female": f"{workbook}#TGF05"}
    shipped, published = (
        alm.load_study(entity, keys).entity.reserves()["annuities"] for keys in ({}, tables)
    )
    assert np.isclose(shipped, published, rtol=1e-5)


def test_a_study_written_back_from_its_settings_is_the_same_study(entity):
    keys = {"liabilities.grouping.protection": {"age": [40, 50], "term": 5}}
    settings = read_study_file(entity, keys, Findings())
    copy = entity.with_name("copy.toml")
    copy.write_text(tomli_w.dumps(settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)))
    assert alm.load_study(copy).digest == alm.load_study(entity, keys).digest
