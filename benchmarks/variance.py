"""The best estimate's standard error at 1,024 paths, against that with plain random numbers."""

from tests.scenarios.spreads import best_estimate_errors

if __name__ == "__main__":
    for model in ("hull-white", "g2++"):
        ours, plain, controlled = best_estimate_errors(model, seeds=100)
        print(
            f"{model:10} ours {ours:,.0f}; plain random numbers {plain:,.0f} ({plain / ours:.1f} times), "
            f"or {controlled:,.0f} with our control variate ({controlled / ours:.1f} times)"
        )
