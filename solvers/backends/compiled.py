"""The one way to compile a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(signature: str | None = None) -> Callable[[Kernel], Kernel]:
    """Compile with numba, cached on disk and free of the GIL.

    Give a signature to every kernel that Python calls: it then compiles on import, outside any time
    limit. A kernel may call only kernels of its own file, since the cache misses edits to others.
    """

    def decorate(function: Kernel) -> Kernel:
        signatures = [signature] if signature else []
        try:
            return cast(Kernel, numba.njit(*signatures, cache=True, nogil=True)(function))
        except RuntimeError:  # No folder for the cache can be written.
            return cast(Kernel, numba.njit(*signatures, nogil=True)(function))

    return decorate


def inlined(function: Kernel) -> Kernel:
    """A helper of a hot loop. It cannot allocate, and so is spared the reference counting of its arrays."""
    return cast(Kernel, numba.njit(_nrt=False, forceinline=True)(function))
