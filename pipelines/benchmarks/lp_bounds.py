"""The LP bounds of several models, side by side."""

import json
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from lotcut.pipelines.benchmarks.context import Trial
from lotcut.pipelines.benchmarks.settings import BoundSpec
from lotcut.pipelines.benchmarks.side_jobs import LOTCUT, SideJob, run_side_jobs
from lotcut.pipelines.campaign.report.outcomes import Outcome, by_class, least_costs
from lotcut.pipelines.campaign.report.tables import Column, Jobs, mean_of, percent, rough, side_by_side
from lotcut.pipelines.reports.cells import Cell, Table, cell_text
from lotcut.solvers.data.bounds import relative_gap

# For Python to start and the kernels to load; the command keeps the limit itself.
_GRACE_SECONDS = 30
_NOTE = "How far each bound lies below the best plan found, and its mean time. An unfinished LP is left out."


def run_bounds(
    models: Sequence[BoundSpec], trials: Sequence[Trial], folder: Path, workers: int
) -> list[Outcome]:
    pairs = list(product(trials, models))
    endings = run_side_jobs([_job(trial, model) for trial, model in pairs], folder, workers)
    outcomes = []
    for (trial, model), ending in zip(pairs, endings, strict=True):
        answer = json.loads(ending.output or "{}")
        if answer.get("status") == "stopped":  # Its bound is true, but it is not the model's LP value.
            del answer["bound"]
        outcomes.append(
            Outcome(
                trial.case,
                f"LP of {model.label}",
                "infeasible" if answer.get("status") == "infeasible" else "unknown",
                bound=answer.get("bound"),
                seconds=answer.get("seconds", trial.seconds),
                cause=ending.error,
            )
        )
    return outcomes


def _job(trial: Trial, model: BoundSpec) -> SideJob:
    options = ["--method", model.method, "--time-limit", str(trial.seconds)]
    options += ["--binary-setups"] * model.binary_setups
    return SideJob(
        (*LOTCUT, "bound", "-", "--json", *options), trial.instance.to_json(), trial.seconds + _GRACE_SECONDS
    )


def bounds_table(bounds: Jobs, solved: Jobs) -> Table:
    costs = least_costs(solved)

    def cell(jobs: Jobs) -> Cell:
        gaps = [
            relative_gap(costs[job.case], job.bound)
            for job in jobs
            if job.bound is not None and job.case in costs
        ]
        if not gaps:
            return None
        some = f", {len(gaps)} of {len(jobs)}" if len(gaps) < len(jobs) else ""
        seconds = rough(mean_of(job.seconds for job in jobs))
        return f"{cell_text(percent(mean_of(gaps)))} ({cell_text(seconds)} s{some})"

    plain = [replace(job, label=job.label.removeprefix("LP of ")) for job in bounds]
    table = side_by_side(by_class(plain), Column("LP bounds", cell), "Class")
    return replace(table, note=_NOTE)
