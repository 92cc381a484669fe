"""The `[nested]` section of the study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.nested.methods import smallest_budget
from alm.scenarios.economy import RISKS
from alm.settings import Rate, Section, Whole

LEVEL = 0.995
DEFAULT_BUDGET, FIRST_BUDGET, DEFAULT_LIMIT = 100_000, 25_000, 20_000_000

Method = Literal[
    "auto", "plain", "corrected", "accelerator", "curve-fitting", "lsmc", "replicating", "multilevel"
]
Risk = Literal["interest", "equity", "property", "spread", "mortality", "lapse", "expense"]


class Nested(Section):
    method: Method = "auto"
    """One of the [estimators](estimators.md). `plain` is the full nesting."""
    budget: Annotated[Whole, Field(ge=smallest_budget(LEVEL, len(RISKS)), le=10**9)] | None = None
    """Inner paths for each allocation, unless `plain`: by default 100,000. With `precision`, the most
    that one attempt may spend: by default 20,000,000."""
    precision: Annotated[Rate, Field(ge=0.0005, le=0.25)] | None = None
    """With `auto`: add paths until the 95% interval is within this share of the SCR, either side."""
    outer: Annotated[Whole, Field(ge=200, le=10**7)] = 4096
    """Real-world scenarios that `plain` values. Other methods only chart them."""
    inner: Annotated[Whole, Field(ge=2, le=10**7)] = 512
    """Risk-neutral paths in each, for `plain`. Multiples of 128 waste no work."""
    risks: Annotated[tuple[Risk, ...], Field(min_length=1)] = ("interest", "equity", "property")
    """Those that are random in the first year. Fewer give a marginal SCR. `spread`, `mortality`, `lapse`
    and `expense` may be added."""

    @model_validator(mode="after")
    def _precision_needs_auto(self) -> Self:
        if self.precision is not None and self.method != "auto":
            raise ValueError(f"precision needs the method auto, not {self.method}. Remove one of them")
        return self

    def largest_budget(self) -> int:
        return self.budget or (DEFAULT_LIMIT if self.precision else DEFAULT_BUDGET)

    def first_budget(self) -> int:
        return min(FIRST_BUDGET, self.largest_budget()) if self.precision else self.largest_budget()
