"""Loads a family's kernels, and says so when that means compiling them."""

import threading

from numba.core import event

from lotcut.pipelines.cli.console import say
from lotcut.solvers.families import methods_of


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, problem: str, stop: threading.Event | None) -> None:
        self._problem, self._stop = problem, stop
        self.compiled = False

    def on_start(self, _event: object) -> None:
        if self._stop is not None and self._stop.is_set():
            raise KeyboardInterrupt
        if not self.compiled:
            self.compiled = True
            say(f"Compiling the kernels for {self._problem}. This happens once, outside the time limit.")

    def on_end(self, _event: object) -> None:
        pass


def load_kernels(problem: str, stop: threading.Event | None = None) -> bool:
    """Returns whether any had to be compiled. Once `stop` is set, the next such raises KeyboardInterrupt."""
    announcer = _Announcer(problem, stop)
    with event.install_listener("numba:compile", announcer):
        methods_of(problem)
    return announcer.compiled
