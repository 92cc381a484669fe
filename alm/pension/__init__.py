"""Pension funds (FRPS): margins, stress tests and the optimiser."""
