"""Whatever breaks, the figures are those of an undisturbed run, and no sound block is computed twice."""

import shlex
import shutil
import signal
import subprocess

import pytest

from tests.flows.rig import SETTINGS, assert_same_figures, marks, reach
from tests.processes import BIN, family, finish, have_ended, kill, wait_for

pytestmark = pytest.mark.slow
RUN = ["run", "scr", "--out", "run", *SETTINGS]


def kept(before):
    return all(mark.stat().st_mtime_ns == written for mark, written in before.items())


def test_a_run_outlasts_a_killed_worker_and_then_a_killed_scheduler(client, undisturbed):
    run, scheduler = client.folder / "run", client.scheduler()
    worker = client.worker(scheduler.address)
    process = client.start(*RUN, "--cluster", scheduler.address, "--set", "cluster.patience=600")
    reach(process, run, "valuation.zarr")
    worker.kill()
    worker.wait()
    first = marks(run)

    worker = client.worker(scheduler.address)
    reach(process, run)
    kill([scheduler, worker])
    worker.wait()
    second = marks(run)
    assert len(second) < len(marks(undisturbed))
    client.worker(client.scheduler(scheduler.port).address)

    assert "scheduler is lost" in finish(process)[1]
    assert_same_figures(run, undisturbed)
    assert kept(first)
    assert kept(second)


def test_a_run_killed_at_several_moments_resumes_and_a_second_run_is_refused(client, scheduler, undisturbed):
    run = client.folder / "run"
    process = client.start(*RUN, "--cluster", scheduler)
    wait_for((run / "run.json").exists, pause=0.005)
    process.kill()
    process.wait()

    process = client.start(*RUN, "--cluster", scheduler)
    reach(process, run, "scenarios.zarr/*")
    process.send_signal(signal.SIGSTOP)  # it stays live for as long as we need
    assert "Running since" in client("status", "run")[0]
    assert f"in use by another run (process {process.pid} " in client(*RUN, status=2)[1]
    process.kill()
    process.wait()
    assert "Dead" in client("status", "run")[0]

    # On its own this time: the workers and the temporary Prefect server must end with it.
    process = client.start(*RUN, "--workers", 1, PREFECT_API_URL="")
    reach(process, run)
    children = family(process)
    process.kill()
    wait_for(lambda: have_ended(children))
    before = marks(run)

    client(*RUN, "--cluster", scheduler)
    work = assert_same_figures(run, undisturbed)
    assert kept(before)
    assert work["chunks_reused"] == len(before)
    assert 0 < work["chunks_computed"] == len(marks(undisturbed)) - len(before)
    assert "Finished" in client("status", "run")[0]


def test_a_run_outlasts_its_prefect_server(command, scheduler, undisturbed):
    process = command.start(*RUN, "--cluster", scheduler)
    reach(process, command.folder / "run", "scenarios.zarr/*")
    (server,) = [each for each in family(process) if "flows.server_process" in each.cmdline()]
    server.kill()
    assert "Prefect server is lost" in finish(process)[1]
    assert assert_same_figures(command.folder / "run", undisturbed)["chunks_reused"] == 0


def test_a_full_disk_stops_the_run_which_resumes_once_there_is_room(client, scheduler, finished, undisturbed):
    (client.folder / "disk").mkdir()
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = "mount -t tmpfs -o size=32m tmpfs disk"
    if not shutil.which("unshare") or subprocess.call([*private, mount], cwd=client.folder):
        pytest.skip("needs leave to mount a small disk of its own")
    for name in ("nested.zarr", "rounds.zarr", "capital.zarr"):
        shutil.rmtree(finished / name)
    room = (
        sum(file.stat().st_size for file in (undisturbed / "nested.zarr").rglob("*") if file.is_file())
        * 2
        // 3
    )
    alm = shlex.join([str(BIN / "alm"), "run", "scr", "--out", "disk/run", "--workers", "1", *SETTINGS])
    script = f"""
        {mount} && mv run disk && head -c {room} /dev/zero > disk/room
        cat /dev/zero > disk/filler 2> /dev/null; rm disk/room
        {alm}; status=$?
        cp -a disk/run run; exit $status
    """
    process = client.spawn([*private, script], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert "is full. Make room and run again" in finish(process, status=1)[1]
    before = marks(finished)
    assert 0 < len(marks(finished, "nested.zarr")) < len(marks(undisturbed, "nested.zarr"))
    client(*RUN, "--cluster", scheduler)
    assert assert_same_figures(finished, undisturbed)["chunks_reused"] == len(before)
    assert kept(before)


def test_truncated_missing_and_altered_chunks_are_found_and_computed_again(
    client, scheduler, finished, undisturbed
):
    short, altered = (
        finished / "nested.zarr/loss/c/0/0",
        finished / "scenarios.zarr/risk_neutral/deflator/c/0/0",
    )
    short.write_bytes(short.read_bytes()[:100])
    altered.write_bytes(altered.read_bytes()[::-1])
    (finished / "nested.zarr/own_funds/c/2/0").unlink()
    (finished / "valuation.zarr/allocation/c/0").write_bytes(b"")
    status = " ".join(client("status", "run")[0].split())
    assert "Damaged" in status
    assert "2 damaged" in status
    assert "damaged blocks 0, " in client(*RUN, "--cluster", scheduler)[1]
    assert assert_same_figures(finished, undisturbed)["chunks_computed"] == 3


def test_a_block_that_always_fails_stops_the_run_and_is_named(client, scheduler, finished):
    (finished / "capital.zarr/done/c/1").unlink()
    (chunk := finished / "capital.zarr/scr/c/1").unlink()
    chunk.mkdir()  # so that it can never be written
    named = "Capital: block 1 (allocation cautious) fails every time"
    assert named in client(*RUN, "--cluster", scheduler, status=1)[1]
    assert named in client("status", "run")[0]
