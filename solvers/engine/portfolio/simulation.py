"""An executor that shows on one core what a search would do on many: a discrete-event simulation.

The real tasks run one at a time. Each runs as soon as it is dealt out, so it sees only what was known then.
The solve's clock is then put back, and what the task found reaches the hub when it would have.
"""

import heapq
import math
import pickle
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.messages import Report, report_interval
from lotcut.solvers.engine.portfolio.workspace import Task, Workspace


@dataclass
class Usage:
    """Where the simulated seconds went."""

    hub: float = 0.0
    #: Each task's kind, start and end.
    tasks: list[tuple[str, float, float]] = field(default_factory=list)

    def by_kind(self, until: float) -> dict[str, float]:
        seconds = defaultdict[str, float](float)
        for kind, start, end in self.tasks:
            seconds[kind] += max(0.0, min(end, until) - start)
        return seconds


@dataclass
class Simulation:
    """Pass it as `Control.executor`. The solve's times, and its limit, are then the simulated ones."""

    workers: int
    #: Seconds from the first search until the workers, but for the caller's own, can take the model.
    start_seconds: float = 0.0
    #: What a call to a worker costs the hub and delays the worker, beyond pickling, which is timed.
    message_seconds: float = 0.0
    usage: Usage = field(default_factory=Usage)
    #: When the other workers join, by the solve's clock.
    joined_at: float = math.inf

    def __call__(self, hub: Hub) -> None:
        self.joined_at = min(self.joined_at, hub.run.clock.elapsed + self.start_seconds)
        _Search(hub, self).run()


@dataclass
class _Worker:
    #: Built for its first task, in its own time.
    space: Workspace | None = None
    columns_seen: int = 0
    task: Task | None = None


class _Search:
    """The hub handles one event after another, in the time that this really takes."""

    def __init__(self, hub: Hub, simulation: Simulation) -> None:
        self._hub, self._simulation = hub, simulation
        self._config = pickle.dumps(hub.config)
        self._workers = [_Worker() for _ in range(simulation.workers)]
        self._idle = deque(self._workers[:1])
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()

    def run(self) -> None:
        hub, usage = self._hub, self._simulation.usage
        self._at(self._simulation.joined_at, self._join)
        began = self._now
        try:
            while not hub.proved and not hub.run.clock.stop.is_set():
                self._deal()
                usage.hub += self._now - began
                if not hub.running:
                    return
                due, _, event = heapq.heappop(self._events)
                self._shift(max(0.0, due - self._now))
                began = self._now
                event()
        finally:
            for worker in self._workers:
                if worker.task is not None:
                    hub.lose(worker.task)

    @property
    def _now(self) -> float:
        return self._hub.run.clock.elapsed

    def _shift(self, seconds: float) -> None:
        # The search of one material among several has a clock of its own.
        for clock in {self._hub.clock, self._hub.run.clock}:
            clock.shift(seconds)

    def _at(self, due: float, event: Callable[[], None]) -> None:
        heapq.heappush(self._events, (due, next(self._order), event))

    def _join(self) -> None:
        self._idle += self._workers[1:]
        self._hub.run.workers = max(self._hub.run.workers, len(self._workers))

    def _deal(self) -> None:
        hub = self._hub
        while self._idle and not hub.finished and (task := hub.next_task()) is not None:
            worker = self._idle.popleft()
            context = hub.context(worker.columns_seen)
            worker.task, worker.columns_seen = task, context.columns_seen
            work = pickle.dumps((task, context))
            self._shift(self._simulation.message_seconds)
            started = self._now
            try:
                self._execute(worker, work, started)
            finally:
                self._shift(started - self._now)

    def _execute(self, worker: _Worker, work: bytes, started: float) -> None:
        """A report waits for the hub's next poll, and the outcome takes those that no poll came for."""
        interval, polls = report_interval(len(self._workers)), dict[int, Report]()
        space = worker.space = worker.space or Workspace(pickle.loads(self._config))

        def hold_report() -> None:
            poll = math.floor((self._now - started) / interval) + 1
            polls.setdefault(poll, Report()).add(space.exchange())

        space.on_tick = hold_report
        outcome = space.execute(*pickle.loads(work))
        ended = self._now
        last = polls.pop(math.floor((ended - started) / interval) + 1, Report())
        last.add(outcome.report)
        for poll, report in polls.items():
            self._at(started + poll * interval, partial(self._absorb, worker, pickle.dumps(report)))
        answer = pickle.dumps(replace(outcome, report=last))
        self._at(ended, partial(self._finish, worker, answer))
        self._simulation.usage.tasks.append((type(worker.task).__name__, started, ended))

    def _absorb(self, worker: _Worker, report: bytes) -> None:
        self._shift(self._simulation.message_seconds)
        self._hub.absorb(pickle.loads(report), worker.task)

    def _finish(self, worker: _Worker, outcome: bytes) -> None:
        task, worker.task = worker.task, None
        assert task is not None
        self._hub.finish(task, pickle.loads(outcome))
        self._idle.appendleft(worker)
