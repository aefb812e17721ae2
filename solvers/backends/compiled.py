"""The one way to compile a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.typeinfer import register_dispatcher
from numba.extending import is_jitted

from lotcut.solvers.backends.kernel_cache import KernelCache

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(signature: str | None = None) -> Callable[[Kernel], Kernel]:
    """Compile with numba, cached on disk and free of the GIL.

    Give a signature to every kernel that Python calls: it then compiles on import, outside any time limit.
    """

    def decorate(function: Kernel) -> Kernel:
        kernel = numba.njit(nogil=True)(function)
        if is_jitted(kernel):  # Not under NUMBA_DISABLE_JIT.
            kernel._cache = KernelCache(kernel)
            if signature:
                with register_dispatcher(kernel):  # So that it may call itself.
                    kernel.compile(signature)
                kernel.disable_compile()
        return cast(Kernel, kernel)

    return decorate


def inlined(function: Kernel) -> Kernel:
    """A helper of a hot loop. It cannot allocate, and so is spared the reference counting of its arrays."""
    return cast(Kernel, numba.njit(_nrt=False, forceinline=True)(function))
