"""A folder on any fsspec file system, in which a file appears whole or not at all."""

import contextlib
import errno
import os
import posixpath
import tarfile
import uuid
import zipfile
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import fsspec
from fsspec.implementations.local import LocalFileSystem

from lotcut.pipelines.campaign.storage.failures import (
    Action,
    describe,
    is_object_store,
    missing_bucket,
    protocols,
    store_error,
)
from lotcut.pipelines.campaign.storage.pacing import Pacer
from lotcut.pipelines.campaign.storage.redaction import printable, public_url
from lotcut.solvers import InputError

Url = str | os.PathLike[str]
T = TypeVar("T")

TEMPORARY = "_lotcut/tmp"
#: Google Cloud Storage takes one write a second to each name.
_GCS_PACER = Pacer(1.0)
_BAD_URL = (ImportError, ValueError, TypeError, FileNotFoundError, zipfile.BadZipFile, tarfile.TarError)


def open_url(url: str) -> tuple[Any, str]:
    """The file system of a path or URL, and the path within it."""
    if "://" not in url:
        return LocalFileSystem(), os.path.abspath(os.path.expanduser(url))
    try:
        system, path = fsspec.core.url_to_fs(url)
    except _BAD_URL as error:
        extra = {"s3": "s3", "s3a": "s3", "gs": "gcs", "gcs": "gcs"}.get(url.partition("://")[0])
        lacking = isinstance(error, ImportError) and extra
        cause = (
            f"this needs the package {extra}fs, which lotcut's extra `{extra}` installs" if lacking else None
        )
        raise InputError(f"{public_url(url)}: {cause or describe(error, url)}") from None
    except Exception as error:  # Some file systems connect at once, as for an archive on S3.
        raise store_error(error, "read", url) from None
    return system, path


def write_file(url: str, data: bytes) -> None:
    """One file that belongs to no campaign."""
    system, path = open_url(url)
    try:
        system.pipe_file(path, data)
    except Exception as error:
        raise store_error(error, "write", url, system, path) from None


class Location:
    def __init__(self, url: Url, *, owner: str = "", guard: Callable[[], None] = lambda: None) -> None:
        """`owner` starts the names of temporary files. `guard` may refuse a write by raising."""
        self._url, self._owner, self._guard = os.fspath(url), owner, guard
        self.name = printable(public_url(self._url))
        self._system, root = open_url(self._url)
        self.root: str = root.rstrip("/")
        self._flat = is_object_store(self._system)
        self._pacer = _GCS_PACER if "gs" in protocols(self._system) else None

    @property
    def absolute_name(self) -> str:
        """The same however the folder was spelt, and from whichever working directory."""
        if isinstance(self._system, LocalFileSystem):
            return printable(os.path.realpath(self.root))
        return self.name.rstrip("/")

    def names(self, folder: str) -> list[str]:
        """The sorted names in a folder; none if it is missing."""

        def listing() -> list[str]:
            self._system.invalidate_cache()
            try:
                paths = self._system.ls(self._path(folder), detail=False)
            except FileNotFoundError:
                return []
            return sorted(posixpath.basename(path) for path in paths if not path.endswith("/"))

        return self._attempt(listing, "list")

    def get(self, name: str) -> bytes | None:
        """The whole file in one read, so that a rewrite cannot tear it. None if it is missing."""

        def content() -> bytes | None:
            self._system.invalidate_cache()
            try:
                return bytes(self._system.cat_file(self._path(name)))
            except FileNotFoundError:
                return None

        return self._attempt(content, "read")

    def put(self, files: Mapping[str, bytes], *, create_folder: bool = False) -> None:
        """Publish each file in one step. A folder that has vanished is an outage, and is not made anew."""
        paths = {self._path(name): data for name, data in files.items()}
        if self._flat:
            self._change(lambda: self._system.pipe(paths), "write", paths)
        else:
            self._change(lambda: self._put_by_renaming(paths, create_folder), "write")

    def remove(self, name: str) -> None:
        def removal() -> None:
            with contextlib.suppress(FileNotFoundError):
                self._system.rm_file(self._path(name))

        self._change(removal, "delete", [self._path(name)])

    def make_folder(self, folder: str) -> None:
        if not self._flat:
            self._change(lambda: self._system.makedirs(self._path(folder), exist_ok=True), "write")

    def require_rights(self, folders: Collection[str]) -> None:
        """Use each right once, so that none is found missing only after hours of work."""
        probe = f"{TEMPORARY}/{self._owner}-probe"
        self.put({probe: b"lotcut"})
        self.get(probe)
        self.remove(probe)
        for path in map(self._path, folders) if isinstance(self._system, LocalFileSystem) else ():
            if os.path.exists(path) and not os.access(path, os.R_OK | os.W_OK | os.X_OK, effective_ids=True):
                raise store_error(PermissionError(errno.EACCES, os.strerror(errno.EACCES)), "write", path)

    def missing_bucket(self) -> str | None:
        return missing_bucket(self._system, self.root)

    def _change(self, work: Callable[[], object], action: Action, paths: Collection[str] = ()) -> None:
        with self._pacer.turn(paths) if self._pacer else contextlib.nullcontext():
            self._guard()
            self._attempt(work, action)

    def _attempt(self, work: Callable[[], T], action: Action) -> T:
        try:
            return work()
        except Exception as error:
            raise store_error(error, action, self._url, self._system, self.root) from None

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
