"""A folder on any fsspec file system, in which a file appears whole or not at all."""

import contextlib
import errno
import os
import posixpath
import uuid
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import fsspec
from fsspec.implementations.local import LocalFileSystem

from lotcut.pipelines.campaign.storage.redaction import printable, public_url, redact
from lotcut.solvers import InputError

Url = str | os.PathLike[str]
T = TypeVar("T")

TEMPORARY = "_lotcut/tmp"
#: These have no folders, and publish an object only once its upload is complete.
_OBJECT_STORES = {"s3", "gs", "gcs", "abfs", "az", "memory"}


class StoreError(OSError):
    """The campaign's folder cannot be read or written. The message names it and the cause."""


def open_url(url: str) -> tuple[Any, str]:
    """The file system of a path or URL, and the path within it."""
    if "://" not in url:
        return LocalFileSystem(), os.path.abspath(os.path.expanduser(url))
    try:
        system, path = fsspec.core.url_to_fs(url)
    except Exception as error:  # Each file system has errors of its own.
        missing_s3 = isinstance(error, ImportError) and url.startswith("s3")
        cause = "s3:// needs the package s3fs, which lotcut's extra `s3` installs" if missing_s3 else None
        raise InputError(f"{public_url(url)}: {cause or describe(error, url)}") from None
    return system, path


def describe(error: BaseException, url: str) -> str:
    cause = error.strerror if isinstance(error, OSError) else None
    return redact(cause or f"{type(error).__name__}: {error}", url)


class Location:
    def __init__(self, url: Url, *, owner: str = "", guard: Callable[[], None] = lambda: None) -> None:
        """`owner` starts the names of temporary files. `guard` may refuse a write by raising."""
        self._url, self._owner, self._guard = os.fspath(url), owner, guard
        self.name = printable(public_url(self._url))
        self._system, root = open_url(self._url)
        self.root: str = root.rstrip("/")
        protocols = self._system.protocol
        self._flat = bool(_OBJECT_STORES & set([protocols] if isinstance(protocols, str) else protocols))

    def names(self, folder: str) -> list[str]:
        """The sorted names in a folder; none if it is missing."""

        def listing() -> list[str]:
            self._system.invalidate_cache()
            try:
                paths = self._system.ls(self._path(folder), detail=False)
            except FileNotFoundError:
                return []
            return sorted(posixpath.basename(path) for path in paths if not path.endswith("/"))

        return self._read(listing)

    def get(self, name: str) -> bytes | None:
        """The whole file in one read, so that a rewrite cannot tear it. None if it is missing."""

        def content() -> bytes | None:
            self._system.invalidate_cache()
            try:
                return bytes(self._system.cat_file(self._path(name)))
            except FileNotFoundError:
                return None

        return self._read(content)

    def put(self, files: Mapping[str, bytes], *, create_folder: bool = False) -> None:
        """Publish each file in one step. A folder that has vanished is an outage, and is not made anew."""
        paths = {self._path(name): data for name, data in files.items()}
        if self._flat:
            self._write(lambda: self._system.pipe(paths))
        else:
            self._write(lambda: self._put_by_renaming(paths, create_folder))

    def remove(self, name: str) -> None:
        def removal() -> None:
            with contextlib.suppress(FileNotFoundError):
                self._system.rm_file(self._path(name))

        self._write(removal)

    def make_folder(self, folder: str) -> None:
        if not self._flat:
            self._write(lambda: self._system.makedirs(self._path(folder), exist_ok=True))

    def _read(self, action: Callable[[], T]) -> T:
        return self._attempt(action, "read")

    def _write(self, action: Callable[[], T]) -> T:
        self._guard()
        return self._attempt(action, "written")

    def _attempt(self, action: Callable[[], T], verb: str) -> T:
        try:
            return action()
        except Exception as error:  # Each file system has errors of its own.
            failure = StoreError(f"{self.name} cannot be {verb}: {describe(error, self._url)}")
            failure.errno = _errno(error)
            raise failure from None

    def _path(self, name: str) -> str:
        return f"{self.root}/{name}"

    def _put_by_renaming(self, paths: Mapping[str, bytes], create_folder: bool) -> None:
        local = isinstance(self._system, LocalFileSystem)
        write, move = (_write_to_disk, os.replace) if local else (self._system.pipe_file, self._system.mv)
        for path, data in paths.items():
            temporary = self._path(f"{TEMPORARY}/{self._owner}.{uuid.uuid4().hex}")
            try:
                write(temporary, data)
                if create_folder:  # As late as can be, since an empty folder is no table.
                    self._system.makedirs(posixpath.dirname(path), exist_ok=True)
                move(temporary, path)
            except Exception:
                with contextlib.suppress(Exception):
                    self._system.rm_file(temporary)
                raise
        for folder in {posixpath.dirname(path) for path in paths if local}:
            _flush_folder(folder)


def _errno(error: Exception) -> int | None:
    """Remote file systems raise these classes without a number."""
    if isinstance(error, PermissionError) or type(error).__name__ == "NoCredentialsError":
        return errno.EACCES
    if isinstance(error, FileNotFoundError):
        return errno.ENOENT
    return error.errno if isinstance(error, OSError) else None


def _write_to_disk(path: str, data: bytes) -> None:
    with open(path, "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _flush_folder(path: str) -> None:
    """Makes renames outlast a power cut, where the file system can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
