"""The strand that solves the order as if runs did not count. That gives a bound, and plans to recut.

The model with whole runs as columns is poor at finding a tight packing, so this is a search of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.messages import Outcome, TaskContext
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Task, Workspace

#: The tasks that it runs after its root LP, before the model with runs gets a turn.
_HEAD_START = 6
_MOST_COLUMNS_SENT = 3000
#: Each workspace keeps a second one warm for this search.
_inner_spaces: WeakKeyDictionary[Workspace, Workspace] = WeakKeyDictionary()


@dataclass(frozen=True)
class BarsTask:
    config: Configuration
    task: Task
    context: TaskContext

    def run(self, space: Workspace) -> Outcome:
        if space not in _inner_spaces:
            _inner_spaces[space] = Workspace(self.config, space.clock.stop)
        inner = _inner_spaces[space]
        idle, inner.on_tick = inner.on_tick, space.on_tick
        try:
            outcome = inner.execute(self.task, replace(self.context, seconds_left=space.clock.remaining))
        finally:
            inner.on_tick = idle
        space.charge(outcome.work)
        return outcome


class CheapestBars(Strand):
    key = "CheapestBars"

    def __init__(self, hub: Hub, pattern_costs: float, on_plan: Callable[[SearchState], None]) -> None:
        """Any plan pays at least `pattern_costs` beyond what `hub` counts. `on_plan` hears of its plans."""
        self._hub, self._pattern_costs, self._on_plan = hub, pattern_costs, on_plan
        self._head_start = _HEAD_START
        self._told: object = None

    @property
    def urgent(self) -> bool:
        return self._head_start > 0 and not self._hub.proved

    def next_task(self, state: SearchState) -> BarsTask | None:
        self._pass_on(state)
        if self._hub.proved or (task := self._hub.next_task()) is None:
            self._head_start *= self._hub.running > 0
            return None
        context = self._hub.context(max(0, len(self._hub.columns) - _MOST_COLUMNS_SENT))
        return BarsTask(self._hub.config, task, context)

    def finish(self, state: SearchState, task: BarsTask, result: Outcome) -> float:
        self._head_start -= self._hub.root is not None
        self._hub.finish(task.task, result)
        self._pass_on(state)
        # Until it has closed its own gap, this search is where the most is to gain.
        return 0.0 if self._hub.proved else 0.1

    def lose(self, task: BarsTask) -> None:
        self._hub.lose(task.task)

    def save(self) -> dict[str, Any]:
        return self._hub.save()

    def restore(self, data: dict[str, Any]) -> None:
        self._hub.restore(data)

    def _pass_on(self, state: SearchState) -> None:
        state.raise_bound(self._hub.bound + self._pattern_costs)
        if self._hub.incumbent is not self._told:
            self._told = self._hub.incumbent
            self._on_plan(state)
