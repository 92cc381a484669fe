"""On a warm `alm serve`, the seconds from submitting a small study to its completed run. The target is 15."""

import json
import os
import signal
import subprocess
import time
import urllib.request
from tempfile import TemporaryDirectory
from typing import Any

from runs import ALM

FORM = {"method": "plain", "outer": 1000, "inner": 128, "valuation_paths": 4096}
RUNS = 4


def call(url: str, body: Any = None) -> Any:
    data = None if body is None else json.dumps(body).encode()
    with urllib.request.urlopen(
        urllib.request.Request(url, data, {"Content-Type": "application/json"})
    ) as reply:
        return json.load(reply)


def click_to_result(api: str, seed: int) -> float:
    """The form's button makes this same call. Each seed is a new study, so nothing is reused."""
    deployment, start = call(f"{api}/deployments/name/scr/scr")["id"], time.perf_counter()
    form = FORM | {"settings": [f"seed={seed}"]}
    run = call(f"{api}/deployments/{deployment}/create_flow_run", {"parameters": form})["id"]
    while (state := call(f"{api}/flow_runs/{run}")["state"])["type"] != "COMPLETED":
        if state["type"] in ("FAILED", "CRASHED"):
            raise SystemExit(state["message"])
        time.sleep(0.25)
    return time.perf_counter() - start


if __name__ == "__main__":
    own = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    words = [ALM, "serve", "--port", "0"]
    with (
        TemporaryDirectory() as folder,
        subprocess.Popen(
            words, cwd=folder, env=own, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as serve,
    ):
        try:
            api = f"{serve.stdout.readline().decode().split()[-1]}/api"
            for seed in range(RUNS):
                print(f"Study {seed + 1}: {click_to_result(api, seed):.1f} s", flush=True)
        finally:
            serve.send_signal(signal.SIGINT)
