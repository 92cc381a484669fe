"""Random numbers, the market model, and tests of the scenarios that it gives."""
