"""Solves an auxiliary instance inside a run, with little work that is counted and not timed."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from lotcut.solvers.clock import OutOfTime
from lotcut.solvers.control import Control
from lotcut.solvers.data.schema import Instance
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.options import Options
from lotcut.solvers.run import Run

_MOST_MICROSECONDS = 2_000_000


def side_solve(instance: Instance, run: Run, solve: Callable[[Any, Run], None]) -> Run:
    """The finished run of `solve` on an instance of the same family. It ends within `run`'s time."""
    limit = run.clock.limit
    options = Options(solver=run.options.solver, time_limit=limit, gap=0, seed=run.options.seed)
    control = Control(stop=run.clock.stop, spent=run.clock.elapsed, executor=_briefly)
    side = Run(run.family, instance, options, control)
    with suppress(OutOfTime):
        side.clock.check()
        solve(instance, side)
    return side


def _briefly(hub: Hub) -> None:
    space, seen = Workspace(hub.config, hub.run.clock.stop), 0
    while not hub.finished and space.work < _MOST_MICROSECONDS and (task := hub.next_task()) is not None:
        context = hub.context(seen)
        seen = context.columns_seen
        hub.finish(task, space.execute(task, context))
