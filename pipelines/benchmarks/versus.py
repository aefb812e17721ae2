"""One method against another, instance by instance, in the measures of Silva, Lemos & Araujo."""

from collections.abc import Sequence

from lotcut.pipelines.benchmarks.settings import Versus
from lotcut.pipelines.campaign.report.outcomes import Outcome
from lotcut.pipelines.campaign.report.tables import Jobs, mean_of, percent, rough
from lotcut.pipelines.reports.cells import Cell, Table

_COLUMNS = (
    "Method",
    "Cost lower by",
    "Equal cost",
    "Bound higher by",
    "Time less by",
    "Faster",
    "Total time, as a multiple",
    "No plan",
)
_NOTE = "Percentages are means over the instances. Costs and bounds count where both methods have one."


def versus_table(outcomes: Jobs, versus: Versus) -> Table:
    baseline = {(job.case, job.seed): job for job in outcomes if job.label == versus.baseline}
    rows = []
    for label in versus.methods:
        jobs = [job for job in outcomes if job.label == label and (job.case, job.seed) in baseline]
        rows.append([label, *_cells([(job, baseline[job.case, job.seed]) for job in jobs])])
    return Table(f"Against {versus.baseline}", _COLUMNS, rows, _NOTE)


def _cells(pairs: Sequence[tuple[Outcome, Outcome]]) -> list[Cell]:
    costs = _ratios([(job.objective, base.objective) for job, base in pairs])
    bounds = _ratios([(job.bound, base.bound) for job, base in pairs])
    seconds = [(job.seconds, base.seconds) for job, base in pairs if "error" not in (job.status, base.status)]
    times = _ratios(seconds)
    total = sum(theirs for _, theirs in seconds)
    return [
        percent(mean_of(1 - ratio for ratio in costs)),
        f"{sum(abs(ratio - 1) < 1e-9 for ratio in costs)}/{len(costs)}",
        percent(mean_of(ratio - 1 for ratio in bounds)),
        percent(mean_of(1 - ratio for ratio in times)),
        f"{sum(ratio < 1 for ratio in times)}/{len(times)}",
        rough(sum(ours for ours, _ in seconds) / total) if total else None,
        sum(job.objective is None for job, _ in pairs),
    ]


def _ratios(pairs: Sequence[tuple[float | None, float | None]]) -> list[float]:
    return [ours / theirs for ours, theirs in pairs if ours is not None and theirs]
