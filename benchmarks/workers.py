"""Two workers against one. They take turns, since the speed of a shared machine drifts."""

from statistics import median

from runs import run_plain

ROUNDS = 3


def seconds(outer: int) -> list[float]:
    return [run_plain(outer, 1000, "allocations={}", workers=workers).seconds for workers in (1, 2)]


if __name__ == "__main__":
    run_plain(200, 128)  # compiles the kernel, if need be
    start_one, start_two = seconds(200)
    gains = []
    for _ in range(ROUNDS):
        one, two = seconds(30_000)
        gains.append((one - start_one) / (two - start_two))
        print(f"30,000 x 1,000: {one:.0f} s on one, {two:.0f} s on two; {gains[-1]:.2f} without start-up")
    print(f"Two workers are {median(gains):.2f} times as fast as one")
