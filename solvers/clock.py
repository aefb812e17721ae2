"""The one stop rule: a deadline that a signal can bring forward."""

import threading
import time
from collections.abc import Callable


class Clock:
    def __init__(self, limit: float, *, spent: float = 0.0, stop: threading.Event | None = None) -> None:
        self._started = time.monotonic() - spent
        self.limit = limit
        self.stop = stop or threading.Event()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def shift(self, seconds: float) -> None:
        """Put the clock forward or back, as a simulation does."""
        self._started -= seconds

    def reserve(self, seconds: float, keep: float = 0.0) -> None:
        """End so much sooner, for work that cannot be interrupted, but `keep` that much of what is left."""
        self.limit -= max(0.0, min(seconds, self.remaining - keep))

    def check(self) -> None:
        if self.expired:
            raise OutOfTime

    def grace(self, seconds: float) -> Callable[[], None]:
        """A check that passes until so long after the limit, or after now: for work towards a first plan."""
        deadline = self.elapsed + self.remaining + seconds

        def check() -> None:
            if self.elapsed > deadline:
                raise OutOfTime

        return check


class OutOfTime(Exception):
    """Unwinds a method when its clock expires. What it had reported by then stands."""
