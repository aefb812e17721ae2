"""How each job of a campaign ended, as plain objects."""

import os
from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from lotcut.pipelines.reports.cells import cell_text

Key = TypeVar("Key", bound=Hashable)


class Case(NamedTuple):
    """One instance, whichever method solved it."""

    group: str
    name: str
    source: str


class Step(NamedTuple):
    seconds: float
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class Outcome:
    case: Case
    label: str
    status: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    seconds: float = 0.0
    time_limit: float | None = None
    seed: int = 0
    #: The error, or why there is no plan.
    cause: str = ""
    steps: tuple[Step, ...] = ()
    #: The job's other results, by column.
    facts: Mapping[str, Any] = field(default_factory=dict)

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible")


def read_outcomes(url: str | os.PathLike[str], only: Container[str] | None = None) -> list[Outcome]:
    """The finished jobs of a campaign, or `only` those with these ids."""
    from lotcut.pipelines.campaign.storage.reader import read_progress, read_results

    rows = [row for row in read_results(url).to_pylist() if only is None or row["job_id"] in only]
    steps: dict[str, list[Step]] = defaultdict(list)
    progress = read_progress(url).select(["job_id", *Step._fields]).sort_by("seconds")
    for job, *step in zip(*progress.to_pydict().values(), strict=True):
        steps[job].append(Step(*step))
    return _told_apart([_outcome(row, steps[row["job_id"]]) for row in rows])


def _outcome(row: Mapping[str, Any], steps: Iterable[Step]) -> Outcome:
    return Outcome(
        Case(row["class"] or row["problem"] or "unreadable", row["instance"] or "", row["source"] or ""),
        row["label"] or row["method"],
        row["status"],
        row["objective"],
        row["bound"],
        row["gap"],
        row["seconds"] or 0.0,
        row["time_limit"],
        row["seed"] or 0,
        row["error"] or row["reason"] or "",
        tuple(steps),
        row,
    )


def _told_apart(outcomes: list[Outcome]) -> list[Outcome]:
    """A method that met one instance under several time limits counts as one method for each."""
    repeats = grouped(outcomes, lambda job: (job.label, job.case))
    mixed = {label for (label, _), jobs in repeats.items() if len({job.time_limit for job in jobs}) > 1}
    return [
        replace(job, label=f"{job.label}, {cell_text(job.time_limit)} s") if job.label in mixed else job
        for job in outcomes
    ]


def grouped(outcomes: Iterable[Outcome], key: Callable[[Outcome], Key]) -> dict[Key, list[Outcome]]:
    groups: dict[Key, list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        groups[key(outcome)].append(outcome)
    return dict(groups)


def by_label(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    return grouped(outcomes, lambda job: job.label)


def by_class(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    return grouped(outcomes, lambda job: job.case.group)


def least_costs(outcomes: Iterable[Outcome]) -> dict[Case, float]:
    least: dict[Case, float] = {}
    for job in outcomes:
        if job.objective is not None:
            least[job.case] = min(job.objective, least.get(job.case, job.objective))
    return least


def greatest_bounds(outcomes: Iterable[Outcome]) -> dict[Case, float]:
    greatest: dict[Case, float] = {}
    for job in outcomes:
        if job.bound is not None:
            greatest[job.case] = max(job.bound, greatest.get(job.case, job.bound))
    return greatest
