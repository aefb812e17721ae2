"""A model of the speed-up on many workers, worked out from times measured on one."""

import math
import time
from dataclasses import dataclass
from statistics import median

from lotcut.cluster.runtime import ray_session
from lotcut.pipelines.benchmarks.context import Context, Result
from lotcut.pipelines.benchmarks.measurements.common import USUAL_LIMIT, hard_instance, saved
from lotcut.pipelines.benchmarks.measurements.jobs import timed_campaign
from lotcut.pipelines.benchmarks.measurements.startup import small_order
from lotcut.pipelines.benchmarks.measurements.trace import MOST_WORKERS, Trace
from lotcut.pipelines.campaign.report.tables import rough
from lotcut.pipelines.reports.cells import Cell, Table
from lotcut.solvers import Control, Plan, solve

_WORKERS = (2, 16, MOST_WORKERS)
_TINY_JOBS, _ROUND_TRIPS = 100, 200
#: The campaigns modelled: jobs, and seconds for each.
_CAMPAIGNS = ((1000, 60), (1000, 1))
_NOTE = (
    "This is a model, not a measurement. It takes the network as fast as loopback, one instance's workers as "
    "already running, and every task as useful as it is on one worker, so a real run may gain less."
)


@dataclass(frozen=True)
class Estimate:
    seconds: float
    #: The largest part of that time, or what keeps it from shrinking.
    limit: str


def search_time(trace: Trace, total: float, message: float, workers: int) -> Estimate:
    """The time that `workers` take for what one did in `total` seconds."""
    tasks, work = len(trace.task_seconds), sum(trace.task_seconds)
    shared = trace.root_pricing_seconds / min(workers, trace.blocks) + trace.root_iterations * message
    alone = (
        total
        - work
        - trace.hub_seconds
        - trace.root_pricing_seconds
        + min(trace.root_pricing_seconds, shared)
    )
    limits = {
        "workers" if workers <= trace.width else "tasks ready at one time": (
            (work + tasks * message) / min(workers, trace.width)
        ),
        "the longest task": max(trace.task_seconds, default=0),
        "the hub": trace.hub_seconds + tasks * message,
    }
    limit = max(limits, key=limits.__getitem__)
    return Estimate(alone + limits[limit], limit if limits[limit] >= alone else "set-up and the root master")


def campaign_time(jobs: int, seconds: float, overhead: float, start: float, workers: int) -> Estimate:
    """All of a job's `overhead` is charged to the one driver, though its worker bears a part."""
    limits = {
        "workers": math.ceil(jobs / workers) * (seconds + overhead),
        "the driver": jobs * overhead,
    }
    limit = max(limits, key=limits.__getitem__)
    return Estimate(start + limits[limit], limit if limits[limit] >= start else "start-up")


def measure_speedup(context: Context) -> Result:
    instance, trace = hard_instance(context), Trace()
    plan = solve(instance, control=Control(executor=trace), time_limit=context.time_limit or USUAL_LIMIT)
    if plan.statistics.interrupted:
        raise KeyboardInterrupt
    size = trace.message_bytes // max(1, len(trace.task_seconds))
    message, (overhead, start) = _round_trip(size), _job_overhead(context)
    estimates = {
        "One instance": (plan.seconds, [search_time(trace, plan.seconds, message, n) for n in _WORKERS])
    }
    for jobs, seconds in _CAMPAIGNS:
        one, *many = (campaign_time(jobs, seconds, overhead, start, n) for n in (1, *_WORKERS))
        estimates[f"{jobs} jobs of {seconds} s"] = one.seconds, many
    rows: list[list[Cell]] = [
        [work, *(rough(one / estimate.seconds) for estimate in many), many[-1].limit]
        for work, (one, many) in estimates.items()
    ]
    headers = ["Work", *(f"{n} workers" for n in _WORKERS), f"Limit at {MOST_WORKERS}"]
    measured: list[list[Cell]] = [
        *_search_rows(plan, trace),
        [f"A call to a Ray actor with {size / 1000:.1f} kB, ms", rough(1000 * message)],
        ["A campaign job beyond its solve, ms", rough(1000 * overhead)],
        ["A campaign's start and end, s", rough(start)],
    ]
    return Result(
        [Table("Measured", ["Part", "Value"], measured), Table("Expected speed-up", headers, rows, _NOTE)],
        f"The search is that of `{instance.name}` on one core.",
    )


def _search_rows(plan: Plan, trace: Trace) -> list[list[Cell]]:
    counts, tasks = plan.statistics, trace.task_seconds
    return [
        ["The whole solve, s", rough(plan.seconds)],
        ["Master LPs, s", rough(counts.master_seconds)],
        ["Pricing, s", rough(counts.pricing_seconds)],
        ["Integer programs, s", rough(counts.mip_seconds)],
        ["The root node, s", rough(trace.root_seconds)],
        ["Pricing in the root node, s", rough(trace.root_pricing_seconds)],
        ["Tasks after the root (nodes, dives, subproblems)", len(tasks)],
        ["The mean task, ms", rough(1000 * sum(tasks) / max(1, len(tasks)))],
        ["The longest task, s", rough(max(tasks, default=0))],
        ["The hub for each task, ms", rough(1000 * trace.hub_seconds / max(1, len(tasks)))],
        [f"Tasks ready at one time, counted up to {MOST_WORKERS}", trace.width],
    ]


class _Echo:
    def take(self, message: bytes) -> int:
        return len(message)


def _round_trip(size: int) -> float:
    with ray_session(1, None):
        import ray

        actor, message, seconds = ray.remote(_Echo).remote(), bytes(size), []
        for _ in range(_ROUND_TRIPS):
            started = time.perf_counter()
            ray.get(actor.take.remote(message))
            seconds.append(time.perf_counter() - started)
        ray.kill(actor)
    return median(seconds)


def _job_overhead(context: Context) -> tuple[float, float]:
    """The seconds that a job takes beyond its solve, and those that a campaign takes beyond its jobs."""
    orders = context.folder("speedup", "orders")
    for seed in range(_TINY_JOBS):
        saved(small_order(seed), orders)
    seconds, jobs = timed_campaign(orders, 1, context.folder("speedup"), "--time-limit", "1")
    first, *later = sorted(jobs, key=lambda job: job.facts["finished_at"])
    span = (later[-1].facts["finished_at"] - first.facts["finished_at"]).total_seconds()
    overhead = max(0.0, span - sum(job.seconds for job in later)) / len(later)
    return overhead, seconds - span - first.seconds
