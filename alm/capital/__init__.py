"""Capital from a loss distribution, and where it comes from."""
