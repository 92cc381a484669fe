"""Plain nesting of 10,000 x 1,000 paths over 40 years, then ten times that."""

from runs import run_flow, run_plain

ONE_MIX = "allocations={}"

if __name__ == "__main__":
    run_plain(200, 128)  # compiles the kernel, if need be
    print(f"The README's example with a new seed: {run_flow('scr', 'seed=1').seconds:.0f} s", flush=True)
    runs = {
        "200 x 1,000": run_plain(200, 1000, ONE_MIX),
        "10,000 x 1,000": run_plain(10_000, 1000, ONE_MIX),
        "100,000 x 1,000": run_plain(100_000, 1000, ONE_MIX),
        "10,000 x 10,000": run_plain(10_000, 10_000, ONE_MIX),
    }
    idle, base = runs["200 x 1,000"].seconds, runs["10,000 x 1,000"].seconds
    for title, run in list(runs.items())[1:]:
        print(
            f"{title:>16}: {run.seconds:4.0f} s, {run.seconds / base:.1f} times the first, or "
            f"{(run.seconds - idle) / (base - idle):.1f} without start-up; "
            f"{run.worker_megabytes:.0f} MB a worker",
            flush=True,
        )
