"""The Prometheus metrics of one run. No label grows with the number of jobs."""

import math
import statistics
import time
from collections.abc import Mapping, Sequence

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from lotcut.pipelines.campaign.storage.schema import STATUSES
from lotcut.solvers.control import Counters

_JOB_SECONDS = (0.01, 0.1, 0.5, 1, 5, 15, 30, 60, 120, 300, 900, 3600, 14400, 86400, math.inf)
_WORK = {
    "columns": "Columns generated",
    "nodes": "Branch-and-price nodes processed",
    "pricing_seconds": "Seconds spent in pricing",
    "master_seconds": "Seconds spent in master LPs",
    "mip_seconds": "Seconds spent in integer programs",
}


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.pending = self._gauge("jobs_pending", "Jobs that wait to start")
        self.running = self._gauge("jobs_running", "Jobs that have started and have no stored result yet")
        self.workers = self._gauge("workers", "Cores that the running jobs have")
        self.restarts = self._counter("worker_restarts", "Workers that died or were ended, and were replaced")
        self.retries = self._counter("job_retries", "Jobs started again after a fault")
        self.store_retries = self._counter("store_retries", "Reads and writes that the store failed")
        self.checkpoints = self._counter("checkpoints", "Checkpoints that jobs have handed in")
        self._work = {name: self._counter(name, text) for name, text in _WORK.items()}
        self._work["restarts"] = self.restarts
        self._finished = self._counter("jobs_finished", "Results stored by this run", "status")
        self._stored = self._gauge("jobs_stored", "Results in the folder, also from earlier runs", "status")
        self.heartbeat = self._gauge("last_heartbeat_timestamp_seconds", "When a running job last answered")
        self._gap = self._gauge("running_gap", "Gap of the running jobs that have one, else 0", "statistic")
        self._last_result = self._gauge("last_result_timestamp_seconds", "When a result was last stored")
        self._seconds = Histogram(
            "lotcut_job_seconds", "Solving time of a job", buckets=_JOB_SECONDS, registry=self.registry
        )
        self._gauge("campaign_start_timestamp_seconds", "When this run started").set(time.time())
        for status in STATUSES:
            self._finished.labels(status)
        self.set_stored({})
        self.set_gaps([])

    def add_work(self, before: Counters, now: Counters) -> None:
        for name, counter in self._work.items():
            if (gain := getattr(now, name) - getattr(before, name)) > 0:
                counter.inc(gain)

    def add_result(self, status: str, seconds: float | None) -> None:
        self._finished.labels(status).inc()
        self._last_result.set_to_current_time()
        if seconds is not None:
            self._seconds.observe(seconds)

    def set_stored(self, counts: Mapping[str, int]) -> None:
        for status in STATUSES:
            self._stored.labels(status).set(counts.get(status, 0))

    def set_gaps(self, gaps: Sequence[float]) -> None:
        self._gap.labels("max").set(max(gaps, default=0))
        self._gap.labels("mean").set(statistics.fmean(gaps or [0]))

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(f"lotcut_{name}", text, labels, registry=self.registry)

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"lotcut_{name}", text, labels, registry=self.registry)
