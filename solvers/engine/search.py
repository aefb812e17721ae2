"""Runs a search: builds its hub, resumes it from a checkpoint and hands it to an executor."""

from collections.abc import Callable, Iterable, Sequence

from lotcut.solvers.data.schema import Plan
from lotcut.solvers.engine.heuristics.diving import Diving
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing
from lotcut.solvers.engine.model import Column, Model, Solution
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.in_process import drive_in_process
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.run import Run

#: Turns a solution into a plan. The plan may cost less than the solution, never more.
Decode = Callable[[Solution], Plan]


def search(
    model: Model,
    run: Run,
    decode: Decode,
    *,
    start: Solution | None = None,
    columns: Iterable[Column] = (),
    strands: Sequence[Strand] | None = None,
) -> Hub:
    """Branch and price on a model of the run's own objective, reporting plans and bounds to the run.

    Among strands that are equally far behind, the earlier one goes first.
    """

    def accept(solution: Solution) -> float | None:
        return run.objective if run.try_offer(decode(solution)) else None

    hub = Hub(configuration_for(model, run), run, strands or standard_strands(), accept, run.raise_bound)
    if start is not None:
        hub.offer(start)
    hub.objective = min(hub.objective, run.objective)
    hub.raise_bound(run.bound)
    hub.share(list(columns))
    drive(hub)
    return hub


def standard_strands() -> list[Strand]:
    return [Diving(), Tree(), ReducedCostFixing()]


def configuration_for(model: Model, run: Run, gap: float | None = None) -> Configuration:
    return Configuration(model, run.options.solver, run.options.seed, run.gap if gap is None else gap)


def drive(hub: Hub, name: str = "main") -> None:
    """Run a hub to its end. A second objective builds its own hub, and drives it under another name."""
    run = hub.run
    if state := run.saved_searches.get(name):
        hub.restore(state)
    run.running_searches[name] = hub.save
    if not hub.finished:
        (run.control.executor or drive_in_process)(hub)
