"""Runs on clusters and stores that the user brings: TLS, S3, workers with disks of their own, and SLURM."""

import json
import os
import shutil
import urllib.request

import pytest
from distributed import Security

import alm
from cluster import locks
from cluster.clients import Connection
from cluster.errors import BusyError
from cluster.stores import open_store
from flows.catalogue import LIBRARY
from tests.flows.rig import TINY, words
from tests.processes import BIN, commands_in, free_port, listens, wait_for
from tests.slurm import jobs, slurm

pytestmark = pytest.mark.slow
SECRET = "not-to-be-seen-anywhere"


@pytest.fixture(scope="module")
def expected():
    return alm.run_scr(alm.load_study(overrides=TINY)).summary()["allocations"]


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    """The variables that lead to an S3 server on loopback, which has the bucket `runs`."""
    with commands_in(tmp_path_factory.mktemp("s3")) as command:
        command.spawn([BIN / "moto_server", "-H", "127.0.0.1", "-p", port := free_port()])
        wait_for(lambda: listens(port))
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        direct.open(urllib.request.Request(f"http://127.0.0.1:{port}/runs", method="PUT")).close()
        yield {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_ACCESS_KEY_ID": "testing",
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "NO_PROXY": "127.0.0.1",
        }


@pytest.fixture
def bucket(s3, monkeypatch):
    for name, value in s3.items():
        monkeypatch.setenv(name, value)
    return open_store("s3://runs")


def scr(figures):
    return {name: each["scr"] for name, each in figures.items()}


def test_workers_with_folders_of_their_own_complete_a_run_to_s3_over_tls(client, s3, bucket, expected):
    made, certificate, key = Security.temporary(), client.folder / "cert.pem", client.folder / "key.pem"
    certificate.write_text(made.tls_ca_file)
    key.write_text(made.tls_client_key)
    options = ["--protocol", "tls", "--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key]
    address = f"tls://127.0.0.1:{client.scheduler(options=options).port}"
    for name in ("one", "two"):
        (client.folder / name).mkdir()
        client.worker(address, ["--no-nanny", *options], s3, cwd=client.folder / name)
    run = ["run", "scr", "--out", "s3://runs/year-end", "--cluster", address, *words(TINY)]
    assert "TLS needs" in client(*run, status=2, **s3)[1]

    tls = {"CA_FILE": certificate, "CLIENT__CERT": certificate, "CLIENT__KEY": key}
    client.environment |= s3 | {
        f"DASK_DISTRIBUTED__COMM__TLS__{name}": str(file) for name, file in tls.items()
    }
    said = client(*run)
    store = bucket / "year-end"
    assert scr(json.loads(store.read("summary.json"))["allocations"]) == pytest.approx(
        scr(expected), rel=1e-12
    )
    assert b"<html" in store.read("report.html")
    assert [file for name in ("one", "two") for file in (client.folder / name).rglob("*.zarr")] == []
    assert SECRET not in "".join(said) + "".join(
        store.read(name).decode() for name in ("run.json", "journal.json")
    )
    assert "Unclosed" not in said[1]

    store.write("nested.zarr/loss/c/0/0", b"cut")
    assert "1 damaged" in client("status", store)[0]
    client(*run)
    assert json.loads(store.read("summary.json"))["work"]["chunks_computed"] == 1


def test_a_lease_on_s3_refuses_a_second_run_until_its_holder_is_gone(bucket):
    store = bucket / "leased"
    with locks.lock(store):
        held = json.loads(store.read(locks.HOLDER))
        with pytest.raises(BusyError, match=f"process {held['pid']}"), locks.lock(store):
            pass
    assert locks.live_holder(store) is None
    elsewhere = held | {"host": "another"}
    store.write(locks.HOLDER, json.dumps(elsewhere).encode())
    assert locks.live_holder(store).endswith("on another")
    store.write(locks.HOLDER, json.dumps(elsewhere | {"renewed": held["renewed"] - 121}).encode())
    with locks.lock(store) as token:
        assert locks.token_of(store) == token != held["token"]


def test_workers_of_another_model_or_blind_to_the_store_are_named_before_any_work(client):
    other = client.folder / "other"
    shutil.copytree(LIBRARY, other / "alm", ignore=shutil.ignore_patterns("__pycache__"))
    with (other / "alm" / "arrays.py").open("a") as source:
        source.write("CHANGED = True\n")
    address = client.scheduler().address
    client.worker(address, environment={"PYTHONPATH": f"{other}:{client.environment['PYTHONPATH']}"})
    client.worker(address, cwd=other / "alm" / "data")
    with Connection(address) as connection:
        connection.client.wait_for_workers(2)
    # Each process finds its own folder at this path, as machines with no shared disk would.
    notes = client("run", "scr", "--out", "/proc/self/cwd/run", "--cluster", address, status=2)[1]
    assert notes.count("has another version of the model") == 1
    assert notes.count("cannot reach /proc/self/cwd/run") == 1
    assert list(client.folder.glob("run/*.zarr")) == []


def test_a_run_on_slurm_gives_the_notebooks_figures_and_leaves_no_job(client, expected):
    sizes = TINY | {"cluster.jobs": 1, "cluster.cores": 2, "cluster.queue": "night"}
    with slurm():
        client(
            "run",
            "scr",
            "--out",
            "run",
            "--cluster",
            "slurm",
            *words(sizes),
            SLURM_CONF=os.environ["SLURM_CONF"],
        )
        wait_for(lambda: not jobs(), pause=0.5)
    assert scr(client.summary("run")["allocations"]) == pytest.approx(scr(expected), rel=1e-12)
    assert list(client.folder.rglob("*.pem")) == []
