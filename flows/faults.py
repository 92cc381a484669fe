"""A failure in the words that its user reads: on screen, in the UI and in the run folder."""

from alm.errors import AlmError
from cluster.errors import ClusterError
from flows.streams import without_secrets

FORESEEN = (AlmError, ClusterError, OSError)
"""Anything else is a defect of ours, and keeps its traceback."""


def explain(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        text = str(error) if isinstance(error, FORESEEN) else f"{type(error).__name__}: {error}"
    return without_secrets(text)
