"""The tables of what a fund owns."""
