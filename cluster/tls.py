"""TLS for a cluster that we start: the site's certificates if Dask has some, else a pair made for it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dask.config
from distributed import Security

ROLES = ("client", "scheduler", "worker")


@contextmanager
def certificates(private: Path) -> Iterator[Security]:
    """`private` is a folder that only we can read, and that the workers see.

    Meanwhile Dask's configuration names the files, in this process and in those that it starts.
    """
    if dask.config.get("distributed.comm.tls.ca-file", None):
        yield Security(require_encryption=True)
        return
    made, certificate, key = Security.temporary(), private / "certificate.pem", private / "key.pem"
    certificate.write_text(made.tls_ca_file)
    key.write_text(made.tls_client_key)
    files = {"ca_file": certificate}
    for role in ROLES:
        files |= {f"{role}.cert": certificate, f"{role}.key": key}
    settings = {f"distributed.comm.tls.{name}": str(file) for name, file in files.items()}
    variables = {f"DASK_{name.upper().replace('.', '__')}": file for name, file in settings.items()}
    os.environ.update(variables)
    try:
        with dask.config.set(settings):
            yield Security(require_encryption=True)
    finally:
        for name in variables:
            del os.environ[name]
