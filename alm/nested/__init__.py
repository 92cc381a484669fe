"""Valuations nested inside real-world years, and estimators of their capital."""

from alm.nested.methods import estimate
from alm.nested.result import Estimate

__all__ = ["Estimate", "estimate"]
