"""Preloaded by each local worker."""

import signal


def dask_setup(worker: object) -> None:
    """Ctrl-C reaches every process of the terminal. Leave it to the parent, which stops workers in order."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
