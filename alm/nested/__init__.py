"""Valuations nested inside real-world years."""
