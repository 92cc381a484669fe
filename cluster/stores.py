"""Where a run keeps its files: a folder, or S3. Each file appears whole or not at all."""

import os
import re
import secrets
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

DRAFT = ".partial"


@dataclass(frozen=True)
class Store(ABC):
    """It holds no credentials, so it can be sent to workers and shown to people."""

    url: str

    def __truediv__(self, name: str) -> Self:
        return type(self)(f"{self.url}/{name}")

    def __str__(self) -> str:
        return self.url

    @property
    def options(self) -> dict[str, Any] | None:
        """What Zarr and xarray take as `storage_options`."""
        return None

    @abstractmethod
    def read(self, name: str) -> bytes | None:
        """None if there is no such file."""

    @abstractmethod
    def write(self, name: str, data: bytes) -> None: ...

    @abstractmethod
    def remove(self, name: str) -> None: ...

    @abstractmethod
    def names(self) -> list[str]:
        """Of the files and folders at its top."""

    def mend(self, name: str, data: bytes) -> None:
        """Write a file, unless it is right already."""
        if self.read(name) != data:
            self.write(name, data)


class Folder(Store):
    @property
    def path(self) -> Path:
        return Path(self.url)

    def read(self, name: str) -> bytes | None:
        try:
            return (self.path / name).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def write(self, name: str, data: bytes) -> None:
        file = self.path / name
        draft = file.with_name(f".{file.name}.{secrets.token_hex(4)}{DRAFT}")
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)

    def remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)

    def names(self) -> list[str]:
        return sorted(file.name for file in self.path.iterdir()) if self.path.is_dir() else []

    def sweep(self, name: str) -> None:
        """Remove the drafts that killed writers left in a sub-folder."""
        for draft in (self.path / name).rglob(f".*{DRAFT}"):
            draft.unlink(missing_ok=True)


class Bucket(Store):
    """Each process takes the endpoint and its keys from its own `AWS_` variables or files."""

    @property
    def options(self) -> dict[str, Any]:
        return {"use_listings_cache": False}  # other processes write here too

    def read(self, name: str) -> bytes | None:
        with suppress(FileNotFoundError), self._files() as files:
            return files.cat_file(f"{self.url}/{name}")
        return None

    def write(self, name: str, data: bytes) -> None:
        with self._files() as files:
            files.pipe_file(f"{self.url}/{name}", data)

    def create(self, name: str, data: bytes) -> None:
        """Raises `FileExistsError` if another was first."""
        with self._files() as files:
            files.pipe_file(f"{self.url}/{name}", data, mode="create")

    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError), self._files() as files:
            files.rm_file(f"{self.url}/{name}")

    def names(self) -> list[str]:
        with suppress(FileNotFoundError), self._files() as files:
            return sorted(path.rstrip("/").rpartition("/")[2] for path in files.ls(self.url))
        return []

    @contextmanager
    def _files(self) -> Iterator[Any]:
        # Without keys, the client would ask a cloud's metadata address for some.
        os.environ.setdefault("AWS_EC2_METADATA_DISABLED", "true")
        try:
            from botocore.exceptions import BotoCoreError
            from s3fs import S3FileSystem
        except ImportError:
            raise OSError("S3 needs an extra package: install nested-alm[s3]") from None
        try:
            yield S3FileSystem(**self.options)
        except BotoCoreError as error:
            raise OSError(str(error)) from None


def open_store(place: str | os.PathLike[str]) -> Store:
    """Raises `ValueError` for an address that is not plainly S3's, without repeating it."""
    place = os.fspath(place)
    if "://" not in place:
        return Folder(str(Path(place).absolute()))
    if not re.fullmatch(r"s3://[\w.-]+(/(?!\.\.?(/|$))[^/?#*\[\]@]+)*/?", place):
        raise ValueError("write a folder, or s3://BUCKET/PATH. Keys go in the AWS_ variables, never here")
    return Bucket(place.rstrip("/"))
