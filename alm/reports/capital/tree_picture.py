"""The tree as a picture: the root on the left, and a band to each child as wide as its share."""

from typing import NamedTuple

from alm.capital.allocation.descent import Share

COLUMN, BOX, ROW, WIDEST_BAND = 270, 190, 44, 26
LONGEST_NAME = 26


class Box(NamedTuple):
    share: Share
    label: str
    x: float
    y: float


class Band(NamedTuple):
    path: str
    width: float
    is_negative: bool


class Picture(NamedTuple):
    boxes: list[Box]
    bands: list[Band]
    width: float
    height: float
    box_width: float = BOX


def tree_picture(root: Share) -> Picture:
    """Risks that have no capital and receive none are left out."""
    shown = [(depth, share) for depth, share in root.walk() if share is root or _matters(share)]
    ends = [share for _, share in shown if not any(map(_matters, share.children))]
    heights = {share: ROW * (row + 0.5) for row, share in enumerate(ends)}
    largest = max(abs(share.allocated) for _, share in shown) or 1.0
    boxes, bands = [], []
    for depth, share in reversed(shown):
        children = list(filter(_matters, share.children))
        y = heights.setdefault(share, sum(heights[child] for child in children) / (len(children) or 1))
        name, start, end = share.node.name, depth * COLUMN + BOX, (depth + 1) * COLUMN
        boxes.append(
            Box(
                share,
                name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…",
                depth * COLUMN,
                y,
            )
        )
        for child in children:
            middle, there = (start + end) / 2, heights[child]
            path = f"M{start},{y:.1f} C{middle},{y:.1f} {middle},{there:.1f} {end},{there:.1f}"
            bands.append(
                Band(path, max(WIDEST_BAND * abs(child.allocated) / largest, 1.0), child.allocated < 0)
            )
    return Picture(boxes, bands, max(box.x for box in boxes) + BOX, ROW * len(ends))


def _matters(share: Share) -> bool:
    return any(each.node.capital or each.allocated for _, each in share.walk())
