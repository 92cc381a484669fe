"""The fund, its yearly step, and its valuation."""
