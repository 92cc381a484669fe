"""Curves, quotes, histories and bought scenarios."""
