"""Lets the solve of one material pause, so that the others get their turn."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from lotcut.solvers.clock import OutOfTime
from lotcut.solvers.control import Checkpoint, Control
from lotcut.solvers.data.schema import Instance
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.in_process import drive_in_process
from lotcut.solvers.engine.portfolio.messages import Outcome
from lotcut.solvers.engine.portfolio.workspace import Task
from lotcut.solvers.run import Run

Solve = Callable[[Any, Run], None]
_TASK_OVERHEAD = 1000.0


class _Paused(Exception):
    """Unwinds a method from the middle of its search."""


class _Turn:
    """A hub as an executor sees it: it deals out tasks until they have done `work`, or `enough` says so."""

    def __init__(self, hub: Hub, whole: Run, work: float, enough: Callable[[], bool]) -> None:
        self._hub, self._work, self._enough = hub, work, enough
        #: Executors decide by the whole solve's clock whether more workers would still pay.
        self.run = whole
        self.over = work <= 0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._hub, name)

    def next_task(self) -> Task | None:
        self.over = self._work <= 0 or self._enough()
        return None if self.over else self._hub.next_task()

    def finish(self, task: Task, outcome: Outcome) -> None:
        self._work -= outcome.work + _TASK_OVERHEAD
        self._hub.finish(task, outcome)


class PausableSolve:
    """A search goes on where it paused. Any other work that a turn cuts short starts anew in the next."""

    def __init__(
        self,
        instance: Instance,
        whole: Run,
        solve: Solve,
        saved: Checkpoint | None,
        enough: Callable[[], bool],
    ) -> None:
        control = Control(
            stop=whole.clock.stop,
            spent=whole.clock.elapsed,
            checkpoint_seconds=math.inf,
            resume=saved and saved | {"seconds": 0},
            executor=self._drive,
        )
        self.run = Run(whole.family, instance, whole.options, control)
        self.run.counters = whole.counters
        self.started = self.done = False
        self._whole, self._solve, self._enough = whole, solve, enough
        self._paused: Hub | None = None
        self._work = 0.0

    def take_turn(self, work: float, seconds: float) -> None:
        """It pauses between two tasks once they have done `work`, and in any case after `seconds`."""
        run = self.run
        self.started, self._work = True, work
        run.clock.limit = run.clock.elapsed + seconds
        with suppress(_Paused, OutOfTime):
            if hub := self._paused:
                self._drive(hub)
            if hub is None or hub.proved:  # The method then finds that search done, and goes on behind it.
                run.saved_searches |= {name: save() for name, save in run.running_searches.items()}
                self._solve(run.instance, run)
            self.done = not run.clock.expired or (run.proved and run.ties_proved)

    def checkpoint(self) -> Checkpoint:
        saved: list[Checkpoint] = []
        self.run.control.on_checkpoint = saved.append
        self.run.save_checkpoint()
        return saved[0]

    def _drive(self, hub: Hub) -> None:
        turn = _Turn(hub, self._whole, self._work, self._enough)
        executor: Callable[[Any], None] = self._whole.control.executor or drive_in_process
        if not turn.over:
            executor(turn)
        self._paused = hub if not hub.proved and (turn.over or self.run.clock.expired) else None
        if self._paused:
            raise _Paused
