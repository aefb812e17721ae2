"""Where a run stands: the one source of the metrics, the display and the summary."""

import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lotcut.pipelines.campaign.monitoring.metrics import Metrics
from lotcut.pipelines.campaign.storage.journal import Outcome
from lotcut.pipelines.campaign.storage.schema import STATUSES
from lotcut.solvers import Progress
from lotcut.solvers.control import Counters


@dataclass
class RunningJob:
    title: str
    time_limit: float
    progress: Progress | None = None
    #: The work that the metrics already hold. None while a resumed job's earlier work is unknown.
    counted: Counters | None = None


class RunCounters:
    """The scheduler's thread and the writer's both report here."""

    def __init__(self, metrics: Metrics) -> None:
        self._metrics = metrics
        self._lock = threading.Lock()
        self._running: dict[str, RunningJob] = {}
        self.statuses: Counter[str] = Counter()
        self.total = self.earlier = 0
        #: Set once the counts include what earlier runs stored.
        self.begun = threading.Event()
        #: What the jobs wait for while none runs.
        self.awaited: str | None = None

    def begin(self, statuses: Mapping[str, str | None]) -> None:
        self.statuses = Counter(status for status in statuses.values() if status)
        self.total, self.earlier = len(statuses), self.statuses.total()
        self._metrics.set_stored(self.statuses)
        self._publish()
        self.begun.set()

    def start(self, job_id: str, title: str, time_limit: float, *, resumed: bool) -> None:
        with self._lock:
            self._running[job_id] = RunningJob(title, time_limit, counted=None if resumed else Counters())
            self._publish()

    def advance(self, job_id: str, progress: Progress) -> None:
        with self._lock:
            job = self._running[job_id]
            self._metrics.add_work(job.counted or progress.counters, progress.counters)
            job.progress, job.counted = progress, progress.counters
            self._publish()

    def requeue(self, job_id: str) -> None:
        with self._lock:
            del self._running[job_id]
            self._publish()

    def store(self, batch: Sequence[Outcome]) -> None:
        with self._lock:
            for outcome in batch:
                result = outcome["rows"]["results"][0]
                self._running.pop(outcome["job_id"], None)
                self.statuses[result["status"]] += 1
                self._metrics.add_result(result["status"], result.get("seconds"))
            self._metrics.set_stored(self.statuses)
            self._publish()

    def running(self) -> list[RunningJob]:
        with self._lock:
            return list(self._running.values())

    def counts(self) -> dict[str, int]:
        return {status: self.statuses[status] for status in STATUSES if self.statuses[status]}

    @property
    def done(self) -> int:
        return sum(self.counts().values())

    def _publish(self) -> None:
        reports = [job.progress for job in self._running.values() if job.progress]
        self._metrics.set_gaps([report.gap for report in reports if report.gap is not None])
        self._metrics.running.set(len(self._running))
        self._metrics.pending.set(self.total - self.done - len(self._running))


def counts_text(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in counts.items())
