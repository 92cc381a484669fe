"""Past keys, checked against the segments of this year's allocation."""

from collections.abc import Iterator

from alm.capital.allocation.smoothing import History
from alm.inputs.findings import suggest


def history_faults(history: History | None, place: str) -> Iterator[str]:
    if history:
        for name in sorted(set().union(*history.past) - set(history.segments)):
            yield (
                f"{place}.past: {name} is none of this year's segments, at the level of the others. "
                f"Move its key to one. {suggest(name, history.segments)}"
            )
