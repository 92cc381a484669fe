"""Random numbers, models of the market, and tests of the scenarios that they give."""

from alm.scenarios.model import Factors, Model

__all__ = ["Factors", "Model"]
