"""Runs a back end in a process that can be killed, since back ends overrun their own limits."""

import atexit
import os
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, Protocol

from lotcut.solvers.clock import Clock
from lotcut.solvers.errors import BackendError

Send = Callable[[Any], None]

_POLL_SECONDS = 0.05
# Past the deadline, the back end gets this long to hand over its result by itself.
_GRACE_SECONDS = 0.2
# After a longer job the child is replaced, which gives its memory back.
_LONG_JOB_SECONDS = 10.0


class Job(Protocol):
    """Picklable work for the child. It sends what it finds as it goes, since it may be killed."""

    def run(self, seconds: float, send: Send) -> None: ...


def run_job(job: Job, clock: Clock, receive: Send, tick: Callable[[], None] | None = None) -> bool:
    """Pass each message of the job to `receive`. False if the clock ended it first."""
    if clock.expired:
        return False
    child = _take_child()
    finished, started = False, time.monotonic()
    try:
        finished = child.run(job, clock, receive, tick)
    finally:
        if finished and time.monotonic() - started < _LONG_JOB_SECONDS:
            _idle.append(child)
        else:
            child.kill()
    return finished


class _Child:
    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"import {__name__} as child; child.serve({theirs.fileno()})"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                process_group=0,  # Ctrl-C is for the parent to handle.
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)},
            )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job: Job, clock: Clock, receive: Send, tick: Callable[[], None] | None) -> bool:
        try:
            self._connection.send((job, time.monotonic() + clock.remaining))
        except OSError:
            raise self._died() from None
        while not clock.stop.is_set() and clock.elapsed < clock.limit + _GRACE_SECONDS:
            if tick:
                tick()
            if not self._connection.poll(_POLL_SECONDS):
                continue
            try:
                kind, content = self._connection.recv()
            except (EOFError, OSError):
                raise self._died() from None
            if kind == "done":
                return True
            if kind == "error":
                raise BackendError(content)
            receive(content)
        return False

    def _died(self) -> BackendError:
        return BackendError(f"the process of the integer solver ended with status {self._process.wait()}")

    def kill(self) -> None:
        self._process.kill()
        self._process.communicate()
        self._connection.close()


_idle: list[_Child] = []
os.register_at_fork(after_in_child=_idle.clear)


def _take_child() -> _Child:
    while True:
        try:
            child = _idle.pop()
        except IndexError:
            return _Child()
        if child.alive:
            return child
        child.kill()


@atexit.register
def _kill_idle() -> None:
    while _idle:
        _idle.pop().kill()


def serve(descriptor: int) -> None:
    """The child's loop."""
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    connection = Connection(descriptor)
    try:
        while True:
            job, deadline = connection.recv()
            try:
                job.run(
                    max(0.01, deadline - time.monotonic()),
                    lambda message: connection.send(("message", message)),
                )
                connection.send(("done", None))
            except Exception:
                connection.send(("error", traceback.format_exc()))
    except (EOFError, OSError):
        os._exit(0)


def _exit_with_parent() -> None:
    # The pipe closes however the parent ends, SIGKILL included.
    os.read(0, 1)
    os._exit(0)
