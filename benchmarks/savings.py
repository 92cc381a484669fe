"""`auto` against plain nesting on the example's current mix, over seeds."""

import numpy as np
from parallel import run_all
from scores import score

import alm
from alm.nested.quantiles import half_width, value_at_risk

PLAIN = {"nested.method": "plain", "nested.outer": 10_000, "nested.inner": 1000}
CASES = {
    "plain, 10,000 x 1,000": (PLAIN, 16),
    "plain, 1,000 x 128": (PLAIN | {"nested.outer": 1000, "nested.inner": 128}, 40),
    "auto, 100,000": ({"nested.budget": 100_000}, 40),
    "auto, 10,000": ({"nested.budget": 10_000}, 40),
}


def trial(settings: dict, seed: int) -> tuple:
    results = alm.run_scr(alm.load_study(overrides=settings | {"seed": seed, "allocations": {}}))
    estimate = results.estimates["current"]
    return (estimate.value, *estimate.interval), results.losses()


if __name__ == "__main__":
    runs = {
        title: run_all(trial, [(settings, seed) for seed in range(seeds)])
        for title, (settings, seeds) in CASES.items()
    }
    values = {title: np.array([figures[0] for figures, _ in found]) for title, found in runs.items()}
    large, _, auto, _ = CASES
    pooled = value_at_risk(np.concatenate([losses for _, losses in runs[large]]), 0.995)
    print(f"The large plain runs as one: {pooled:,.0f} ± {half_width(values[large]):,.0f}")
    print(f"The mean of {auto}: {values[auto].mean():,.0f} ± {half_width(values[auto]):,.0f}")
    print("Against the latter:\n| Method | Seeds | Error | Bias | Interval | Covers |\n" + "|---" * 6 + "|")
    for title, found in runs.items():
        print(f"| {title} | {len(found)} | {score([figures for figures, _ in found], values[auto].mean())} |")
