import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ALM = str(Path(sys.executable).parent / "alm")


class Command:
    """The installed `alm`, in a folder of its own, with every Python process kept to loopback."""

    def __init__(self, folder):
        self.folder, self.refused = folder, folder / "refused.log"
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
        self.environment = inherited | {
            "PYTHONPATH": str(Path(__file__).parent / "guard"),
            "REFUSED_LOG": str(self.refused),
        }

    def start(self, *words, **environment):
        return subprocess.Popen(
            [ALM, *map(str, words)],
            cwd=self.folder,
            env=self.environment | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            process_group=0,
        )

    def __call__(self, *words, status=0, **environment):
        process = self.start(*words, **environment)
        output, notes = process.communicate(timeout=600)
        assert process.returncode == status, notes
        assert "Traceback" not in notes
        return output, notes

    def summary(self, out):
        return json.loads((self.folder / out / "summary.json").read_text())


@pytest.fixture
def command(tmp_path):
    command = Command(tmp_path)
    yield command
    assert not command.refused.exists(), command.refused.read_text()
