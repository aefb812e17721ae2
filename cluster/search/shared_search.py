"""A hub that several threads use, one for each seat. A seat is a core that runs tasks."""

import math
import pickle
import threading
import time
from typing import Any, NamedTuple

from lotcut.solvers.control import Counters
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.messages import Outcome, Report, TaskContext
from lotcut.solvers.engine.portfolio.workspace import Task

#: At the time limit or a stop, running tasks get this long to hand over what they have found.
_LAST_REPORT_SECONDS = 0.5
_IDLE_SECONDS = 0.1
#: The cluster may have no core for a second actor.
_QUORUM_SECONDS = 5.0


class Seat:
    def __init__(self, actor: Any = None) -> None:
        #: None for the thread that called the solver.
        self.actor = actor
        self.task: Task | None = None
        self.columns_seen = 0


class ControlMessage(NamedTuple):
    """What a running task is told in return for its report."""

    objective: float
    stop: bool
    #: Idle actors, which price for the task when it is the only one.
    pricers: list[Any]


class SharedSearch:
    """Every task that it deals out goes back to the hub, finished or lost, by the time it closes."""

    def __init__(self, hub: Hub, quorum: int = 1) -> None:
        """The first task waits a while for `quorum` seats, so that it has others to price for it."""
        self.config = hub.config
        # Packed before any task runs, since pricers may change their caches as they work.
        self.packed_config = pickle.dumps(hub.config)
        self._quorum, self._opens_at = quorum, math.inf
        self._hub = hub
        self._changed = threading.Condition()
        self._seats: list[Seat] = []
        self._ended = self._closed = False
        self._error: BaseException | None = None

    @property
    def over(self) -> bool:
        return self._ended or self._hub.finished

    @property
    def size(self) -> int:
        return len(self._seats)

    def join(self, seat: Seat) -> None:
        with self._changed:
            if self._closed:
                return
            self._seats.append(seat)
            self._hub.run.workers = max(self._hub.run.workers, self.size)
            patience = 0.0 if self.size >= self._quorum else _QUORUM_SECONDS
            self._opens_at = min(self._opens_at, time.monotonic() + patience)

    def leave(self, seat: Seat) -> None:
        """The seat's task, if it has one, will be done again."""
        with self._changed:
            task, seat.task = seat.task, None
            if task is not None:
                self._hub.lose(task)
            if seat in self._seats:
                self._seats.remove(seat)
            self._changed.notify_all()

    def take(self, seat: Seat) -> tuple[Task, TaskContext] | None:
        """The seat's next task. If there is none, waits a moment for a change and returns None."""
        with self._changed:
            if self.over:
                return None
            if time.monotonic() >= self._opens_at:
                seat.task = self._hub.next_task()
                if seat.task is not None:
                    context = self._hub.context(seat.columns_seen)
                    seat.columns_seen = context.columns_seen
                    return seat.task, context
                if not self._hub.running:
                    self.end()
                    return None
            self.pause()
            return None

    def pause(self) -> None:
        with self._changed:
            if not self.over:
                self._hub.run.tick()
                self._changed.wait(_IDLE_SECONDS)

    def control_message(self) -> ControlMessage:
        with self._changed:
            hub = self._hub
            idle = [seat.actor for seat in self._seats if seat.task is None and seat.actor is not None]
            # A task ends at the time limit by its own clock, which lets a back end report first.
            stop = self._ended or hub.proved or hub.run.clock.stop.is_set()
            return ControlMessage(hub.objective, stop, idle if hub.running == 1 else [])

    def absorb(self, report: Report, task: Task | None = None) -> None:
        with self._changed:
            if not self._closed:
                self._hub.absorb(report, task)
                if report.solutions:
                    self._changed.notify_all()

    def count(self, counters: Counters) -> None:
        self.absorb(Report(counters=counters))

    def finish(self, seat: Seat, outcome: Outcome) -> None:
        with self._changed:
            task, seat.task = seat.task, None
            if task is not None:
                self._hub.finish(task, outcome)
            self._changed.notify_all()

    def end(self, error: BaseException | None = None) -> None:
        with self._changed:
            self._ended, self._error = True, self._error or error
            self._changed.notify_all()

    def close(self) -> None:
        """After this no thread touches the hub. Raises the error that ended the search, if one did."""
        with self._changed:
            try:
                if not self._hub.proved and not self._error:
                    self._changed.wait_for(self._all_idle, _LAST_REPORT_SECONDS)
            finally:
                self._ended = self._closed = True
                for seat in list(self._seats):
                    self.leave(seat)
        if self._error:
            raise self._error

    def _all_idle(self) -> bool:
        return all(seat.task is None for seat in self._seats)
