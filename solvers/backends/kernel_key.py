"""All that a kernel's machine code depends on."""

import contextlib
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config
from numba.extending import is_jitted

#: Their versions stand for their code.
_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}
_SETTINGS = (
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "DEBUG_NRT",
    "DISABLE_INTEL_SVML",
    "ENABLE_AVX",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
)


def target_key(signature: object, codegen: Any) -> str:
    """Of the argument types, the processor, and the compiler with its settings."""
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
    settings = [getattr(config, name, None) for name in _SETTINGS]
    return hashlib.sha256(repr((signature, codegen.magic_tuple(), versions, settings)).encode()).hexdigest()[
        :16
    ]


def source_key(kernel: Any) -> bytes:
    """Of its code and flags, and of every function and constant that it uses, in whichever file."""
    return hashlib.sha256(repr(list(_facts(kernel, (), set()))).encode()).digest()


def _facts(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """`names` are those that the calling code spells out, and so may take from a module."""
    if is_jitted(value):
        yield sorted(value.targetoptions.items())
        yield from _facts(value.py_func, names, seen)
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value not in seen and not _is_library(value.__module__):
            seen.add(value)
            yield from _function_facts(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen and not _is_library(value.__name__):
            seen.add((value, names))
            yield from _facts(_named(vars(value), names), names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _facts(value.co_consts, names, seen)
    elif isinstance(value, tuple | frozenset):
        yield len(value), getattr(value, "_fields", None)
        for part in value if isinstance(value, tuple) else sorted(value, key=repr):
            yield from _facts(part, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, type) and not _is_library(value.__module__):
        yield value, _file_digest(getattr(sys.modules.get(value.__module__), "__file__", ""))
    else:
        yield value


def _function_facts(function: FunctionType, seen: set[object]) -> Iterator[object]:
    """The code as it was loaded counts too, since its file may have changed since."""
    code = function.__code__
    names = _names(code)
    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield _file_digest(code.co_filename)
    yield from _facts((code, function.__defaults__, cells, _named(function.__globals__, names)), names, seen)


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (name for part in code.co_consts if isinstance(part, CodeType) for name in _names(part))
    return (*code.co_names, *inner)


def _named(scope: dict[str, Any], names: tuple[str, ...]) -> tuple[object, ...]:
    return tuple((name, scope[name]) for name in names if name in scope)


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


@cache
def _file_digest(path: str) -> str | None:
    with contextlib.suppress(OSError):
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    return None
