"""Sits out an outage of a store."""

import time
from collections.abc import Callable
from typing import TypeVar

from lotcut.pipelines.campaign.storage.failures import StoreError

T = TypeVar("T")

_FIRST_PAUSE_SECONDS = 0.2
_LONGEST_PAUSE_SECONDS = 3.0


class Retry:
    def __init__(
        self,
        seconds: float = 0,
        on_retry: Callable[[StoreError, bool], None] = lambda *_: None,
    ) -> None:
        """`on_retry` is also told whether this is the step's first failure. It may give up by raising."""
        self._seconds, self._on_retry = seconds, on_retry
        #: Whether a step is waiting for the store to come back.
        self.waiting = False

    def run(self, step: Callable[[], T], *, first_contact: bool = False) -> T:
        """Repeat a step until the store takes it. The step must be safe to repeat."""
        started, pause = time.monotonic(), _FIRST_PAUSE_SECONDS
        while True:
            try:
                result = step()
            except StoreError as error:
                if first_contact and error.refused:
                    raise
                if (waited := time.monotonic() - started) >= self._seconds:
                    raise StoreError(f"{error} (tried for {waited:.0f} s)") from None
                self._on_retry(error, pause == _FIRST_PAUSE_SECONDS)
                self.waiting = True
                time.sleep(pause)
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
            else:
                self.waiting = False
                return result
