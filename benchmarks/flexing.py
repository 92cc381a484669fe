"""Where Flexing is safe: both variants against Internal on the same paths, under shocks and long horizons."""

from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np

import alm
from alm.market.curve import Curve
from alm.projection.engine import FundEngine
from alm.projection.pricing import revalued
from alm.projection.slabs import slabs
from alm.runs.valuation import valuation_bank

PATHS = 4096
METHODS = ("internal", "flexing", "exact-flexing")


def move_rates(shift):
    def shock(fund, curve):
        moved = Curve(curve.maturities, curve.rates + shift)
        return revalued(fund, curve, moved), moved

    return shock


def cut_equities(fund, curve):
    lines = fund.holdings
    values = lines.market_value * np.where(lines.asset_class == "equity", 0.61, 1)
    return replace(fund, holdings=replace(lines, market_value=values)), curve


def scale_rates(name, factor):
    def shock(fund, curve):
        rates = np.minimum(getattr(fund.savings, name) * factor, 1)
        return replace(fund, savings=replace(fund.savings, **{name: rates})), curve

    return shock


SHOCKS = {
    "Equities -39%": cut_equities,
    "Rates +2 points": move_rates(0.02),
    "Rates -1 point": move_rates(-0.01),
    "Deaths +15%": scale_rates("death_rates", 1.15),
    "Surrenders +50%": scale_rates("surrender_rates", 1.5),
    "Surrenders -50%": scale_rates("surrender_rates", 0.5),
}


def own_funds(study, shock=None):
    """Of the study's first fund, by each method."""
    fund = next(iter(study.entity.funds.values()))
    shocked, curve = shock(fund, study.curve) if shock else (fund, study.curve)
    figures = []
    for method in METHODS:
        engine = FundEngine(shocked, fund.current_allocation(), curve, method, trades=False)
        prices = curve.yearly_prices(engine.horizon + engine.depth)
        tiles = slabs(valuation_bank(study, PATHS), engine.depth, 0, PATHS)
        figures.append(
            np.mean([engine.project(engine.opening, 0, each, prices)["shareholder"] for *_, each in tiles])
        )
    return np.array(figures)


def row(title, figures):
    gaps = " | ".join(f"{gap:+.2%}" for gap in figures[1:] / figures[0] - 1)
    print(f"| {title} | {figures[0] / 1e6:.1f} | {gaps} |")


def study_of(path, prefix):
    print("| Case | Internal, millions | Flexing | Exact Flexing |\n|---|---|---|---|")
    for law in ("none", "corridor"):
        for horizon in (10, 30, 60):
            study = alm.load_study(path, {"horizon": horizon, f"{prefix}dynamic_lapses.law": law})
            row(f"Own funds, {horizon} years, dynamic lapses {law}", own_funds(study))
    study = alm.load_study(path)
    base = own_funds(study)
    for title, shock in SHOCKS.items():
        row(f"Loss from: {title}", base - own_funds(study, shock))


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        for example, prefix in (("savings", ""), ("entity", "funds.savings.")):
            print(f"\n{example}")
            study_of(alm.write_example(f"{folder}/{example}", example), prefix)
    print("\nsavings")
    runs = [
        alm.run_scr(alm.load_study(None, {"valuation.method": name, "allocations": {}})) for name in METHODS
    ]
    row("Nested SCR", np.array([run.table()["scr"].iloc[0] for run in runs]))
