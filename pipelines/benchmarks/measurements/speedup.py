"""How soon simulated workers reach the gap that one real worker has at its limit."""

from dataclasses import replace
from statistics import geometric_mean
from typing import TYPE_CHECKING, NamedTuple

from lotcut.pipelines.benchmarks.audit import audit
from lotcut.pipelines.benchmarks.context import Context, Result
from lotcut.pipelines.benchmarks.measurements.gap_runs import followed, seconds_to
from lotcut.pipelines.benchmarks.measurements.hard_instances import hard_bars, hard_mill, hard_panels
from lotcut.pipelines.campaign.report.outcomes import Outcome
from lotcut.pipelines.campaign.report.tables import percent, rough
from lotcut.pipelines.readers import read_instance
from lotcut.pipelines.reports.cells import Cell, Table, cell_text, counted
from lotcut.solvers import Control, Instance, Plan, solve

if TYPE_CHECKING:
    from lotcut.solvers.engine.portfolio.simulation import Simulation

_WORKERS = (4, 16, 64)
_LIMIT = 120.0
#: A simulation gives up once its workers together have had this many times one worker's limit.
_EFFORT = 2.0
_USE = ["Instance", "Workers", "Gap", "Starting", "Idle", "Hub busy", "Most time in", "Longest task, s"]


class Race(NamedTuple):
    run: Outcome
    #: Until it had the gap, or else until it gave up.
    seconds: float
    reached: bool


def measure_speedup(context: Context) -> Result:
    from lotcut.cluster.search.overheads import measure_overheads

    limit = context.time_limit or _LIMIT
    chosen = [read_instance(context.instance)] if context.instance else []
    instances = chosen or [hard_mill(), hard_bars(), hard_panels()]
    races: list[list[Race]] = []
    use: list[list[Cell]] = []
    overheads = [measure_overheads(instance) for instance in instances]
    for instance, overhead in zip(instances, overheads, strict=True):
        races.append([race(instance, limit)])
        for workers in _WORKERS:
            context.say(f"Simulating {workers} workers on {instance.name}")
            simulation = overhead.simulation(workers)
            horizon = min(limit, simulation.start_seconds + _EFFORT * limit / workers)
            races[-1].append(race(instance, horizon, simulation, races[-1][0].run.gap))
            use.append([instance.name, workers, *usage_cells(simulation, races[-1][-1].run)])
    times = times_table(races)
    starts = [overhead.simulation(1).start_seconds for overhead in overheads]
    return Result(
        [times, Table("Where the workers' time went", _USE, use)],
        f"The gap is that of one real worker at {cell_text(limit)} s. More workers are simulated on a "
        f"running cluster: they join after at most {rough(max(starts))} s, and a message takes at most "
        f"{rough(1000 * max(overhead.message for overhead in overheads))} ms.",
        faults=[text for _, text in audit([one.run for row in races for one in row], {})],
        in_docs=[times],
    )


def race(
    instance: Instance, limit: float, simulation: "Simulation | None" = None, target: float | None = None
) -> Race:
    """Without a simulation, one real worker sets its own target."""

    def search(control: Control) -> Plan:
        return solve(instance, control=replace(control, executor=simulation), time_limit=limit)

    run, _ = followed(instance, counted(simulation.workers if simulation else 1, "worker"), search, target)
    seconds = seconds_to(run, target if simulation else run.gap)
    return Race(run, limit if seconds is None else seconds, seconds is not None)


def times_table(races: list[list[Race]]) -> Table:
    def cell(column: list[Race]) -> Cell:
        seconds = rough(geometric_mean(one.seconds for one in column))
        return seconds if all(one.reached for one in column) else f"over {cell_text(seconds)}"

    rows: list[list[Cell]] = [
        [row[0].run.case.name, percent(row[0].run.gap), *(cell([one]) for one in row)] for row in races
    ]
    rows.append(["Geometric mean", None, *(cell(list(column)) for column in zip(*races, strict=True))])
    return Table(
        "Seconds to one worker's gap", ["Instance", "Gap", *(one.run.label for one in races[0])], rows
    )


def usage_cells(simulation: "Simulation", run: Outcome) -> list[Cell]:
    usage, total = simulation.usage, simulation.workers * run.seconds
    kinds = usage.by_kind(run.seconds)
    starting = (simulation.workers - 1) * min(simulation.joined_at, run.seconds) / total
    idle = max(0.0, 1 - starting - sum(kinds.values()) / total)
    longest = max((min(end, run.seconds) - start for _, start, end in usage.tasks), default=0.0)
    shares = (percent(round(share, 2)) for share in (starting, idle, usage.hub / run.seconds))
    return [percent(run.gap), *shares, max(kinds, key=kinds.__getitem__, default=None), rough(longest)]
