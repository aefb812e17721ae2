"""Ends the reading of a large file that would take longer than the whole solve may."""

import gc
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from lotcut.solvers import InputError

#: Smaller files are read whatever the limit: their time goes to imports.
_SMALL_BYTES = 50_000
_GRACE_SECONDS, _LEAST_SECONDS, _MOST_SECONDS = 0.5, 1.5, 10**6


class _OutOfTime(BaseException):
    """No Exception, which the parsers would take for a fault of the file."""


@contextmanager
def reading_limit(name: str, size: int, time_limit: float | None) -> Iterator[None]:
    timed = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if size < _SMALL_BYTES or time_limit is None or not timed:
        yield
        return

    def expire(*_: object) -> None:
        raise _OutOfTime

    handler = signal.signal(signal.SIGALRM, expire)
    # Reading makes many objects and no cycles, so collecting would only cost time.
    gc.disable()
    try:
        signal.setitimer(
            signal.ITIMER_REAL, min(max(time_limit + _GRACE_SECONDS, _LEAST_SECONDS), _MOST_SECONDS)
        )
        yield
    except _OutOfTime:
        raise InputError(
            f"{name}: is too large to read within the time limit of {time_limit:g} s; give a longer "
            f"--time-limit"
        ) from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
        gc.enable()
