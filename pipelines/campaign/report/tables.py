"""Tables of jobs by class and method."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from lotcut.pipelines.campaign.report.outcomes import Case, Outcome, by_label, greatest_bounds, least_costs
from lotcut.pipelines.reports.cells import Cell, Percent, Table
from lotcut.solvers.data.bounds import relative_gap

Jobs = Sequence[Outcome]


@dataclass(frozen=True)
class Column:
    header: str
    value: Callable[[Jobs], Cell]


def mean_of(values: Iterable[float | None]) -> float | None:
    """Of the values that exist; None if none does."""
    present = [value for value in values if value is not None]
    return fmean(present) if present else None


def percent(ratio: float | None) -> Percent | None:
    return None if ratio is None else Percent(100 * ratio)


def rough(value: float | None) -> float | None:
    """Three digits, which is more than a timing or a mean count can claim."""
    return None if value is None else float(f"{value:.3g}" if value < 100 else round(value))


def _mean_fact(header: str, name: str) -> Column:
    return Column(header, lambda jobs: rough(mean_of(job.facts.get(name) for job in jobs)))


def _mean_waste(jobs: Jobs) -> Cell:
    waste = mean_of(job.facts.get("waste_percent") for job in jobs)
    return None if waste is None else Percent(waste)


def columns_for(outcomes: Jobs) -> dict[str, Column]:
    """Every column by name. Some compare a job with the best of all `outcomes` on its instance."""
    costs, bounds = least_costs(outcomes), greatest_bounds(outcomes)

    def gaps_to(best: Mapping[Case, float], jobs: Jobs) -> list[float]:
        found = ((job.objective, best.get(job.case)) for job in jobs)
        return [relative_gap(cost, other) for cost, other in found if cost is not None and other is not None]

    return {
        "jobs": Column("Jobs", len),
        "plans": Column("Plans", lambda jobs: sum(job.objective is not None for job in jobs)),
        "proved": Column("Proved", lambda jobs: sum(job.proved for job in jobs)),
        "errors": Column("Errors", lambda jobs: sum(job.status == "error" for job in jobs)),
        "mean_gap": Column("Mean gap", lambda jobs: percent(mean_of(job.gap for job in jobs))),
        "worst_gap": Column(
            "Worst gap",
            lambda jobs: percent(max((job.gap for job in jobs if job.gap is not None), default=None)),
        ),
        "mean_seconds": Column("Mean s", lambda jobs: rough(fmean(job.seconds for job in jobs))),
        "total_seconds": Column("Total s", lambda jobs: rough(sum(job.seconds for job in jobs))),
        "above_best": Column("Gap to best plan", lambda jobs: percent(mean_of(gaps_to(costs, jobs)))),
        "gap_to_best_bound": Column(
            "Gap to best bound", lambda jobs: percent(mean_of(gaps_to(bounds, jobs)))
        ),
        "cheapest": Column("Cheapest", lambda jobs: gaps_to(costs, jobs).count(0)),
        "cost": Column("Cost", lambda jobs: mean_of(job.objective for job in jobs)),
        "bound": Column("Bound", lambda jobs: mean_of(job.bound for job in jobs)),
        "iterations": _mean_fact("Iterations", "iterations"),
        "nodes": _mean_fact("Nodes", "nodes"),
        "patterns": Column(
            "Patterns",
            lambda jobs: rough(
                mean_of(job.facts.get("patterns") for job in jobs if job.objective is not None)
            ),
        ),
        "waste": Column("Waste", _mean_waste),
    }


def by_method(outcomes: Jobs, columns: Sequence[Column]) -> Table:
    rows = [[label, *_cells(jobs, columns)] for label, jobs in by_label(outcomes).items()]
    return Table("By method", ["Method", *(column.header for column in columns)], rows)


def by_group_and_method(groups: Mapping[str, Jobs], columns: Sequence[Column], heading: str) -> Table:
    rows = [
        [group, label, *_cells(jobs, columns)]
        for group, members in groups.items()
        for label, jobs in by_label(members).items()
    ]
    headers = [heading, "Method", *(column.header for column in columns)]
    return Table(f"By {heading.lower()} and method", headers, rows)


def side_by_side(groups: Mapping[str, Jobs], column: Column, heading: str) -> Table:
    """One figure, with the groups down and the methods across."""
    labels, rows = list(by_label(job for members in groups.values() for job in members)), []
    for group, members in groups.items():
        jobs = by_label(members)
        rows.append([group, *(column.value(jobs[label]) if label in jobs else None for label in labels)])
    return Table(column.header, [heading, *labels], rows)


def _cells(jobs: Jobs, columns: Sequence[Column]) -> list[Cell]:
    return [column.value(jobs) for column in columns]
