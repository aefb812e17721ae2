"""Feeds the missing jobs to the scheduler, and what comes of them to the writer."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from typing import TYPE_CHECKING, TypeVar

from lotcut.cluster.jobs import job as events
from lotcut.cluster.jobs.job import Event, Job, Policy, RayLostError
from lotcut.cluster.runtime import StartCancelled, ray_session
from lotcut.pipelines.campaign import rows
from lotcut.pipelines.campaign.inputs.discovery import Discovery, Task
from lotcut.pipelines.campaign.monitoring.counters import RunCounters
from lotcut.pipelines.campaign.monitoring.display import Display, job_title
from lotcut.pipelines.campaign.monitoring.metrics import Metrics
from lotcut.pipelines.campaign.settings import Settings
from lotcut.pipelines.campaign.storage.journal import Journal, Outcome
from lotcut.pipelines.campaign.storage.location import StoreError
from lotcut.pipelines.campaign.storage.parts import Row
from lotcut.pipelines.campaign.storage.redaction import redact
from lotcut.pipelines.campaign.storage.retry import Retry
from lotcut.pipelines.campaign.storage.writer import Writer
from lotcut.solvers import InputError

if TYPE_CHECKING:
    from lotcut.cluster.jobs.scheduler import Scheduler

T = TypeVar("T")

#: After a signal, the jobs and then the writer have this long, so that all is over within 10 s.
_JOBS_STOP_SECONDS = 5.5
_WRITER_STOP_SECONDS = 6.5


class Driver:
    def __init__(self, journal: Journal, settings: Settings, stop: threading.Event) -> None:
        self._journal, self._settings, self._stop = journal, settings, stop
        self.metrics = Metrics()
        self.counters = RunCounters(self.metrics)
        self.display = Display(self.counters, quiet=settings.quiet)
        self._retry = Retry(settings.store_patience, self._on_store_retry)
        self._in_hand: dict[str, Task] = {}
        self._stopped_at: float | None = None

    def run(self, discovery: Discovery) -> None:
        try:
            statuses = self._unless_stopped(lambda: self._open(discovery))
            self.counters.begin(statuses)
            earlier = f", {self.counters.earlier:,} done before" if self.counters.earlier else ""
            jobs = "1 job" if self.counters.total == 1 else f"{self.counters.total:,} jobs"
            self.display.note(f"{jobs}{earlier}; results go to {self._journal.name}")
            self._work_off(discovery, {job: discovery.problems[job] for job in statuses if not statuses[job]})
        except StartCancelled:
            pass
        finally:
            release = threading.Thread(target=self._journal.lease.release, daemon=True)
            release.start()
            release.join(0.5 if self._stop.is_set() else 5)  # A claim that stays behind does no harm.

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
            self._journal.begin(statuses)

        try:
            self._retry.run(lambda: self._journal.claim(self.display.note), first_contact=True)
        except StoreError as error:
            raise InputError(f"out: {error}") from None
        self._retry.run(prepare)
        return statuses

    def _work_off(self, discovery: Discovery, missing: Mapping[str, str | None]) -> None:
        writer = Writer(self._journal, self._retry, self._on_commit)
        problems = [problem for problem in missing.values() if problem]
        try:
            for task in discovery.tasks() if len(problems) < len(missing) else ():
                if task.job_id in missing and task.reading.error:
                    writer.add(rows.failed(task, task.reading.error))
            if problems and not self._stop.is_set():
                with self.display.live():
                    self._solve(self._jobs(discovery, missing), problems, writer)
        finally:
            if not writer.close(lambda: self._stopped_for() > _WRITER_STOP_SECONDS):
                self.display.note("The store did not take the last results in time; a rerun redoes them")

    def _solve(self, jobs: Iterator[Job], problems: Sequence[str], writer: Writer) -> None:
        settings = self._settings
        cores = settings.cores()
        policy = Policy(
            cores, settings.lend, settings.memory_limit, settings.retries, settings.checkpoint_seconds
        )
        scheduler = None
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
            while not scheduler.done and self._stopped_for() <= _JOBS_STOP_SECONDS:
                if self._stop.is_set():
                    scheduler.stop()
                for event in scheduler.step(hold=writer.behind):
                    self._on_event(event, writer)
                self._look_around(scheduler.cores_in_use, writer)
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
        return self._unless_stopped(lambda: self._retry.run(lambda: self._journal.checkpoint_of(job_id)))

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
            case events.Finished(job):
                writer.add(rows.solved(self._in_hand.pop(job.id), event))
            case events.Failed(job, cause, attempts, peak_memory):
                writer.add(rows.failed(self._in_hand.pop(job.id), cause, attempts, peak_memory))
            case events.WorkerLost():
                self.metrics.restarts.inc()

    def _look_around(self, cores: int, writer: Writer) -> None:
        writer.check()
        if self._journal.lease.lost:
            self._journal.lease.confirm()
        self._journal.lease.running = len(self.counters.running())
        self.metrics.workers.set(cores)
        self.display.tick()

    def _title(self, job: Job) -> str:
        return job_title(job.instance.name, self._in_hand[job.id].variant.label, job.options.seed)

    def _on_commit(self, batch: Sequence[Outcome]) -> None:
        first = self.counters.done + 1
        self.counters.store(batch)
        for number, outcome in enumerate(batch, first):
            self.display.result(number, outcome["rows"]["results"][0])

    def _on_store_retry(self, error: StoreError) -> None:
        self.metrics.store_retries.inc()
        if not self._retry.waiting:
            self.display.note(f"{error}; retrying for up to {self._settings.store_patience:g} s")

    def _stopped_for(self) -> float:
        if self._stopped_at is None and self._stop.is_set():
            self._stopped_at = time.monotonic()
            self.display.note("Stopping: running jobs save their checkpoints")
        return 0.0 if self._stopped_at is None else time.monotonic() - self._stopped_at

    def _unless_stopped(self, work: Callable[[], T]) -> T:
        """A store may hang for minutes in one call, and a signal must not wait for that."""
        result: Future[T] = Future()

        def deliver() -> None:
            try:
                result.set_result(work())
            except Exception as error:
                result.set_exception(error)

        thread = threading.Thread(target=deliver, daemon=True)
        thread.start()
        while thread.is_alive():
            thread.join(0.05)
            if self._stopped_for() > 1:
                raise StartCancelled
        return result.result()
