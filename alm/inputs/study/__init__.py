"""The study file: its keys, and each section assembled with its tables."""
