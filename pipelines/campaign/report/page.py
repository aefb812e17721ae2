"""The report on a campaign, as a page or as text."""

import re
from collections import Counter
from collections.abc import Sequence

from lotcut.pipelines.campaign.report.curves import (
    cost_profile,
    gap_over_time,
    solved_over_time,
    time_profile,
)
from lotcut.pipelines.campaign.report.outcomes import Outcome, by_class
from lotcut.pipelines.campaign.report.tables import by_group_and_method, by_method, columns_for, percent
from lotcut.pipelines.reports.cells import Cell, Table, counted
from lotcut.pipelines.reports.markup import render
from lotcut.pipelines.reports.text import table_lines
from lotcut.pipelines.reports.view import Figure

_COLUMNS = "jobs plans proved errors mean_gap worst_gap above_best mean_seconds total_seconds"
_STATUSES = ("optimal", "feasible", "infeasible", "unknown", "error")
_MOST_JOBS_LISTED = 200
_LONGEST_CAUSE = 600


def campaign_page(name: str, outcomes: Sequence[Outcome], missing: Sequence[str] = ()) -> str:
    """`missing` says what the campaign still lacks."""
    jobs = _in_order(outcomes)
    endings = Counter(job.status for job in jobs)
    figures = [Figure("Jobs", len(jobs), counted(len({job.case for job in jobs}), "instance"))]
    figures += [Figure(status.capitalize(), endings[status]) for status in _STATUSES]
    charts = [chart(jobs) for chart in (gap_over_time, solved_over_time, time_profile, cost_profile)]
    return render(
        "campaign.html",
        name=name,
        figures=figures,
        tables=[_incomplete(missing), *_comparison(jobs)],
        charts=charts if jobs else [],
        failures=_failures(jobs),
        widest=_widest_gaps(jobs),
    )


def campaign_text(outcomes: Sequence[Outcome], missing: Sequence[str] = ()) -> str:
    jobs = _in_order(outcomes)
    blocks = (table_lines(table) for table in [*_comparison(jobs), _failures(jobs)])
    results = "\n\n".join("\n".join(block) for block in blocks if block) or "No job has finished yet."
    return "\n".join([*missing, "", results]) if missing else results


def _incomplete(missing: Sequence[str]) -> Table:
    return Table("This campaign is not complete", ["Missing"], [[text] for text in missing])


def _in_order(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """By class and method, with the numbers in their names compared as numbers."""

    def natural(text: str) -> list[str]:
        return [part.rjust(20) if part.isdigit() else part for part in re.split(r"(\d+)", text)]

    return sorted(
        outcomes, key=lambda job: (job.label != "auto", natural(job.label), natural(job.case.group))
    )


def _comparison(jobs: Sequence[Outcome]) -> list[Table]:
    known = columns_for(jobs)
    columns = [known[name] for name in _COLUMNS.split()]
    classes = by_class(jobs)
    return [
        by_group_and_method(classes, columns, "Class"),
        *([by_method(jobs, columns)] if len(classes) > 1 else []),
    ]


def _failures(jobs: Sequence[Outcome]) -> Table:
    failed = [job for status in ("error", "unknown", "infeasible") for job in jobs if job.status == status]
    rows: list[list[Cell]] = [
        [job.case.name, job.label, job.seed, job.status, _short(job.cause) or "no plan was found in time"]
        for job in failed[:_MOST_JOBS_LISTED]
    ]
    note = (
        f"The first {len(rows)} of {len(failed)}; the results table has all." if failed[len(rows) :] else ""
    )
    return Table(
        "Failures and jobs without a plan", ["Instance", "Method", "Seed", "Status", "Cause"], rows, note
    )


def _short(cause: str) -> str:
    line = " ".join(cause.split())
    return line if len(line) <= _LONGEST_CAUSE else line[:_LONGEST_CAUSE] + "…"


def _widest_gaps(jobs: Sequence[Outcome]) -> Table:
    unproved = sorted(
        (job for job in jobs if job.status == "feasible" and job.gap), key=lambda job: -(job.gap or 0)
    )
    rows: list[list[Cell]] = [
        [job.case.name, job.label, job.seed, job.objective, job.bound, percent(job.gap)]
        for job in unproved[:10]
    ]
    return Table("Widest gaps", ["Instance", "Method", "Seed", "Cost", "Bound", "Gap"], rows)
