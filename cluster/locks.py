"""One writer to a store at a time. A lock never outlives its holder for long, however that one ends."""

import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil
from filelock import FileLock, Timeout

from cluster.errors import BusyError
from cluster.stores import Bucket, Folder, Store

HOLDER = ".holder.json"
LOCK = ".lock"
LEASE_SECONDS = 120
"""S3 has no locks, so there the holder renews a lease."""
GLANCE_SECONDS = 1
"""Longer than `live_holder` keeps a folder's lock to look at it."""


@contextmanager
def lock(store: Store) -> Iterator[str]:
    """Hold the store, and yield a token that `token_of` finds in it meanwhile."""
    holder = {"host": socket.gethostname(), "pid": os.getpid(), "token": secrets.token_hex(8)}
    with _lease(store, holder) if isinstance(store, Bucket) else _file_lock(store, holder):
        try:
            yield str(holder["token"])
        finally:
            with suppress(OSError):
                if token_of(store) == holder["token"]:
                    store.remove(HOLDER)


def token_of(store: Store) -> str | None:
    return _read(store).get("token")


def live_holder(store: Store) -> str | None:
    """The process that is at work in the store, if any."""
    if not (holder := _read(store)):
        return None
    if isinstance(store, Folder):
        try:
            with FileLock(store.path / LOCK, timeout=0):
                return None
        except Timeout:
            return _name(holder)
        except OSError:  # a reader who may not write can only look for the process
            pass
    elif time.time() > holder["renewed"] + LEASE_SECONDS:
        return None
    return None if holder["host"] == socket.gethostname() and _has_ended(holder["pid"]) else _name(holder)


@contextmanager
def _file_lock(store: Store, holder: dict[str, Any]) -> Iterator[None]:
    try:
        held = FileLock(f"{store}/{LOCK}", timeout=GLANCE_SECONDS).acquire()
    except Timeout:
        raise BusyError(_name(_read(store))) from None
    with held:
        store.write(HOLDER, _stamped(holder))
        yield


@contextmanager
def _lease(store: Bucket, holder: dict[str, Any]) -> Iterator[None]:
    if store.read(HOLDER) is not None:
        if other := live_holder(store):
            raise BusyError(other)
        store.remove(HOLDER)  # if two take over at once, the workers refuse the one whose token is gone
    try:
        store.create(HOLDER, _stamped(holder))
    except FileExistsError:
        raise BusyError(_name(_read(store))) from None
    released = threading.Event()

    def renew() -> None:
        while not released.wait(LEASE_SECONDS / 6):
            with suppress(OSError):
                if token_of(store) == holder["token"]:
                    store.write(HOLDER, _stamped(holder))

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        released.set()


def _stamped(holder: dict[str, Any]) -> bytes:
    return json.dumps(holder | {"renewed": time.time()}).encode()


def _read(store: Store) -> dict[str, Any]:
    try:
        return json.loads(store.read(HOLDER) or b"{}")
    except ValueError:
        return {}


def _name(holder: dict[str, Any]) -> str:
    return f"process {holder['pid']} on {holder['host']}" if holder else "another process"


def _has_ended(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
