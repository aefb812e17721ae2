"""The executor that needs no Ray."""

from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.workspace import Task, Workspace


def drive_in_process(hub: Hub) -> None:
    space = Workspace(hub.config)

    task: Task | None = None

    def pass_on_report() -> None:
        hub.absorb(space.exchange(hub.objective, stop=hub.proved or hub.run.clock.stop.is_set()), task)

    space.on_tick = pass_on_report
    seen = 0
    while not hub.finished and (task := hub.next_task()) is not None:
        context = hub.context(seen)
        seen = context.columns_seen
        hub.finish(task, space.execute(task, context))
