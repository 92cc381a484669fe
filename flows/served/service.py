"""What `alm serve` was told, for the processes that it starts. No form can change it."""

import json
import os
from dataclasses import asdict, dataclass

from alm.errors import AlmError

VARIABLE = "ALM_SERVICE"


@dataclass(frozen=True)
class Service:
    studies: str
    runs: str
    scheduler: str
    reports_url: str

    def export(self) -> None:
        os.environ[VARIABLE] = json.dumps(asdict(self))

    @classmethod
    def current(cls) -> "Service":
        if VARIABLE not in os.environ:
            raise AlmError("This flow runs only under alm serve.")
        return cls(**json.loads(os.environ[VARIABLE]))
