"""How often the 95% interval of a small run holds the SCR of a much larger one."""

import numpy as np

import alm

SEEDS = 100
CURRENT_ONLY = {"allocations": {}, "nested.method": "plain"}


def scr(seed: int, outer: int, inner: int, paths: int) -> np.ndarray:
    sizes = {"seed": seed, "nested.outer": outer, "nested.inner": inner, "valuation.paths": paths}
    return (
        alm.run_scr(alm.load_study(overrides=CURRENT_ONLY | sizes))
        .table()[["scr", "scr_low", "scr_high"]]
        .values[0]
    )


if __name__ == "__main__":
    large = np.array([scr(1000 + seed, 8192, 1024, 16384)[0] for seed in range(6)])
    exact = large.mean()
    print(f"Reference: {exact:,.0f}, standard error {large.std(ddof=1) / len(large) ** 0.5 / exact:.1%}")
    value, low, high = np.transpose([scr(seed, 1000, 128, 2048) for seed in range(SEEDS)]) / exact
    print(f"1,000 x 128 paths: {np.mean((low <= 1) & (high >= 1)):.0%} of {SEEDS} intervals hold it")
    print(
        f"  bias {value.mean() - 1:+.1%}, standard deviation {value.std():.1%}, "
        f"half-width {np.mean(high - low) / 2:.1%}"
    )
