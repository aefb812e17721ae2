"""Shares the cores among jobs, and sees to it that a fault costs one job at most."""

import contextlib
import time
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import replace

from lotcut.cluster.errors import ClusterError, RayLostError
from lotcut.cluster.jobs.faults import Verdict, judge
from lotcut.cluster.jobs.job import (
    Advanced,
    Event,
    Failed,
    Finished,
    Job,
    Policy,
    Postponed,
    Requeued,
    Saved,
    Started,
    WorkerLost,
)
from lotcut.cluster.jobs.monitor import ClusterMonitor
from lotcut.cluster.jobs.slot import Slot, Ticket
from lotcut.cluster.jobs.throttle import MemoryThrottle
from lotcut.cluster.jobs.worker import Fault, Report

_STEP_SECONDS = 0.1
#: An actor takes about this long to start, so a younger job may end before one could help.
_LEND_AFTER_SECONDS = 2.0
_MOST_FAILED_STARTS = 5


class Scheduler:
    """Call `step` until `done`, then `close`. Jobs are drawn from `jobs` only as workers need them."""

    def __init__(self, jobs: Iterable[Job], count: int, problems: Iterable[str], policy: Policy) -> None:
        self._jobs: Iterator[Job] = iter(jobs)
        self._undrawn = count
        self._problems, self._policy = sorted(problems), policy
        self._queue: deque[Ticket] = deque()
        self._slots: list[Slot] = []
        self._events: list[Event] = []
        self._stopping = False
        self._failed_starts = 0
        self._monitor = ClusterMonitor()
        self._throttle = MemoryThrottle()
        self._had_workers_at = time.monotonic()
        #: When the worker of a running job last answered, in Unix time.
        self.heard_at = 0.0

    @property
    def done(self) -> bool:
        return not self._busy() and not self._events and (self._stopping or not self._waiting())

    @property
    def cores_in_use(self) -> int:
        return sum(slot.cores for slot in self._busy())

    @property
    def awaited(self) -> str | None:
        """What the waiting jobs lack while none runs."""
        if self._busy() or not self._waiting() or any(slot.idle for slot in self._slots):
            return None
        if any(slot.place for slot in self._slots):
            return "workers are loading the kernels, which they compile on a first run"
        if self._monitor.cores():
            return "no workers yet: they are starting, or waiting for a free core"
        return "no workers: no node with cores has joined the cluster"

    def stop(self) -> None:
        """Start no more jobs, and have the running ones save a checkpoint and end."""
        self._stopping = True

    def step(self, *, hold: bool = False) -> list[Event]:
        """Wait a moment for reports. `hold` starts no job, for a caller that cannot keep up."""
        self._collect()
        self._monitor.cores()  # Notices the death of Ray, even while nothing else asks.
        for slot in list(self._slots):
            if slot.ticket:
                self._watch(slot)
            elif slot.seconds_preparing() > self._policy.start_seconds:
                self._on_ready(slot, Report(fault=Fault("hung", "they hang while they load the kernels")))
        if not self._stopping:
            if not hold:
                self._dispatch()
            self._resize()
            self._lend()
            self._note_shared_nodes()
            self._require_workers()
        events, self._events = self._events, []
        return events

    def close(self) -> None:
        with contextlib.suppress(RayLostError):
            self._monitor.require_ray()
            for slot in list(self._slots):
                self._retire(slot)

    def move_to_new_ray(self) -> None:
        """After RayLostError, in the next session: the running jobs go on from their checkpoints."""
        for ticket in [slot.ticket for slot in self._slots if slot.ticket]:
            self._queue.appendleft(ticket)
            self._events += [Requeued(ticket.job, "the worker's node was lost"), WorkerLost()]
        self._slots, self._monitor, self._had_workers_at = [], ClusterMonitor(), time.monotonic()

    def _busy(self) -> list[Slot]:
        return [slot for slot in self._slots if slot.ticket]

    def _waiting(self) -> int:
        return len(self._queue) + self._undrawn

    def _next(self) -> Ticket | None:
        if not self._queue and self._undrawn:
            self._queue.append(Ticket(next(self._jobs)))
            self._undrawn -= 1
        return self._queue[0] if self._queue else None

    def _collect(self) -> None:
        # Polls come first: they are older than the report that ends a job.
        calls = {slot.poll: slot for slot in self._slots if slot.poll is not None}
        calls |= {slot.call: slot for slot in self._slots if slot.call is not None}
        if not calls:
            time.sleep(_STEP_SECONDS if self._slots else 0)
            return
        ended = wait(calls, _STEP_SECONDS, FIRST_COMPLETED).done
        for call, slot in calls.items():
            if call in ended and call is slot.poll:
                self._on_poll(slot, slot.answer(call))
            elif call in ended and call is slot.call:
                (self._on_end if slot.ticket else self._on_ready)(slot, slot.answer(call))

    def _on_ready(self, slot: Slot, report: Report) -> None:
        if report.fault is None:
            self._failed_starts = 0
            slot.release()
            return
        self._monitor.require_ray()
        if report.fault.kind == "evicted":
            self._throttle.on_shortage(sum(other.cores for other in self._slots if other.place))
        self._lose(slot)
        self._failed_starts += 1
        if self._failed_starts > _MOST_FAILED_STARTS + (self._policy.cores or self._monitor.cores()):
            raise ClusterError(f"workers keep failing as they start: {report.fault.cause}")

    def _on_poll(self, slot: Slot, report: Report) -> None:
        slot.poll = None
        self._absorb(slot, report)
        if not report.fault:
            slot.memory, self.heard_at = report.memory, time.time()
        limit = self._policy.memory_limit
        if limit and report.memory > limit:
            cause = (
                f"out of memory: it used {report.memory >> 20:,} MB, above its limit of {limit >> 20:,} MB"
            )
            self._on_fault(slot, Fault("memory", cause))

    def _on_end(self, slot: Slot, report: Report) -> None:
        ticket, plan = self._absorb(slot, report), report.plan
        if report.fault:
            self._on_fault(slot, report.fault)
            return
        assert plan is not None
        slot.release()
        if plan.statistics.interrupted and plan.status not in ("optimal", "infeasible"):
            self._events.append(Requeued(ticket.job, None))
        else:
            trace = report.trace or []
            self._throttle.on_job_end(ticket.job.id)
            self._events.append(Finished(ticket.job, plan, trace, ticket.attempts, ticket.peak_memory))

    def _absorb(self, slot: Slot, report: Report) -> Ticket:
        ticket = slot.ticket
        assert ticket is not None
        ticket.peak_memory = max(ticket.peak_memory, report.memory)
        slot.wants_cores = report.wants_cores
        if report.progress:
            slot.note_clock(report.progress.seconds)
            self._events.append(Advanced(ticket.job, report.progress))
        if report.checkpoint:
            ticket.job, slot.has_saved = replace(ticket.job, checkpoint=report.checkpoint), True
            self._events.append(Saved(ticket.job, report.checkpoint))
        return ticket

    def _watch(self, slot: Slot) -> None:
        assert slot.ticket is not None
        limit = slot.ticket.job.options.time_limit
        if slot.overdue > max(self._policy.grace_seconds, limit / 10):
            cause = f"hung: it still ran {slot.overdue:.0f} s after its time limit of {limit:g} s"
            self._on_fault(slot, Fault("hung", cause))
        else:
            slot.ask(stop=self._stopping)

    def _on_fault(self, slot: Slot, fault: Fault) -> None:
        ticket = slot.ticket
        assert ticket is not None
        self._monitor.require_ray()
        verdict = Verdict.RETRY if self._stopping else judge(slot, ticket, fault, self._policy.retries)
        ticket.peak_memory = max(ticket.peak_memory, fault.own_memory)
        if fault.kind == "evicted" and slot.has_shared_node:
            self._throttle.on_shortage(self.cores_in_use, ticket.job.id)
        if fault.kind == "input":
            slot.release()
        else:
            self._lose(slot)
        if verdict is Verdict.RETRY:
            self._queue.appendleft(ticket)
            self._events.append(Requeued(ticket.job, fault.cause))
            return
        self._throttle.on_job_end(ticket.job.id)
        if verdict is Verdict.POSTPONE:
            self._events.append(Postponed(ticket.job, fault.cause))
        else:
            self._events.append(Failed(ticket.job, fault.cause, ticket.attempts, ticket.peak_memory))

    def _note_shared_nodes(self) -> None:
        placed = [(slot, place.node) for slot in self._busy() if (place := slot.place)]
        jobs = Counter(node for _, node in placed)
        for slot, node in placed:
            slot.has_shared_node |= jobs[node] > 1 or slot.cores > (slot.ticket.cores if slot.ticket else 1)

    def _require_workers(self) -> None:
        timeout = self._policy.worker_timeout
        if not self._waiting() or any(slot.place for slot in self._slots):
            self._had_workers_at = time.monotonic()
        elif timeout is not None and time.monotonic() - self._had_workers_at > timeout:
            raise ClusterError(
                f"no worker has joined for {timeout:g} s; the cluster has {self._monitor.cores()} cores"
            )

    def _lose(self, slot: Slot) -> None:
        self._retire(slot)
        self._events.append(WorkerLost())

    def _retire(self, slot: Slot) -> None:
        slot.kill()
        self._slots.remove(slot)

    def _dispatch(self) -> None:
        for slot in [slot for slot in self._slots if slot.idle]:
            ticket = self._next()
            if ticket is None or self.cores_in_use + ticket.cores > self._budget(ticket):
                return
            if ticket.needs_new_worker and slot.jobs_started:
                self._retire(slot)
                return
            slot.start(self._queue.popleft(), self._policy)
            self._events.append(Started(ticket.job))

    def _resize(self) -> None:
        """Keep a worker for each job that could start. Those that find no core wait for one to join."""
        ticket, wanted = self._next(), 0
        if ticket:
            for slot in self._busy():  # A waiting job comes before lent cores.
                slot.cores = slot.ticket.cores if slot.ticket else 1
            wanted = min(self._waiting(), max(0, self._budget(ticket) - self.cores_in_use) // ticket.cores)
        spare = sorted((slot for slot in self._slots if not slot.ticket), key=lambda slot: not slot.idle)
        for slot in spare[wanted:]:
            self._retire(slot)
        self._slots += [Slot(self._problems) for _ in range(wanted - len(spare))]

    def _lend(self) -> None:
        if self._waiting() or not self._policy.lend:
            return
        takers = [
            slot
            for slot in self._busy()
            if slot.ticket and not slot.ticket.job.cores and slot.wants_cores
            if slot.seconds > _LEND_AFTER_SECONDS and -slot.overdue > _LEND_AFTER_SECONDS
        ]
        cores = self._throttle.limit(min(self._monitor.cores(), self._policy.cores or self._monitor.cores()))
        for _ in range(cores - self.cores_in_use if takers else 0):
            min(takers, key=lambda slot: slot.cores).cores += 1

    def _budget(self, ticket: Ticket) -> int:
        """The cores to ask for. Asking for more than there are is what makes an autoscaler add nodes."""
        asked = self._throttle.limit(self._policy.cores or 2 * self._monitor.cores() or 1)
        return asked if ticket.cores == 1 else max(ticket.cores, min(asked, self._monitor.cores()))
