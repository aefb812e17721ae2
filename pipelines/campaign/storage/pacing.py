"""Keeps to a store's limit on how often one name may be written."""

import contextlib
import threading
import time
from collections.abc import Collection, Iterator


class Pacer:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._lock = threading.Lock()
        self._free_at: dict[str, float] = {}

    @contextlib.contextmanager
    def turn(self, names: Collection[str]) -> Iterator[None]:
        """Waits until all may be written. The pause counts from the end of a write, even of a failed one."""
        with self._lock:
            due = max((self._free_at.get(name, 0.0) for name in names), default=0.0)
        time.sleep(max(0.0, due - time.monotonic()))
        try:
            yield
        finally:
            with self._lock:
                now = time.monotonic()
                recent = {name: free_at for name, free_at in self._free_at.items() if free_at > now}
                self._free_at = recent | dict.fromkeys(names, now + self._seconds)
