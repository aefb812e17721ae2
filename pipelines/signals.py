"""Turns SIGINT and SIGTERM into a request to stop, so that the best plan so far is kept."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from lotcut.pipelines.exit_status import ExitStatus

_STATUSES = {signal.SIGINT: ExitStatus.INTERRUPTED, signal.SIGTERM: ExitStatus.TERMINATED}


@dataclass
class Interruption:
    #: The exit status that the first signal calls for; None while there was none.
    status: ExitStatus | None = None


#: A SIGTERM that was to end the process.
_unheeded = Interruption()


@contextmanager
def exit_on_sigterm() -> Iterator[None]:
    """For a whole command. The exit is an exception, which an import may disguise and a finaliser drop."""

    def handle(_number: int, _frame: object) -> None:
        _unheeded.status = ExitStatus.TERMINATED
        sys.exit(_unheeded.status)

    signal.signal(signal.SIGTERM, handle)
    try:
        yield
    finally:
        if _unheeded.status:
            sys.exit(_unheeded.status)


@contextmanager
def stop_on_signals(stop: threading.Event) -> Iterator[Interruption]:
    interruption = Interruption()

    def handle(number: int, _frame: object) -> None:
        if interruption.status is None:
            interruption.status = _STATUSES[signal.Signals(number)]
            # The interrupted code may hold the event's lock, so another thread has to set it.
            threading.Thread(target=stop.set).start()

    before = {number: signal.signal(number, handle) for number in _STATUSES}
    if _unheeded.status:
        handle(signal.SIGTERM, None)
    try:
        yield interruption
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
