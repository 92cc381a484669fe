"""What moves beside rates and indices: inflation, the credit spread, mortality, surrenders and expenses.

Each turns standard normals shaped (year, scenario) into its level at each year end, by its exact law.
"""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from alm.arrays import Floats
from alm.market.gaussian import HIGHEST_SPEED, GaussianRates
from alm.settings import Rate, Section, Share, Whole

Speed = Annotated[Rate, Field(ge=0, le=HIGHEST_SPEED)]


class Inflation(Section):
    expected: Annotated[Rate, Field(ge=-0.1, le=0.5)] = 0.02
    """Yearly inflation of the price index that is shown and exported. Linked bonds and expenses keep
    their own expected rates, and follow only the departures."""
    mean_reversion: Speed = 0.3
    """How fast the rate of inflation returns to that, a year."""
    volatility: Annotated[Rate, Field(ge=0, le=0.1)] = 0.0
    """Normal volatility of the rate of inflation. At 0 it is certain."""


class Spread(Section):
    level: Annotated[Rate, Field(gt=0, le=0.2)] = 0.01
    """Today's credit spread of all but government bonds, which is also the mean at any later date."""
    mean_reversion: Speed = 0.3
    """Of its logarithm, a year."""
    volatility: Annotated[Rate, Field(ge=0, le=2)] = 0.4
    """Of its logarithm. The defaults give a rise of 1.3 points once in 200 years."""

    def levels(self, shocks: Floats) -> Floats:
        process = GaussianRates.hull_white(self.mean_reversion, self.volatility)
        variances = process.state_covariance(np.arange(1.0, len(shocks) + 1))[:, 0]
        return self.level * np.exp(
            process.accumulate(np.sqrt(variances[0]) * shocks[None])[0] - variances / 2
        )


class Mortality(Section):
    """Lee-Carter: the log force of mortality at age x moves by b(x) times an index, a random walk."""

    volatility: Annotated[Rate, Field(ge=0, le=100)] = 0.055
    """Of the index, a year. The default raises death rates by 15% once in 200 years."""
    drift: Annotated[Rate, Field(ge=-100, le=100)] = 0.0
    """Of the index, a year. It is shown but not applied to the fund, whose life tables hold the trend."""
    sensitivities: Annotated[tuple[float, ...], Field(min_length=1)] = (1.0,)
    """b(x), for each age from `first_age`. The first and last also serve for younger and older ages."""
    first_age: Annotated[Whole, Field(ge=0, le=120)] = 0
    """That of the first sensitivity."""
    reference_age: Annotated[Whole, Field(ge=0, le=120)] = 65
    """All the fund's death rates move as that of this age does."""

    @model_validator(mode="after")
    def _moves_are_plausible(self) -> Self:
        if (moves := abs(self.sensitivity()) * max(self.volatility, abs(self.drift))) > 1:
            raise ValueError(f"death rates would move by {moves:.0%} a year. For 5%, write 0.05")
        return self

    def sensitivity(self) -> float:
        return self.sensitivities[
            min(max(self.reference_age - self.first_age, 0), len(self.sensitivities) - 1)
        ]

    def levels(self, shocks: Floats) -> Floats:
        """Death rates over those of the trend. A positive shock raises them."""
        return np.exp(abs(self.sensitivity()) * self.volatility * shocks.cumsum(axis=0))

    def trend(self, years: Floats) -> Floats:
        return np.exp(self.sensitivity() * self.drift * years)


class Level(Section):
    volatility: Share
    """Lognormal, a year."""

    def levels(self, shocks: Floats) -> Floats:
        """Over those assumed today. Their mean is 1."""
        return np.exp((self.volatility * shocks - self.volatility**2 / 2).cumsum(axis=0))


class LapseLevel(Level):
    volatility: Share = 0.16
    """Lognormal volatility of the level of structural surrenders: +49% once in 200 years."""


class ExpenseLevel(Level):
    volatility: Share = 0.037
    """Lognormal volatility of the level of expenses: +10% once in 200 years."""
