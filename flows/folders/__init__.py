"""Run folders: writing one, reading one, and comparing two."""
