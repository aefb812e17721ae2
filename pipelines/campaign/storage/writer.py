"""Commits results in the background, so that a slow store keeps no core waiting."""

import threading
from collections.abc import Callable, Sequence

from lotcut.pipelines.campaign.storage.journal import Journal, Outcome
from lotcut.pipelines.campaign.storage.retry import Retry

#: Results that finish within this time share one commit.
_GATHER_SECONDS = 0.3
#: More than this in memory, and no new job starts.
_MOST_WAITING = 200


class Writer:
    def __init__(self, journal: Journal, retry: Retry, on_stored: Callable[[Sequence[Outcome]], None]):
        """`on_stored` gets each batch of results once it is stored, and an empty one for checkpoints."""
        self._journal, self._retry, self._on_stored = journal, retry, on_stored
        self._changed = threading.Condition()
        self._outcomes: list[Outcome] = []
        self._checkpoints: dict[str, bytes] = {}
        self._closing = threading.Event()
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._work, name="lotcut-writer", daemon=True)
        self._thread.start()

    @property
    def behind(self) -> bool:
        return self._retry.waiting or len(self._outcomes) >= _MOST_WAITING

    def add(self, outcome: Outcome) -> None:
        with self._changed:
            self._outcomes.append(outcome)
            if outcome["plan"]:
                self._checkpoints.pop(outcome["job_id"], None)
            self._changed.notify()

    def add_checkpoint(self, job_id: str, data: bytes) -> None:
        with self._changed:
            self._checkpoints[job_id] = data
            self._changed.notify()

    def check(self) -> None:
        if self._error:
            raise self._error

    def close(self, out_of_time: Callable[[], bool]) -> bool:
        """Write what is left. False if the time did not suffice."""
        with self._changed:
            self._closing.set()
            self._changed.notify()
        while self._thread.is_alive() and not out_of_time():
            self._thread.join(0.05)
        self.check()
        return not self._thread.is_alive()

    def _work(self) -> None:
        try:
            while self._write_next():
                self._closing.wait(0 if self.behind else _GATHER_SECONDS)
            self._retry.run(self._journal.end)
        except Exception as error:
            self._error = error

    def _write_next(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._outcomes or self._checkpoints or self._closing.is_set())
            batch, self._outcomes = self._outcomes, []
            checkpoints, self._checkpoints = self._checkpoints, {}
        if batch:
            self._retry.run(lambda: self._journal.commit(batch))
            self._on_stored(batch)
        if checkpoints:
            self._retry.run(lambda: self._journal.save_checkpoints(checkpoints))
            self._on_stored([])
        return bool(batch or checkpoints)
