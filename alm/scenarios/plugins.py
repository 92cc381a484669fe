"""Users' own models. Python may pass one; a study file can only name one that is installed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from typing import Any
from uuid import UUID, uuid4

import numpy as np

from alm.market.curve import Curve
from alm.scenarios.model import LONG_TERM, Factors, Model, Surprises

GROUP = "nested_alm.models"
MOST_SHOCKS = 20
TAKEN_NAMES = ("inflation", *Surprises._fields)
"""Of the risks that the study draws itself, and holds at their centre unless it is asked for them."""


@dataclass(frozen=True)
class Supplied:
    """A model that keys alone do not describe, with the curve that it starts from."""

    model: Model = field(compare=False)
    curve: Curve = field(compare=False)
    identity: UUID = field(default_factory=uuid4)
    """It survives pickling, so that a worker knows the paths that it has already made."""


def installed_names() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


def installed_model(name: str, parameters: Mapping[str, Any]) -> tuple[Model, str]:
    """The model, and the package that it comes from. Raises ValueError if it cannot be made."""
    entry = entry_points(group=GROUP)[name]
    try:
        model = entry.load()(**parameters)
    except (ImportError, AttributeError, TypeError, ValueError) as error:
        raise ValueError(f"{name} cannot be made with these parameters ({error})") from None
    return model, f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value


def try_out(model: Model, curve: Curve) -> None:
    """Raises ValueError unless the model keeps to the interface."""
    if not isinstance(model, Model):
        raise ValueError("a model needs the attribute shocks and the method paths")
    names = model.shocks
    if not isinstance(names, tuple | list) or not all(isinstance(name, str) and name for name in names):
        raise ValueError('its shocks must be a tuple of names, such as ("interest", "equity")')
    if not 0 < len(set(names)) == len(names) <= MOST_SHOCKS:
        raise ValueError(f"it needs 1 to {MOST_SHOCKS} shocks, each with its own name")
    if taken := [name for name in names if name in TAKEN_NAMES]:
        raise ValueError(f"its shock {taken[0]} has the name of one of the study's own risks. Rename it")
    years, terms, count = 3, LONG_TERM + 2, 5
    shocks = np.random.default_rng(0).standard_normal((len(names), years, count))
    paths, alone = (model.paths(curve, shocks[..., :last].copy(), terms) for last in (count, 2))
    if not isinstance(paths, Factors):
        raise ValueError("its method paths must return Factors.from_levels(...)")
    for name, public in (
        ("prices", "zero_coupon"),
        ("discount", "deflator"),
        ("equity",) * 2,
        ("property",) * 2,
    ):
        values, shape = getattr(paths, name), (years, terms, count) if name == "prices" else (years, count)
        if values.shape != shape:
            raise ValueError(f"its {public} is shaped {values.shape}, where {shape} was asked for")
        if not (np.isfinite(values) & (values > 0)).all():
            raise ValueError(f"its {public} is not always a positive number")
        if not np.allclose(values[..., :2], getattr(alone, name), rtol=1e-9):
            raise ValueError(f"its {public} depends on more than each scenario's own shocks")
