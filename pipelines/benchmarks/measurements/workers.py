"""How soon two workers reach the gap that one has at its limit."""

from dataclasses import replace

from lotcut.pipelines.benchmarks.audit import audit
from lotcut.pipelines.benchmarks.context import Context, Result
from lotcut.pipelines.benchmarks.measurements.common import USUAL_LIMIT, hard_instance
from lotcut.pipelines.campaign.report.curves import gap_over_time
from lotcut.pipelines.campaign.report.outcomes import Case, Outcome, Step
from lotcut.pipelines.campaign.report.tables import percent, rough
from lotcut.pipelines.reports.cells import Cell, Table, cell_text, counted
from lotcut.solvers import Control, Instance, Progress
from lotcut.solvers.data.bounds import relative_gap


def measure_workers(context: Context) -> Result:
    instance, limit = hard_instance(context), context.time_limit or USUAL_LIMIT
    runs = [_solve(instance, workers, limit) for workers in (1, 2)]
    rows: list[list[Cell]] = [
        [run.label, rough(run.seconds), percent(run.gap), _time_to(run, runs[0].gap)] for run in runs
    ]
    return Result(
        [Table("Workers", ["Run", "Seconds", "Final gap", "Seconds to the gap of 1 worker"], rows)],
        f"`{instance.name}` with a limit of {cell_text(limit)} s, which includes the start of Ray.",
        charts={"gap": replace(gap_over_time(runs), y_label="gap, %")},
        faults=[text for _, text in audit(runs, {})],
    )


def _solve(instance: Instance, workers: int, limit: float) -> Outcome:
    from lotcut.cluster import solve

    steps: list[Step] = []

    def note(now: Progress) -> None:
        if now.improved:
            steps.append(Step(now.seconds, now.objective, now.bound))

    plan = solve(instance, workers=workers, control=Control(on_progress=note), time_limit=limit)
    if plan.statistics.interrupted:
        raise KeyboardInterrupt
    case, label = Case(instance.problem, instance.name, ""), counted(workers, "worker")
    return Outcome(
        case, label, plan.status, plan.objective, plan.bound, plan.gap, plan.seconds, steps=tuple(steps)
    )


def _time_to(run: Outcome, gap: float | None) -> Cell:
    for step in run.steps:
        if gap is None or step.objective is None or step.bound is None:
            continue
        if relative_gap(step.objective, step.bound) <= gap:
            return rough(step.seconds)
    return "not reached"
