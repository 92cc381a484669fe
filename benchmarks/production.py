"""The flow `scr`, by `auto` and at its default sizes, on a study of production size.

The book is drawn from a seed. Its markets, life tables, lapses and rules are those of the savings example.
"""

import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import tomli_w
from runs import run_flow

import alm
from alm.arrays import Floats
from alm.projection.cohorts import group_cohorts

SEED, POINTS, PRODUCTS, BOND_LINES, HORIZON = 2025, 5_000, 50, 5_000, 40
RESERVES = 20e9
"""Of all the savings. Every other amount is a share of it."""
PROFIT_RESERVE = (0.003, 0.003, 0.004, 0.007, 0.007, 0.006, 0.006, 0.004)
CAPITALISATION_RESERVE, BOND_BOOK_VALUE = 0.014, 0.94

GUARANTEES = {0: 0.0, 9: 0.005, 13: 0.01, 18: 0.015, 23: 0.025, 30: 0.035}
"""The rate guaranteed for life to policies of at least this seniority."""
BONUSES = (0.0, 0.0025, 0.005)
"""Credited last year above a product's rate, to savers who also hold units."""
STATES = {"France": "A+", "Germany": "AAA", "Belgium": "AA-", "Spain": "A", "Italy": "BBB+"}
SPREADS = {"AAA": 0.001, "AA-": 0.004, "A+": 0.005, "A": 0.006, "BBB+": 0.009, "BBB": 0.012}


def shares(random: np.random.Generator, count: int, dispersion: float) -> Floats:
    """Lognormal sizes that add up to 1."""
    sizes = random.lognormal(0, dispersion, count)
    return sizes / sizes.sum()


def product_points(random: np.random.Generator, name: str) -> pd.DataFrame:
    """One product, sold for up to 15 years: its guarantee is that of each policy's year of sale."""
    count, launch = POINTS // PRODUCTS, int(random.triangular(5, 12, 38))
    seniority = random.integers(max(launch - 15, 0), launch + 1, count)
    age = np.clip(random.normal(47, 12, count).round().astype(int), 18, 75) + seniority
    guarantee = np.array(list(GUARANTEES.values()))[np.digitize(seniority, list(GUARANTEES)) - 1]
    credited = round(random.uniform(0.021, 0.028), 4) + random.choice(BONUSES, count, p=(0.6, 0.25, 0.15))
    charge = random.integers(10, 20) * 0.0005
    return pd.DataFrame(
        {
            "id": [f"{name}-{row:03}" for row in range(1, count + 1)],
            "product": name,
            "reserve": shares(random, count, 0.8),
            "age": np.minimum(age, 95),
            "sex": random.choice(["M", "F"], count),
            "seniority": seniority,
            "guaranteed_rate": guarantee,
            "credited_rate": np.maximum(credited, guarantee).round(4),
            "term": pd.Series(random.integers(1, 26, count), dtype="Int64").where(random.random(count) < 0.1),
            "charge_rate": round(charge, 4),
            "commission_rate": round(charge * random.uniform(0.2, 0.4), 4),
            "expense": random.integers(25, 46),
        }
    )


def savings_table(random: np.random.Generator, products: list[str]) -> pd.DataFrame:
    table = pd.concat([product_points(random, name) for name in products], ignore_index=True)
    sizes = table["product"].map(dict(zip(products, shares(random, PRODUCTS, 0.9), strict=True)))
    table["reserve"] = (RESERVES * sizes * table["reserve"]).round(2)
    policies = np.ceil(table["reserve"] / random.lognormal(np.log(35_000), 0.4, len(table)))
    table.insert(2, "policies", policies.astype(int))
    return table


