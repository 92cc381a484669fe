"""The five properties of a coherent allocation, tested on a node's own figures."""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.capital.allocation.segments import Gaussian, Segments, coalition_sums

TOLERANCE = 1e-6
"""A share of the sum of the stand-alone risks."""
WORK, FEWEST, MOST = 4e7, 64, 4096
"""Scenarios to measure, and the number of coalitions that they are spread over."""
MOST_EXACT, MOST_PAIRS = 20, 45


class Finding(NamedTuple):
    title: str
    holds: bool | None
    """None if the node has no segments that the property speaks of."""
    detail: str


def coherence(segments: Segments, names: list[str], amounts: Floats, total: float) -> Iterator[Finding]:
    """`amounts` are what the segments were given out of `total`."""
    slack = TOLERANCE * float(np.abs(segments.alone).sum())
    gap = float(amounts.sum()) - total
    yield Finding("Full allocation", abs(gap) <= slack, f"The parts miss the whole by {abs(gap):.2g}.")
    yield _compatible(segments, names, amounts * (segments.total / total if total else 1.0), slack)
    yield _symmetric(segments, names, amounts, slack)
    yield _no_undercut(segments, names, amounts, slack)
    riskless = segments.is_riskless()
    charged = [names[at] for at in riskless if abs(amounts[at]) > slack]
    yield _finding("Riskless segments", len(riskless), "riskless segment", "is given capital", charged)


def _finding(title: str, tested: int, kind: str, fault: str, offenders: list[str]) -> Finding:
    if offenders:
        return Finding(title, False, f"{offenders[0]} {fault}; {len(offenders)} of {tested:,} fail.")
    return Finding(title, True, f"{tested:,} tested.") if tested else Finding(title, None, f"No {kind}.")


def _compatible(segments: Segments, names: list[str], amounts: Floats, slack: float) -> Finding:
    """Whatever the returns, RORACs point the right way only if each amount is the slope of the risk."""
    step = 0.1 if segments.noise else 1e-6
    up, down = (
        (segments.risk(1 + move * np.eye(len(segments))) - segments.total) / move for move in (step, -step)
    )
    slack += segments.noise * abs(segments.total)
    is_off = (amounts < np.minimum(up, down) - slack) | (amounts > np.maximum(up, down) + slack)
    offenders = [names[at] for at in np.flatnonzero(is_off)]
    return _finding("RORAC compatibility", len(names), "segment", "is not given its slope", offenders)


def _symmetric(segments: Segments, names: list[str], amounts: Floats, slack: float) -> Finding:
    """Twins are segments that add the same to every coalition."""
    pairs = combinations(sorted(set(range(len(names))) - set(segments.is_riskless())), 2)
    alike = (
        (one, other) for one, other in pairs if abs(segments.alone[one] - segments.alone[other]) <= slack
    )
    twins = []
    for one, other in islice(alike, MOST_PAIRS):
        both = np.array([_coalitions(segments)[: FEWEST + 2 * len(names)]] * 2)
        both[0][:, [one, other]], both[1][:, [one, other]] = (1, 0), (0, 1)
        if np.abs(segments.risk(both[0]) - segments.risk(both[1])).max() <= slack:
            twins.append((one, other))
    unequal = [
        f"{names[a]}, unlike its twin {names[b]}," for a, b in twins if abs(amounts[a] - amounts[b]) > slack
    ]
    return _finding("Symmetry", len(twins), "two segments are alike", "gets another amount", unequal)


def _no_undercut(segments: Segments, names: list[str], amounts: Floats, slack: float) -> Finding:
    """No coalition may be given more than it would need alone."""
    if isinstance(segments, Gaussian) and len(names) <= MOST_EXACT:
        excess = (coalition_sums(amounts) - segments.every_coalition())[1:]
        members = (int(excess.argmax()) + 1) >> np.arange(len(names)) & 1
    else:
        coalitions = _coalitions(segments)
        excess = coalitions @ amounts - segments.risk(coalitions)
        members = coalitions[excess.argmax()]
    tested = f"all {len(excess):,}" if len(excess) == 2 ** len(names) - 1 else f"{len(excess):,} sampled"
    if excess.max() <= slack:
        return Finding("No undercut", True, f"Tested on {tested} coalitions.")
    worst = "+".join(names[at] for at in np.flatnonzero(members))
    return Finding(
        "No undercut", False, f"{worst} would need {excess.max():,.6g} less alone, the worst of {tested}."
    )


def _coalitions(segments: Segments) -> Floats:
    """All of them if that is quick. Else each segment, all but each, and some at random."""
    count, affordable = len(segments), int(np.clip(WORK // segments.cost(), FEWEST, MOST))
    if 2**count <= affordable + 2 * count:
        return (np.arange(1, 2**count)[:, None] >> np.arange(count) & 1).astype(float)
    drawn = np.random.default_rng(0).integers(0, 2, (affordable, count))
    return np.vstack([np.eye(count), 1 - np.eye(count), drawn])
