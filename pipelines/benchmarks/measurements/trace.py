"""Times the parts of a search on one core."""

import pickle
import time
from dataclasses import dataclass, field
from typing import Any, cast

from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.in_process import drive_in_process
from lotcut.solvers.engine.portfolio.messages import Outcome
from lotcut.solvers.engine.portfolio.workspace import Task
from lotcut.solvers.engine.tree.branch_and_price import RootTask

#: No more workers than this are modelled.
MOST_WORKERS = 128


@dataclass
class Trace:
    """An executor for `Control` that searches in this process and keeps the times."""

    root_seconds: float = 0.0
    root_pricing_seconds: float = 0.0
    root_iterations: int = 0
    blocks: int = 1
    #: Of each task after the root.
    task_seconds: list[float] = field(default_factory=list)
    #: What the hub takes to deal out those tasks and to book their results.
    hub_seconds: float = 0.0
    message_bytes: int = 0
    #: The tasks that were ready at one time when the search ended.
    width: int = 1

    def __call__(self, hub: Hub) -> None:
        self.blocks = max(self.blocks, len(hub.model.blocks))
        drive_in_process(cast(Hub, _TimedHub(hub, self)))
        ready: list[Task] = []
        while len(ready) < MOST_WORKERS and (task := hub.next_task()) is not None:
            ready.append(task)
        for task in ready:
            hub.lose(task)
        self.width = max(self.width, len(ready))


class _TimedHub:
    def __init__(self, hub: Hub, trace: Trace) -> None:
        self._hub, self._trace = hub, trace
        self._dealt, self._pricing, self._iterations = 0.0, 0.0, 0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._hub, name)

    def next_task(self) -> Task | None:
        started, counters = time.perf_counter(), self._hub.run.counters
        task = self._hub.next_task()
        self._dealt, self._pricing, self._iterations = (
            time.perf_counter(),
            counters.pricing_seconds,
            counters.iterations,
        )
        self._trace.hub_seconds += self._dealt - started
        return task

    def finish(self, task: Task, outcome: Outcome) -> None:
        done, trace, counters = time.perf_counter(), self._trace, self._hub.run.counters
        self._hub.finish(task, outcome)
        if isinstance(task, RootTask):
            trace.root_seconds += done - self._dealt
            trace.root_pricing_seconds += counters.pricing_seconds - self._pricing
            trace.root_iterations += counters.iterations - self._iterations
        else:
            trace.message_bytes += len(pickle.dumps((task, outcome)))
            trace.task_seconds.append(done - self._dealt)
            trace.hub_seconds += time.perf_counter() - done