def bond_table(random: np.random.Generator) -> pd.DataFrame:
    """Fixed-rate lines, bought near par. The study prices each from its spread."""
    sector = random.choice(["government", "corporate", "covered"], BOND_LINES, p=(0.2, 0.7, 0.1))
    is_state, is_covered = sector == "government", sector == "covered"
    states = random.choice(list(STATES), BOND_LINES, p=(0.6, 0.1, 0.1, 0.1, 0.1))
    companies = {f"Company {number}": random.choice(list(SPREADS)[1:]) for number in range(1, 601)}
    banks = {f"Bank {number}": "AAA" for number in range(1, 41)}
    issuer = np.select(
        [is_state, is_covered],
        [states, random.choice(list(banks), BOND_LINES)],
        random.choice(list(companies), BOND_LINES),
    )
    rating = pd.Series(issuer).map(STATES | companies | banks)
    spread = rating.map(SPREADS) * random.uniform(0.7, 1.3, BOND_LINES)
    term = np.ceil(random.triangular(0, 3, np.where(is_state, 30, 15))).astype(int)
    coupon = np.maximum(random.normal(0.024, 0.008, BOND_LINES) + spread, 0)
    sizes = shares(random, BOND_LINES, 0.9) * np.where(is_state, 4, 1)
    nominal = (RESERVES * BOND_BOOK_VALUE * sizes / sizes.sum()).round(-3)
    return pd.DataFrame(
        {
            "id": [f"bond-{row:04}" for row in range(1, BOND_LINES + 1)],
            "nominal": nominal,
            "coupon_rate": ((coupon * 800).round() / 800).round(5),
            "term": term,
            "book_value": (nominal * random.normal(1, 0.01, BOND_LINES)).round(2),
            "spread": spread.round(5),
            "sector": sector,
            "issuer": issuer,
            "rating": rating,
            "currency": "EUR",
        }
    )


def write_study(folder: Path, seed: int = SEED) -> Path:
    """Write the study and its tables into a folder that holds none, and return the study's path."""
    random, path = np.random.default_rng(seed), alm.write_example(folder)
    products = {
        f"product-{number:02}": {"profit_share": int(random.integers(85, 99)) / 100}
        for number in range(1, PRODUCTS + 1)
    }
    example_reserves = pd.read_csv(path.with_name("savings.csv"))["reserve"].sum()
    holdings = pd.read_csv(path.with_name("holdings.csv"))
    values = ["book_value", "market_value"]
    holdings[values] = (holdings[values] * RESERVES / example_reserves).round(-3)
    tables = {
        "savings.csv": savings_table(random, list(products)),
        "bonds.csv": bond_table(random),
        "holdings.csv": holdings,
    }
    for name, table in tables.items():
        table.to_csv(path.with_name(name), index=False)

    study = tomllib.loads(path.read_text(encoding="utf-8"))
    del study["allocations"]
    study |= {"name": "Production-size savings fund", "horizon": HORIZON, "seed": seed, "products": products}
    study["reserves"] |= {
        "profit_reserve": [round(RESERVES * share) for share in PROFIT_RESERVE],
        "capitalisation_reserve": round(RESERVES * CAPITALISATION_RESERVE),
    }
    path.write_text(tomli_w.dumps(study), encoding="utf-8")
    return path


def main() -> None:
    with TemporaryDirectory() as folder:
        path = write_study(Path(folder))
        (fund,) = alm.load_study(path).entity.funds.values()
        cohorts = sum(len(group.firsts) for group in group_cohorts(fund))
        print(
            f"{len(fund.savings):,} model points in {PRODUCTS} products and {cohorts:,} cohorts; "
            f"{len(fund.bonds):,} bond lines; {fund.horizon} years",
            flush=True,
        )
        run = run_flow("scr", "nested.method=auto", study=path)
    figures = run.summary["allocations"]["current"]
    low, high = figures["scr_interval"]
    print(f"{run.seconds:,.0f} s for {run.scenario_years:,} scenario-years")
    print(f"Peak memory: {run.worker_megabytes:,.0f} MB a worker, {run.total_megabytes:,.0f} MB in all")
    print(
        f"SCR {figures['scr'] / 1e6:,.1f} million, 95% interval {low / 1e6:,.1f} to {high / 1e6:,.1f}; "
        f"own funds {figures['own_funds'] / 1e6:,.1f} million"
    )


if __name__ == "__main__":
    main()
