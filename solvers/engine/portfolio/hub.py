"""The one owner of a search. It deals out the strands' tasks, and books what comes back."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.node import frozen
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.messages import Outcome, Report, TaskContext
from lotcut.solvers.engine.portfolio.schedule import Schedule
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Task
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.run import Run

# Raise this when saved nodes or columns change their meaning; older states are then passed over.
_STATE_VERSION = 2


@dataclass
class _RunningTask:
    task: Task
    strand: int
    reserved: float
    progress: float = 0.0


class Hub(SearchState):
    """An executor takes tasks until `finished`, and gives each back through `finish` or `lose`.

    Call it from one thread only.
    """

    def __init__(
        self,
        config: Configuration,
        run: Run,
        strands: Sequence[Strand],
        accept: Callable[[Solution], float | None],
        on_bound: Callable[[float], None],
    ) -> None:
        super().__init__(config, run, accept, on_bound)
        self.strands = strands
        self._schedule = Schedule([strand.first_task for strand in strands])
        self._running: dict[int, _RunningTask] = {}

    @property
    def finished(self) -> bool:
        return self.proved or self.run.clock.expired

    @property
    def running(self) -> int:
        return len(self._running)

    def next_task(self) -> Task | None:
        """A task of the strand whose turn it is. With none running, None ends the search."""
        order = self._schedule.order(self.run.workers)
        order.sort(key=lambda strand: not self.strands[strand].urgent)
        for rank, strand in enumerate(order):
            if (task := self.strands[strand].next_task(self)) is not None:
                reserved = self._schedule.start(strand, order[:rank])
                self._running[id(task)] = _RunningTask(task, strand, reserved)
                return task
        return None

    def context(self, columns_seen: int) -> TaskContext:
        """For a workspace whose last context said `columns_seen`; 0 for a new one."""
        fresh = self.columns[columns_seen:]
        return TaskContext(self.run.clock.remaining, self.objective, self.incumbent, fresh, len(self.columns))

    def absorb(self, report: Report, task: Task | None = None) -> None:
        """Take a worker's report, to the credit of the task that it runs."""
        before = self.objective, self.bound
        self.run.counters.add(report.counters)
        self.share(report.columns)
        for solution in reversed(report.solutions):
            self.offer(solution)
        self.raise_bound(report.bound)
        if running := self._running.get(id(task)):
            running.progress += self._progress(*before)
        self.run.tick()

    def finish(self, task: Task, outcome: Outcome) -> None:
        self.absorb(outcome.report, task)
        if outcome.result is None:
            self.lose(task)
            return
        running, before = self._running.pop(id(task)), (self.objective, self.bound)
        root, strand = self.root, self.strands[running.strand]
        unseen = strand.finish(self, task, outcome.result) or 0.0
        # The root LP earns nothing, since it cannot be done again.
        earns = self.root is root and not strand.urgent
        progress = min(1.0, running.progress + self._progress(*before) + unseen) if earns else 0.0
        self._schedule.finish(running.strand, running.reserved, outcome.work, progress)

    def lose(self, task: Task) -> None:
        strand = self._running.pop(id(task)).strand
        self._schedule.lose(strand)
        self.strands[strand].lose(task)

    def _progress(self, objective: float, bound: float) -> float:
        """The share of that gap which is now closed."""
        if objective == math.inf:
            return float(self.objective < math.inf)
        if not 0 < objective - bound < math.inf:
            return 0.0
        return max(0.0, 1 - (self.objective - self.bound) / (objective - bound))

    def save(self) -> dict[str, Any]:
        incumbent = self.incumbent
        return {
            "model": self._fingerprint(),
            "columns": self.columns[-20_000:],
            "values": incumbent and incumbent.values.tolist(),
            "cuts": incumbent and list(incumbent.patterns.items()),
            "bound": repr(float(self.bound)),
            "strands": {strand.key: strand.save() for strand in self.strands if strand.key},
        }

    def restore(self, state: dict[str, Any]) -> None:
        """A state of another model, as after an upgrade, is passed over; the run keeps its plan and bound."""
        if state.get("model") != self._fingerprint():
            return
        self.share([_column(data) for data in state["columns"]])
        if state["values"] is not None:
            patterns = {_column(data): count for data, count in state["cuts"]}
            solution = self.model.priced(np.array(state["values"]), patterns)
            self.offer(solution)
            self.incumbent = self.incumbent or solution
        self.raise_bound(float(state["bound"]))
        for strand in self.strands:
            if strand.key in state["strands"]:
                strand.restore(state["strands"][strand.key])

    def _fingerprint(self) -> str:
        digest = hashlib.sha256(repr(_STATE_VERSION).encode())
        for part in vars(self.model.program).values():
            digest.update(np.asarray(part).tobytes())
        for block in self.model.blocks:
            digest.update(block.item_rows.tobytes())
        return digest.hexdigest()


def _column(data: Any) -> Column:
    block, (counts, layout) = data
    return Column(block, Pattern(frozen(counts), frozen(layout)))
