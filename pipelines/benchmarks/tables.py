"""The tables of a campaign benchmark."""

from collections.abc import Mapping
from dataclasses import replace

from lotcut.pipelines.benchmarks.audit import matches
from lotcut.pipelines.benchmarks.known import Known
from lotcut.pipelines.benchmarks.settings import Settings
from lotcut.pipelines.campaign.report.outcomes import Case, Outcome, by_class, grouped, least_costs
from lotcut.pipelines.campaign.report.tables import (
    Column,
    Jobs,
    by_group_and_method,
    by_method,
    columns_for,
    mean_of,
    percent,
    rough,
    side_by_side,
)
from lotcut.pipelines.reports.cells import Cell, Table, cell_text
from lotcut.solvers.data.bounds import relative_gap

_ALWAYS = ("jobs", "plans", "proved", "mean_gap", "worst_gap", "mean_seconds", "total_seconds")
_FOR_ONE_JOB = ("status", "cost", "gap", "seconds")
_MEANINGLESS_IN_TOTAL = (
    "cost",
    "bound",
    "known",
    "leftover_area",
    "known_leftover_area",
    "published_seconds",
    "cost_and_allowance",
)


def benchmark_columns(outcomes: Jobs, known: Mapping[Case, Known], settings: Settings) -> dict[str, Column]:
    def published_seconds(job: Outcome) -> float | None:
        return settings.published_seconds.get(job.case.group or "", {}).get(job.case.name)

    def published(jobs: Jobs) -> list[tuple[Outcome, Known]]:
        return [(job, known[job.case]) for job in jobs if job.case in known]

    def at_best(jobs: Jobs) -> Cell:
        pairs = published(jobs)
        return f"{sum(matches(job, best) for job, best in pairs)}/{len(pairs)}" if pairs else None

    def above(jobs: Jobs) -> Cell:
        pairs = ((job.objective, best.best) for job, best in published(jobs))
        return percent(mean_of((cost - best) / best for cost, best in pairs if cost is not None and best))

    columns, costs = columns_for(outcomes), least_costs(outcomes)

    def below(jobs: Jobs) -> Cell:
        pairs = ((costs.get(job.case), job.bound) for job in jobs)
        gaps = (relative_gap(cost, bound) for cost, bound in pairs if cost is not None and bound is not None)
        return percent(mean_of(gaps))

    return columns | {
        "status": Column("Status", lambda jobs: ", ".join(dict.fromkeys(job.status for job in jobs))),
        "gap": replace(columns["mean_gap"], header="Gap"),
        "seconds": replace(columns["mean_seconds"], header="Seconds"),
        "known": Column("Best known", lambda jobs: mean_of(best.best for _, best in published(jobs))),
        "at_known": Column("At best known", at_best),
        "above_known": Column("Above best known", above),
        "below_best": Column("Bound below best plan", below),
        "rolls": Column("Rolls", lambda jobs: rough(mean_of(job.facts.get("rolls") for job in jobs))),
        "compartments": Column(
            "Compartments", lambda jobs: rough(mean_of(job.facts.get("compartments") for job in jobs))
        ),
        "published_seconds": Column("Published s", lambda jobs: mean_of(map(published_seconds, jobs))),
        "known_leftover_area": Column(
            "Published leftover area", lambda jobs: mean_of(best.leftover_area for _, best in published(jobs))
        ),
        "cost_and_allowance": Column("Cost and allowance", _cost_and_allowance),
        "leftover_area": Column(
            "Leftover area", lambda jobs: mean_of(job.facts.get("leftover_area") for job in jobs)
        ),
    }


def _cost_and_allowance(jobs: Jobs) -> Cell:
    cost = rough(mean_of(job.objective for job in jobs))
    allowance = percent(mean_of(job.facts.get("allowance") for job in jobs))
    return cost if allowance is None else f"{cell_text(cost)} ({cell_text(allowance)})"


def benchmark_tables(outcomes: Jobs, known: Mapping[Case, Known], settings: Settings) -> list[Table]:
    columns = benchmark_columns(outcomes, known, settings)

    def chosen(*names: str) -> list[Column]:
        return [columns[name] for name in dict.fromkeys(names)]

    errors = ["errors"] if any(job.status == "error" for job in outcomes) else []
    usual = [*_ALWAYS, *errors, *(["at_known", "above_known"] if known else []), *settings.columns]
    totals = by_method(outcomes, chosen(*(name for name in usual if name not in _MEANINGLESS_IN_TOTAL)))
    if settings.by == "instance":
        usual = [*_FOR_ONE_JOB, *(["known"] if known else []), *settings.columns]
    rows, heading = _rows(outcomes, settings), settings.by.capitalize()
    if settings.side_by_side:
        return [*(side_by_side(rows, column, heading) for column in chosen(*settings.side_by_side)), totals]
    if settings.by == "method" or (settings.by == "class" and len(rows) == 1):
        return [totals]
    return [by_group_and_method(rows, chosen(*usual), heading), totals]


def _rows(outcomes: Jobs, settings: Settings) -> dict[str, list[Outcome]]:
    if settings.by != "instance":
        return by_class(outcomes)
    cases = {job.case for job in outcomes}
    names_repeat = len({case.name for case in cases}) < len(cases)
    return grouped(
        outcomes, lambda job: f"{job.case.name} ({job.case.group})" if names_repeat else job.case.name
    )
