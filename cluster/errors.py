"""What can go wrong with a cluster. A store that fails raises `OSError`."""


class ClusterError(Exception):
    """The work cannot go on, for a reason that the message gives."""


class BusyError(ClusterError):
    """Another live process holds the store's lock."""


class UnfitError(ClusterError):
    """A worker, a scheduler or a queue is not set up for this work."""


class BlockError(ClusterError):
    """A block failed every time, even alone."""

    def __init__(self, index: int, cause: BaseException) -> None:
        super().__init__(index, cause)
        self.index, self.cause = index, cause
