"""How soon two workers reach the gap that one has at its limit, and what the simulation says of them."""

from dataclasses import replace

from lotcut.pipelines.benchmarks.audit import audit
from lotcut.pipelines.benchmarks.context import Context, Result
from lotcut.pipelines.benchmarks.measurements.common import USUAL_LIMIT
from lotcut.pipelines.benchmarks.measurements.gap_runs import followed, seconds_to
from lotcut.pipelines.benchmarks.measurements.hard_instances import hard_mill
from lotcut.pipelines.campaign.report.curves import gap_over_time
from lotcut.pipelines.campaign.report.outcomes import Outcome
from lotcut.pipelines.campaign.report.tables import percent, rough
from lotcut.pipelines.readers import read_instance
from lotcut.pipelines.reports.cells import Cell, Table, cell_text
from lotcut.solvers import Control, Plan, solve

_HEADERS = ["Run", "Final gap", "Seconds to the gap of 1 worker", "Master LPs", "Seconds in integer programs"]


def measure_workers(context: Context) -> Result:
    from lotcut import cluster
    from lotcut.cluster.search.overheads import measure_overheads

    instance = read_instance(context.instance) if context.instance else hard_mill()
    limit = context.time_limit or USUAL_LIMIT
    simulation = measure_overheads(instance).simulation(2, starts_ray=True)

    def one(control: Control) -> Plan:
        return solve(instance, control=control, time_limit=limit)

    solves = {
        "1 worker": one,
        "2 workers": lambda control: cluster.solve(instance, 2, control=control, time_limit=limit),
        "2 workers, simulated": lambda control: one(replace(control, executor=simulation)),
    }
    results = [followed(instance, label, way) for label, way in solves.items()]
    runs = [run for run, _ in results]
    return Result(
        [Table("Workers", _HEADERS, [_row(run, plan, runs[0].gap) for run, plan in results])],
        f"`{instance.name}` with a limit of {cell_text(limit)} s, which includes the start of Ray.",
        charts={"gap": replace(gap_over_time(runs), y_label="gap, %")},
        faults=[text for _, text in audit(runs, {})],
    )


def _row(run: Outcome, plan: Plan, target: float | None) -> list[Cell]:
    seconds, work = seconds_to(run, target), plan.statistics
    reached = "not reached" if seconds is None else rough(seconds)
    return [run.label, percent(run.gap), reached, work.iterations, rough(work.mip_seconds)]
