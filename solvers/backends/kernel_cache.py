"""Keeps the kernels' machine code on disk, in place of numba's own cache.

That one is read only where it can be written, fails on a damaged file, and can hand out old code.
Here a kernel is one file, which starts with a digest of its content and of all that it was compiled from.
A file whose digest does not fit is passed over, and replaced.
"""

import contextlib
import hashlib
import logging
import os
import pickle
import tempfile
import uuid
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import config, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from lotcut.solvers.backends.kernel_key import source_key, target_key

_DIGEST_BYTES = hashlib.sha256().digest_size
_log = logging.getLogger(__name__)


class KernelCache(NullCache):  # type: ignore[misc]
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._source = Path(kernel.py_func.__code__.co_filename).absolute()

    def load_overload(self, signature: object, context: Any) -> Any:
        context.refresh()
        name = self._file_name(signature, context.codegen())
        for folder in _folders(self._source.parent):
            with contextlib.suppress(OSError):
                stored = (folder / name).read_bytes()
                code = stored[_DIGEST_BYTES:]
                if stored.startswith(self._digest(name, code)):
                    return CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        if result.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        name, code = self._file_name(signature, result.codegen), serialize.dumps(result._reduce())
        for folder in _folders(self._source.parent, create=True):
            with contextlib.suppress(OSError):
                _publish(folder / name, self._digest(name, code) + code)
                return
        _warn_once()

    def _file_name(self, signature: object, codegen: Any) -> str:
        """Processors and library versions get files of their own. An edit replaces the file."""
        return f"{self._source.stem}.{self._kernel.__name__}.{target_key(signature, codegen)}.kernel"

    def _digest(self, name: str, code: bytes) -> bytes:
        return hashlib.sha256(os.fsencode(name) + source_key(self._kernel) + code).digest()


def _folders(package: Path, *, create: bool = False) -> Iterator[Path]:
    """Each is read, and the first that takes a file is written."""
    own = f"{package.name}-{hashlib.sha256(bytes(package)).hexdigest()[:12]}"
    if config.CACHE_DIR:
        yield Path(config.CACHE_DIR, own)
    yield package / "__pycache__"
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(home):
        yield Path(home, "lotcut", own)
    if private := _private_temporary_folder(create):
        yield private / own


def _private_temporary_folder(create: bool) -> Path | None:
    """Whoever can write into it can run code as this user."""
    with contextlib.suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"lotcut-kernels-{os.getuid()}")
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o077 and not folder.is_symlink():
            return folder
    return None


def _publish(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{uuid.uuid4().hex}.draft")  # Not mkstemp, whose files no other user may read.
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _warn_once() -> None:
    _log.warning(
        "No folder takes the compiled kernels, so every process compiles them again; "
        "set NUMBA_CACHE_DIR to a folder that can be written"
    )
