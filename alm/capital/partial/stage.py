"""The capital stage of a partial internal model: the entity's SCR, by perimeter and risk."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from alm.arrays import Floats
from alm.capital.aggregation.techniques import TECHNIQUES
from alm.capital.partial.charges import TOP
from alm.capital.partial.entity import PartialModel
from alm.capital.precision import figures_of
from alm.stages import Block, Quantity, Stage

ERROR_SOURCES = ("nested", "formula", "proxy")
FIGURES = {
    "capital": ("node_capital", ("node",), "capital of a node or risk, before it is diversified with others"),
    "allocated": ("node_allocated", ("node",), "the part of the SCR that it is allocated"),
    "alone": ("perimeter_scr", ("perimeter",), "SCR of a fund by itself"),
    "given": ("perimeter_allocated", ("perimeter",), "the part of the entity's SCR that it is allocated"),
    "cell": ("allocated", ("perimeter", "risk"), "the part of the SCR that a risk of a fund is allocated"),
}
"""By kind of figure: its variable, its dimensions beside the allocation, and its meaning."""
_OTHERS = {
    "scr": ((), "money", "the entity's SCR, before any relief from deferred tax"),
    "scr_low": ((), "money", "lower 95% bound of the SCR"),
    "scr_high": ((), "money", "upper 95% bound of the SCR"),
    "scr_error": (("source",), "money", "what each source of error adds to either side of the SCR, at 95%"),
    "contribution": (("risk",), "money", "the part of the SCR that a risk is allocated"),
    "share": (("risk",), "1", "that contribution over the SCR"),
    "share_error": (("risk",), "1", "standard error of that contribution, over the SCR"),
    "technique_scr": (("technique",), "money", "the SCR by each technique of integration"),
    **{name: (dimensions, "money", meaning) for name, dimensions, meaning in FIGURES.values()},
    **{f"{name}_error": (each, "money", f"standard error of {name}") for name, each, _ in FIGURES.values()},
}
_SMOOTHED = {"smoothed_key": (("segment",), "1", "key of a segment, smoothed with those of earlier years")}


def entity_stage(models: Mapping[str, PartialModel]) -> Stage:
    first = next(iter(models.values()))
    tree, history = first.structure.outline(), first.settings.history(first.structure, first.assets)
    labels: dict[str, Sequence[str]] = {
        "allocation": list(models),
        "perimeter": list(first.assets),
        "risk": [risk.name for risk in tree.risks],
        "node": [node.name for node in tree.walk()],
        "technique": list(TECHNIQUES),
        "source": list(ERROR_SOURCES),
        **({"segment": list(history.segments)} if history else {}),
    }
    return Stage(
        name="capital",
        title="The entity's SCR",
        labels=labels,
        quantities={
            name: Quantity(("allocation", *dimensions), units, meaning)
            for name, (dimensions, units, meaning) in (_OTHERS | (_SMOOTHED if history else {})).items()
        },
        block_sizes={"allocation": 1},
        compute=partial(_allocation_capital, list(models.values()), labels),
    )


def _allocation_capital(
    models: list[PartialModel], labels: Mapping[str, Sequence[str]], block: Block
) -> dict[str, Floats]:
    model = replace(models[block["allocation"].start])  # a copy, whose samples go when the block is done
    analysis, (errors, scr) = model.analysis, model.precision()
    figures, entity, found = figures_of(analysis), analysis.entity, {}
    for kind, (name, dimensions, _) in FIGURES.items():
        names = [labels[dimension] for dimension in dimensions]
        for suffix, values in (("", figures), ("_error", errors)):
            found[name + suffix] = np.reshape(
                [values[key] for key in product([kind], *names)], list(map(len, names))
            )
    total, by_risk = figures["capital", TOP] or np.inf, [("allocated", risk) for risk in labels["risk"]]
    rest = {
        "scr": scr.value,
        "scr_low": scr.interval[0],
        "scr_high": scr.interval[1],
        "scr_error": [scr.errors[source] for source in ERROR_SOURCES],
        "contribution": [figures[key] for key in by_risk],
        "share": [figures[key] / total for key in by_risk],
        "share_error": [errors[key] / abs(total) for key in by_risk],
        "technique_scr": [entity.by(technique).tree.capital for technique in TECHNIQUES],
        **({"smoothed_key": [key for _, key in analysis.smoothed().values()]} if "segment" in labels else {}),
    }
    return {name: np.array([values], dtype=float) for name, values in {**found, **rest}.items()}
