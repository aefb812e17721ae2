"""How a worker's memory grows with the periods of a mill."""

import contextlib
import json
import subprocess
import time
from pathlib import Path

import psutil

from lotcut.pipelines.benchmarks.context import Context, Result
from lotcut.pipelines.benchmarks.measurements.common import USUAL_LIMIT, saved
from lotcut.pipelines.benchmarks.side_jobs import LOTCUT
from lotcut.pipelines.campaign.report.tables import percent, rough
from lotcut.pipelines.recipes import generate
from lotcut.pipelines.reports.cells import Cell, Table, cell_text
from lotcut.solvers.families import methods_of

# The first shows what Python and the libraries take by themselves.
_PERIODS = (1, 20, 200)
_SAMPLE_SECONDS = 0.1


def measure_memory(context: Context) -> Result:
    limit, folder = context.time_limit or USUAL_LIMIT, context.folder("memory")
    methods_of("mill")  # Fills the cache of kernels, so that no run has to.
    rows: list[list[Cell]] = []
    errors = []
    for periods in _PERIODS:
        file, out = saved(generate("leao", T=periods, K=12, seed=1), folder), folder / f"plan-{periods}.json"
        peak = peak_memory(
            [*LOTCUT, "solve", file, "--json", "--workers", "1", "--time-limit", str(limit)], out
        )
        plan = json.loads(out.read_text() or "{}")
        rows.append(
            [periods, plan.get("status", "error"), percent(plan.get("gap")), rough(plan.get("seconds")), peak]
        )
        if not plan:
            errors.append(f"lotcut solve {file} failed")
    return Result(
        [Table("Memory", ["Periods", "Status", "Gap", "Seconds", "Peak MB"], rows)],
        f"Leão mills of 12 grades on one worker, with a limit of {cell_text(limit)} s. The peak is the "
        f"resident memory of the process and its children together, sampled every {_SAMPLE_SECONDS} s.",
        errors=errors,
    )


def peak_memory(command: list[str], out: Path) -> int:
    """In MB. The command's standard output goes to `out`."""
    peak = 0
    with (
        out.open("wb") as output,
        subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL) as child,
    ):
        while child.poll() is None:
            with contextlib.suppress(psutil.Error):  # Any of them may end at any moment.
                parent = psutil.Process(child.pid)
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            time.sleep(_SAMPLE_SECONDS)
    return round(peak / 1e6)
