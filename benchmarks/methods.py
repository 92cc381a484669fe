"""Error against budget for every method: draws docs/estimators.png, and prints each one's coverage."""

from itertools import product
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from parallel import run_all
from scores import scores

from alm.nested.methods import METHODS

NAMES = ("participating", "gaussian", "worst of four")
BUDGETS, SEEDS = (10**4, 10**5, 10**6), 20
COLOURS = ("#000000", "#999999", "#56b4e9", "#0072b2", "#e69f00", "#d55e00", "#cc79a7", "#009e73")

if __name__ == "__main__":
    cases = list(product(NAMES, METHODS, BUDGETS, [SEEDS]))
    found = {case[:3]: measures[0] for case, measures in zip(cases, run_all(scores, cases), strict=True)}
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    panels = figure.subplots(1, len(NAMES), sharey=True)
    for panel, name in zip(panels, NAMES, strict=True):
        for method, colour, marker in zip(METHODS, COLOURS, "osD^v<>P", strict=True):
            errors = [found[name, method, budget].error for budget in BUDGETS]
            panel.loglog(
                BUDGETS, errors, marker=marker, color=colour, label=method, lw=3 if method == "auto" else 1.3
            )
        panel.set(title=name.capitalize(), xlabel="Budget (inner paths)")
        panel.yaxis.set_major_formatter(FuncFormatter(lambda error, _: f"{100 * error:g}%"))
        panel.grid(color="#e6e9ec")
    panels[0].set_ylabel("Root mean square error of the 99.5% VaR")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=8, frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "estimators.png", dpi=100)
    for method in METHODS:
        coverages = [found[name, method, budget].coverage for name, budget in product(NAMES, BUDGETS)]
        print(f"{method:<14} covers {sum(coverages) / len(coverages):.0%} of the time")
    for (name, method, budget), score in found.items():
        print(f"{name} | {method} | {budget:,} | {score}")
