"""The error and coverage of `auto` on problems with exact answers, as a Markdown table."""

from parallel import run_all
from problems import PROBLEMS
from scores import scores

SEEDS = 200

if __name__ == "__main__":
    cases = [("worst of four", "auto", 10**6, SEEDS), *((name, "auto", 10**5, SEEDS) for name in PROBLEMS)]
    print(
        "| Problem | Budget | Error | Bias | Interval | Covers | Tail VaR | Deviation |\n" + "|---" * 8 + "|"
    )
    for (name, _, budget, _), (value, *others) in zip(cases, run_all(scores, cases), strict=True):
        rest = " | ".join(f"{score.error:.2%}, {score.coverage:.0%}" for score in others)
        print(f"| {name} | {budget:,} | {value} | {rest} |")
