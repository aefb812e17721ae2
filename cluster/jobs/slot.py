"""The driver's side of one worker, and of the job that it has."""

import itertools
import time
from collections import Counter
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import OutOfMemoryError, RayError, RayTaskError

from lotcut.cluster.jobs.job import Job, Policy
from lotcut.cluster.jobs.worker import Fault, FaultKind, JobWorker, Place, Report
from lotcut.cluster.ray_internals import memory_at_kill

#: Not `ray.wait` and `ray.get`, which end this process if its own node has died.
Call = Future[Report | None]

_POLL_SECONDS = 0.25
_RemoteWorker = ray.remote(num_cpus=1, max_concurrency=2)(JobWorker)
_attempt_numbers = itertools.count()


@dataclass
class Ticket:
    """A job and its record over all attempts."""

    job: Job
    attempts: int = 0
    faults: Counter[FaultKind] = field(default_factory=Counter)
    peak_memory: int = 0
    #: A worker's memory may be swollen by its earlier jobs.
    needs_new_worker: bool = False

    @property
    def cores(self) -> int:
        return self.job.cores or 1


class Slot:
    def __init__(self, problems: list[str]) -> None:
        self._actor: Any = _RemoteWorker.remote()
        self._placed: Future[Place] = self._actor.place.remote().future()
        #: The call that is under way: first `prepare`, then one `run` after another.
        self.call: Call | None = self._actor.prepare.remote(problems).future()
        self.poll: Call | None = None
        self.ticket: Ticket | None = None
        self.jobs_started = 0
        self.cores = 1
        self.wants_cores = False
        self.resumed = self.has_saved = False
        #: Whether, during this attempt, its node has had other jobs or it has had borrowed cores.
        self.has_shared_node = False
        #: Of the worker and its children, at the last poll of this attempt.
        self.memory = 0
        self._number = -1
        self._started = self._polled = self._deadline = time.monotonic()

    @property
    def idle(self) -> bool:
        return self.call is None

    @property
    def place(self) -> Place | None:
        """None until Ray has found the worker a core."""
        return self._placed.result() if self._placed.done() and not self._placed.exception() else None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def seconds_preparing(self) -> float:
        """Waiting for a core does not count, since a node may take long to join."""
        if not self._placed.done():
            self._started = time.monotonic()
        return 0.0 if self.idle or self.ticket else self.seconds

    def start(self, ticket: Ticket, policy: Policy) -> None:
        self.ticket, self.cores, self._number = ticket, ticket.cores, next(_attempt_numbers)
        self.resumed, self.has_saved, self.wants_cores = ticket.job.checkpoint is not None, False, False
        self.has_shared_node, self.memory = False, 0
        self.jobs_started += 1
        ticket.attempts += 1
        self._started = self._polled = time.monotonic()
        self._deadline = self._started + ticket.job.options.time_limit
        self.call = self._actor.run.remote(self._number, ticket.job, policy.checkpoint_seconds).future()

    def release(self) -> None:
        self.ticket = self.call = self.poll = None
        self.cores = 1

    def ask(self, *, stop: bool) -> None:
        """Poll a busy worker when that is due."""
        now = time.monotonic()
        if self.poll is None and now - self._polled >= _POLL_SECONDS:
            self._polled = now
            self.poll = self._actor.poll.remote(self._number, stop, self.cores - 1).future()

    def note_clock(self, seconds: float) -> None:
        """Take the job's own clock, which knows the time that an earlier run has used."""
        assert self.ticket is not None
        left = self.ticket.job.options.time_limit - seconds
        self._deadline = min(self._deadline, time.monotonic() + max(0.0, left))

    @property
    def overdue(self) -> float:
        return time.monotonic() - self._deadline

    def kill(self) -> None:
        ray.kill(self._actor)
        self.release()

    def answer(self, call: Call) -> Report:
        """The report of a call that has ended, however it ended."""
        try:
            return call.result() or Report()
        except OutOfMemoryError as error:
            return Report(fault=self._eviction(str(error)))
        except RayTaskError as error:
            cause = f"the worker failed: {type(error.cause).__name__}: {error.cause}"
            return Report(fault=Fault("crash", cause))
        except RayError as error:
            return Report(fault=Fault("lost", _loss(error)))

    def _eviction(self, message: str) -> Fault:
        """Ray's figure is the later one, but leaves out child processes."""
        own, node = memory_at_kill(message, self.place.pid if self.place else 0)
        own = max(own, self.memory)
        cause = f"out of memory: the machine ran short at {node >> 20:,} MB; this job had {own >> 20:,} MB"
        return Fault("evicted", cause, own, node)


def _loss(error: Exception) -> str:
    text = str(error).strip()
    if "its node has died" in text:
        return "the worker's node was lost"
    if "raised in its creation task" in text:
        return f"the worker could not start: {text.splitlines()[-1]}"
    return "the worker process died: it crashed or was killed"
