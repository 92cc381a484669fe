"""The errors that callers may catch."""


class AlmError(Exception):
    """Base of every error that the library raises on purpose."""


class InputError(AlmError):
    """Input that the user must fix. Each of `faults` says where, what and how to mend it."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class NonFiniteError(AlmError):
    """A scenario gave an infinite or undefined result. The message names it."""
