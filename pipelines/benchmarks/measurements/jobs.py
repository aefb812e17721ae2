"""One campaign of many jobs, on one worker and on two."""

import tempfile
from pathlib import Path

from lotcut.pipelines.benchmarks.audit import audit
from lotcut.pipelines.benchmarks.context import Context, Result
from lotcut.pipelines.benchmarks.measurements.common import timed_command
from lotcut.pipelines.campaign.report.outcomes import Outcome, read_outcomes
from lotcut.pipelines.campaign.report.tables import rough
from lotcut.pipelines.reports.cells import Cell, Table
from lotcut.solvers.families import methods_of

_CAMPAIGN = Path(__file__).with_name("jobs.toml")


def timed_campaign(source: Path, workers: int, folder: Path, *options: str) -> tuple[float, list[Outcome]]:
    """The seconds of the whole process, and its jobs. It starts afresh, so that every job runs."""
    out = tempfile.mkdtemp(prefix=f"workers-{workers}-", dir=folder)
    seconds = timed_command("campaign", "run", str(source), "--out", out, "--workers", str(workers), *options)
    return seconds, read_outcomes(out)


def measure_jobs(context: Context) -> Result:
    options = ["--time-limit", str(context.time_limit)] if context.time_limit else []
    methods_of("mill")  # Fills the cache of kernels, so that no run has to.
    runs = {
        workers: timed_campaign(_CAMPAIGN, workers, context.folder("jobs"), *options) for workers in (1, 2)
    }
    rows: list[list[Cell]] = [
        [
            workers,
            len(jobs),
            sum(job.proved for job in jobs),
            rough(sum(job.seconds for job in jobs)),
            rough(seconds),
            rough(runs[1][0] / seconds),
        ]
        for workers, (seconds, jobs) in runs.items()
    ]
    return Result(
        [Table("Jobs", ["Workers", "Jobs", "Proved", "Solving s", "Whole process s", "Speed-up"], rows)],
        "`lotcut campaign run` on small Leão mills, with the start of Ray. "
        "A job that is not proved has used up its limit, and takes as long on any number of workers.",
        faults=[text for _, text in audit([job for _, jobs in runs.values() for job in jobs], {})],
    )
