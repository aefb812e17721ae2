"""Feeds the missing jobs to the scheduler, and what comes of them to the writer."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import wait
from typing import TYPE_CHECKING, TypeVar

from lotcut.cluster.errors import ClusterError, RayLostError
from lotcut.cluster.jobs import job as events
from lotcut.cluster.jobs.job import Event, Job, Policy
from lotcut.cluster.runtime import StartCancelled, ray_session
from lotcut.pipelines.campaign import rows
from lotcut.pipelines.campaign.background import in_background
from lotcut.pipelines.campaign.inputs.discovery import Discovery, Task
from lotcut.pipelines.campaign.monitoring.counters import RunCounters
from lotcut.pipelines.campaign.monitoring.display import Display, job_title
from lotcut.pipelines.campaign.monitoring.metrics import Metrics
from lotcut.pipelines.campaign.settings import Settings
from lotcut.pipelines.campaign.storage.failures import StoreError, refusal_as_bad_input
from lotcut.pipelines.campaign.storage.journal import InstanceFile, Journal, Outcome
from lotcut.pipelines.campaign.storage.parts import Row
from lotcut.pipelines.campaign.storage.redaction import redact
from lotcut.pipelines.campaign.storage.retry import Retry
from lotcut.pipelines.campaign.storage.writer import Writer

if TYPE_CHECKING:
    from lotcut.cluster.jobs.scheduler import Scheduler

T = TypeVar("T")

#: After a signal, the jobs and then the writer have these shares of the time to stop.
_JOBS_SHARE, _WRITER_SHARE = 0.55, 0.65
_RELEASE_SECONDS = 1.5


class Driver:
    def __init__(self, journal: Journal, settings: Settings, stop: threading.Event) -> None:
        self._journal, self._settings, self._stop = journal, settings, stop
        self.metrics = Metrics()
        self.counters = RunCounters(self.metrics)
        self.display = Display(self.counters, quiet=settings.quiet)
        self._retry = Retry(settings.store_patience, self._on_store_retry)
        self.source_retry = Retry(settings.store_patience, self._on_source_retry)
        self._postponed: list[str] = []
        self._in_hand: dict[str, Task] = {}
        self._stopped_at: float | None = None

    def run(self, discovery: Discovery) -> None:
        """A stop before the first job raises StartCancelled."""
        try:
            statuses = self.unless_stopped(lambda: self._open(discovery))
            self.counters.begin(statuses)
            earlier = f", {self.counters.earlier:,} done before" if self.counters.earlier else ""
            jobs = "1 job" if self.counters.total == 1 else f"{self.counters.total:,} jobs"
            self.display.note(f"{jobs}{earlier}; results go to {self._journal.name}")
            self._work_off(discovery, {job: discovery.problems[job] for job in statuses if not statuses[job]})
        finally:
            # A claim that stays behind only delays the next driver.
            wait([in_background(self._journal.lease.release)], _RELEASE_SECONDS if self._stop.is_set() else 5)
        if self._postponed and not self._stop.is_set():
            more = f", and so for {len(self._postponed) - 1:,} more jobs" if self._postponed[1:] else ""
            raise ClusterError(f"{self._postponed[0]}{more}; free some memory, or use a larger machine")

    def _open(self, discovery: Discovery) -> dict[str, str | None]:
        """Take the folder, and find out the status of each job."""
        statuses: dict[str, str | None] = dict.fromkeys(discovery.problems)

        def outdated(error: Row) -> bool:
            if error["job_id"] in statuses:
                return self._settings.retry_errors
            # A file that was unreadable has other job ids once it is mended or read in another way.
            if error["problem"] is None and error["source"] in discovery.readable:
                return discovery.readable[error["source"]] or self._settings.retry_errors
            return False

        def prepare() -> None:
            self._journal.recover()
            statuses.update(found for found in self._journal.finished(outdated) if found[0] in statuses)
            self._journal.add_instances(self._absent_instances(discovery))
            self._journal.begin(statuses, discovery.of_other_shards)

        with refusal_as_bad_input("out"):
            self._retry.run(lambda: self._journal.claim(self.display.note), first_contact=True)
            self._retry.run(self._journal.require_rights, first_contact=True)
        self._retry.run(prepare)
        return statuses

    def _absent_instances(self, discovery: Discovery) -> Iterator[tuple[str, InstanceFile]]:
        """Those of finished jobs, which an older lotcut did not store."""
        wanted = self._journal.without_instance.keys() & discovery.problems.keys()
        for task in discovery.tasks() if wanted else ():
            if task.job_id in wanted and (file := rows.instance_file(task)):
                yield task.job_id, file

    def _work_off(self, discovery: Discovery, missing: Mapping[str, str | None]) -> None:
        writer = Writer(self._journal, self._retry, self._on_stored)
        problems = [problem for problem in missing.values() if problem]
        try:
            for task in discovery.tasks() if len(problems) < len(missing) else ():
                if task.job_id in missing and task.reading.error:
                    writer.add(rows.failed(task, task.reading.error))
            if problems and not self._stop.is_set():
                with self.display.live():
                    self._solve(self._jobs(discovery, missing), problems, writer)
        finally:
            if not writer.close(lambda: self._is_overdue(_WRITER_SHARE)):
                self.display.note("The store did not take the last results in time; a rerun redoes them")

    def _solve(self, jobs: Iterator[Job], problems: Sequence[str], writer: Writer) -> None:
        settings = self._settings
        cores = settings.cores()
        policy = Policy(
            cores,
            settings.lend,
            settings.memory_limit,
            settings.retries,
            settings.checkpoint_seconds,
            worker_timeout=settings.worker_timeout,
        )
        scheduler, self.counters.awaited = None, "Ray is starting"
        for restarts_left in reversed(range(1 + (settings.retries if settings.starts_ray() else 0))):
            with ray_session(cores, settings.address, cancel=self._stop):
                from lotcut.cluster.jobs.scheduler import Scheduler  # Ray must load inside its session.

                if scheduler:
                    scheduler.move_to_new_ray()
                scheduler = scheduler or Scheduler(jobs, len(problems), set(problems), policy)
                try:
                    self._follow(scheduler, writer)
                    return
                except RayLostError:
                    if not restarts_left:
                        raise
                    self.display.note("The local Ray has died; starting another")

    def _follow(self, scheduler: "Scheduler", writer: Writer) -> None:
        try:
            while not scheduler.done and not self._is_overdue(_JOBS_SHARE):
                if self._stop.is_set():
                    scheduler.stop()
                for event in scheduler.step(hold=writer.behind):
                    self._on_event(event, writer)
                self._look_around(scheduler, writer)
        finally:
            scheduler.close()
            self.metrics.workers.set(0)

    def _jobs(self, discovery: Discovery, missing: Mapping[str, str | None]) -> Iterator[Job]:
        last_noted = None
        for task in discovery.tasks():
            reading, variant = task.reading, task.variant
            if reading.instance is None or task.job_id not in missing:
                continue
            # A file that was plain to read has one note, which a long campaign can do without.
            for note in reading.notes if task.entry is not last_noted and len(reading.notes) > 1 else ():
                self.display.note(f"{task.entry.source}: {note}")
            self._in_hand[task.job_id], last_noted = task, task.entry
            saved = self._checkpoint(task.job_id)
            yield Job(
                task.job_id, reading.instance, variant.options, variant.job_workers, reading.seconds, saved
            )

    def _checkpoint(self, job_id: str) -> bytes | None:
        if not self._journal.has_checkpoint(job_id):
            return None
        return self.unless_stopped(lambda: self._retry.run(lambda: self._journal.checkpoint_of(job_id)))

    def _on_event(self, event: Event, writer: Writer) -> None:
        match event:
            case events.Started(job):
                resumed = job.checkpoint is not None
                self.counters.start(job.id, self._title(job), job.options.time_limit, resumed=resumed)
                if resumed:
                    self.display.note(f"{self._title(job)}: goes on from its checkpoint")
            case events.Advanced(job, progress):
                self.counters.advance(job.id, progress)
            case events.Saved(job, checkpoint):
                self.metrics.checkpoints.inc()
                writer.add_checkpoint(job.id, checkpoint)
            case events.Requeued(job, cause):
                self.counters.requeue(job.id)
                if cause and not self._stop.is_set():
                    self.metrics.retries.inc()
                    self.display.note(f"{self._title(job)}: {redact(cause)}; trying again")
            case events.Postponed(job, cause):
                self.counters.requeue(job.id)
                self._postponed.append(f"{self._title(job)}: {cause}")
                self.display.note(f"{self._postponed[-1]}; left for a later run")
                del self._in_hand[job.id]
            case events.Finished(job):
                writer.add(rows.solved(self._in_hand.pop(job.id), event))
            case events.Failed(job, cause, attempts, peak_memory):
                writer.add(rows.failed(self._in_hand.pop(job.id), cause, attempts, peak_memory))
            case events.WorkerLost():
                self.metrics.restarts.inc()

    def _look_around(self, scheduler: "Scheduler", writer: Writer) -> None:
        writer.check()
        if self._journal.lease.lost:
            self._journal.lease.confirm()
        self._journal.lease.running = len(self.counters.running())
        self.counters.awaited = scheduler.awaited
        self.metrics.workers.set(scheduler.cores_in_use)
        self.metrics.heartbeat.set(scheduler.heard_at)
        self.display.tick()

    def _title(self, job: Job) -> str:
        return job_title(job.instance.name, self._in_hand[job.id].variant.label, job.options.seed)

    def _on_stored(self, batch: Sequence[Outcome]) -> None:
        if self._settings.progress_file:
            with contextlib.suppress(OSError):
                self._settings.progress_file.touch()
        first = self.counters.done + 1
        self.counters.store(batch)
        for number, outcome in enumerate(batch, first):
            self.display.result(number, outcome["rows"]["results"][0])

    def _on_store_retry(self, error: StoreError, first: bool) -> None:
        self.metrics.store_retries.inc()
        if first:
            self.display.note(f"{error}; retrying for up to {self._settings.store_patience:g} s")

    def _on_source_retry(self, error: StoreError, first: bool) -> None:
        if self._stop.is_set():
            raise StartCancelled
        self._on_store_retry(error, first)

    def _is_overdue(self, share: float) -> bool:
        return self._stopped_for() > share * self._settings.stop_seconds

    def _stopped_for(self) -> float:
        if self._stopped_at is None and self._stop.is_set():
            self._stopped_at = time.monotonic()
            self.display.note("Stopping: running jobs save their checkpoints")
        return 0.0 if self._stopped_at is None else time.monotonic() - self._stopped_at

    def unless_stopped(self, work: Callable[[], T]) -> T:
        """A store may hang for minutes in one call, and a signal must not wait for that."""
        result = in_background(work)
        while not wait([result], 0.05).done:
            if self._stopped_for() > 1:
                raise StartCancelled
        return result.result()
