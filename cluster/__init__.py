"""Dask clients and resumable Zarr cubes. Knows nothing of insurance."""
