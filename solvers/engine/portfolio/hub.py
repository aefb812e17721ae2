"""The one owner of a search's incumbent, bound and shared columns. It deals out the tasks."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.data.bounds import Granularity, relative_gap, round_up
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.node import frozen
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.messages import Outcome, Report, TaskContext
from lotcut.solvers.engine.portfolio.workspace import Task
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.run import Run

_MOST_SHARED_COLUMNS = 200_000
_LEAST_WEIGHT = 0.2
# Favour falls by a factor of e with this much fruitless work.
_PATIENCE = 3_000_000
# Raise this when saved nodes or columns change their meaning; older states are then passed over.
_STATE_VERSION = 1


@dataclass(frozen=True)
class Root:
    """The solved root LP, without cuts."""

    #: Duals at which no pattern has a negative reduced cost, and the bound that they prove.
    duals: Floats
    bound: float
    values: Floats
    amounts: dict[Column, float]


class Strand:
    """One line of work, such as the tree or a heuristic. It lives in the hub; only its tasks travel."""

    #: Names it in checkpoints, so it must outlast any renaming.
    key = ""
    #: Its part of the counted work, relative to the other strands.
    share = 1.0
    #: How much the others do, in their shares of counted work, before it first gets a turn.
    delay = 0.0
    #: False for a strand that saves nothing and is newer than checkpoints that must still resume.
    checkpointed = True

    def next_task(self, hub: "Hub") -> Task | None:
        """None when it has nothing to do just now. Most strands wait for `hub.root`."""
        raise NotImplementedError

    def finish(self, hub: "Hub", task: Any, result: Any) -> None:
        """Take what a task returned."""

    def lose(self, task: Any) -> None:
        """The task's worker died, or its time ran out."""

    def save(self) -> Any:
        """Plain JSON data for a checkpoint."""
        return None

    def restore(self, data: Any) -> None:
        """Go on from what `save` gave."""


@dataclass
class _Stride:
    """How much a strand has had. Its share shrinks while it leaves the gap as it is."""

    strand: Strand
    spent: float = 0.0
    typical_work: float = 100_000.0
    weight: float = 1.0

    def price(self, work: float) -> float:
        return (work + 1000) / (self.strand.share * self.weight)


class _RunningTask(NamedTuple):
    task: Task
    stride: _Stride
    reserved: float
    gap: float


class Hub:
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
        self.config, self.model, self.run, self.strands = config, config.model, run, strands
        self.objective = math.inf
        self.incumbent: Solution | None = None
        self.bound = -math.inf
        self.root: Root | None = None
        self.granularity: Granularity | None = None
        self._accept, self._on_bound = accept, on_bound
        self._columns: list[Column] = []
        self._known: set[Column] = set()
        self._strides = [_Stride(strand, strand.delay) for strand in strands]
        self._running: dict[int, _RunningTask] = {}
        self._checkpointed = [strand for strand in strands if strand.checkpointed]
        self._refused = math.inf

    @property
    def cutoff(self) -> float:
        return self.config.cutoff(self.objective, self.granularity)

    @property
    def proved(self) -> bool:
        if self.objective == math.inf or self.bound == -math.inf:
            return self.bound == math.inf
        return relative_gap(self.objective, self.bound) <= self.config.gap

    @property
    def finished(self) -> bool:
        return self.proved or self.run.clock.expired

    @property
    def running(self) -> int:
        return len(self._running)

    def next_task(self) -> Task | None:
        """A task of the strand that is furthest behind its share. With none running, None ends the search."""
        order = sorted(self._strides, key=lambda stride: stride.spent)
        for rank, stride in enumerate(order):
            if (task := stride.strand.next_task(self)) is not None:
                if self.root is not None:
                    for idle in order[:rank]:  # Waiting earns no credit.
                        idle.spent = stride.spent
                reserved = stride.price(stride.typical_work)
                stride.spent += reserved
                self._running[id(task)] = _RunningTask(task, stride, reserved, self.objective - self.bound)
                return task
        return None

    def context(self, columns_seen: int) -> TaskContext:
        """For a workspace whose last briefing said `columns_seen`; 0 for a new one."""
        fresh = self._columns[columns_seen:]
        return TaskContext(
            self.run.clock.remaining,
            self.objective,
            self.incumbent,
            fresh,
            len(self._columns),
            self.granularity,
        )

    def absorb(self, report: Report) -> None:
        self.run.counters.add(report.counters)
        self.share(report.columns)
        for solution in reversed(report.solutions):
            self.offer(solution)
        self.raise_bound(report.bound)
        self.run.tick()

    def finish(self, task: Task, outcome: Outcome) -> None:
        self.absorb(outcome.report)
        if outcome.result is None:
            self.lose(task)
            return
        _, stride, reserved, gap = self._running.pop(id(task))
        stride.strand.finish(self, task, outcome.result)
        fruitful = self.objective - self.bound < 0.998 * gap
        faded = max(_LEAST_WEIGHT, stride.weight * math.exp(-outcome.work / _PATIENCE))
        stride.weight, stride.typical_work = 1.0 if fruitful else faded, outcome.work
        stride.spent += stride.price(outcome.work) - reserved

    def lose(self, task: Task) -> None:
        self._running.pop(id(task)).stride.strand.lose(task)

    def offer(self, solution: Solution) -> None:
        if solution.objective >= self.objective:
            return
        cost = self._accept(solution)
        if cost is None:
            self._refused = min(self._refused, solution.objective)
        elif cost < self.objective or self.incumbent is None:
            self.objective, self.incumbent = min(cost, self.objective), solution
            self.share(list(solution.patterns))
            if self.granularity:
                self.raise_bound(self.bound)

    def raise_bound(self, bound: float) -> None:
        if self.granularity:
            bound = self.granularity.round_up(bound, self.objective)
        # A worker may have pruned on a solution that the checker then refused.
        bound = min(round_up(bound, self.model.step), self.objective, self._refused)
        if bound > self.bound:
            self.bound = bound
            self._on_bound(bound)

    def share(self, columns: Sequence[Column]) -> None:
        for column in columns:
            if column not in self._known and len(self._columns) < _MOST_SHARED_COLUMNS:
                self._known.add(column)
                self._columns.append(column)

    def save(self) -> dict[str, Any]:
        incumbent = self.incumbent
        return {
            "model": self._fingerprint(),
            "columns": self._columns[-20_000:],
            "values": incumbent and incumbent.values.tolist(),
            "cuts": incumbent and list(incumbent.patterns.items()),
            "bound": repr(float(self.bound)),
            "strands": [strand.save() for strand in self._checkpointed],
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
        for strand, data in zip(self._checkpointed, state["strands"], strict=True):
            strand.restore(data)

    def _fingerprint(self) -> str:
        digest = hashlib.sha256(
            repr((_STATE_VERSION, [strand.key for strand in self._checkpointed])).encode()
        )
        for part in vars(self.model.program).values():
            digest.update(np.asarray(part).tobytes())
        for block in self.model.blocks:
            digest.update(block.item_rows.tobytes())
        return digest.hexdigest()


def _column(data: Any) -> Column:
    block, (counts, layout) = data
    return Column(block, Pattern(frozen(counts), frozen(layout)))
