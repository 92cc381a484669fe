"""The study's section on the `scenarios` flow."""

from typing import Annotated, Literal

from pydantic import Field

from alm.settings import File, Rate, Section, Whole

Quoting = Literal["normal", "lognormal"]


class Scenarios(Section):
    real_world_paths: Annotated[Whole, Field(ge=32, le=10**6)] = 4096
    """Real-world paths to draw and chart. The risk-neutral ones are those of `valuation.paths`."""
    real_world_years: Annotated[Whole, Field(ge=1, le=100)] = 10
    """Their length."""
    export: Literal["csv", "parquet"] | None = None
    """Also write both sets of scenarios in this format."""
    swaptions: File | None = None
    """At-the-money volatilities to test the scenarios against, as `alm calibrate swaptions` reads them."""
    swaption_quotes: Quoting | None = None
    """Which kind they are. By default, normal."""
    swaption_shift: Annotated[Rate, Field(ge=0, le=0.1)] = 0.0
    """That of shifted lognormal quotes."""
    swaption_tolerance: Annotated[Rate, Field(gt=0, le=1)] = 0.15
    """The largest root mean square gap to those quotes that passes, as a share of their mean."""
