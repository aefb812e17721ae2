"""The long-lived actor that solves one job after another."""

import contextlib
import gzip
import json
import os
import threading
import traceback
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import psutil
import ray

from lotcut.cluster.jobs.job import Job, Point
from lotcut.cluster.jobs.kernels import load_kernels
from lotcut.solvers import Control, InputError, Plan, Progress, solve
from lotcut.solvers.control import Checkpoint

if TYPE_CHECKING:
    from lotcut.cluster.search.worker_pool import WorkerPool

#: "memory" is the job's own excess, and "evicted" the shortage of a whole node.
FaultKind = Literal["input", "crash", "memory", "evicted", "hung", "lost"]
_CHECKPOINT_FORMAT = "lotcut-job-checkpoint/1"


@dataclass(frozen=True)
class Fault:
    kind: FaultKind
    cause: str
    #: For an eviction: the bytes that the worker and its whole node used.
    own_memory: int = 0
    node_memory: int = 0


@dataclass(frozen=True)
class Report:
    """The state of a job. Only the last report of an attempt has a plan or a fault."""

    progress: Progress | None = None
    #: A checkpoint that no earlier report had, or the last one of a job that was stopped.
    checkpoint: bytes | None = None
    memory: int = 0
    wants_cores: bool = False
    plan: Plan | None = None
    trace: list[Point] | None = None
    fault: Fault | None = None


class Place(NamedTuple):
    node: str
    pid: int


class JobWorker:
    """`run` holds one of the actor's threads, and the other calls use the rest.

    Calls may overtake each other, so each names the attempt that it means by its number.
    """

    def __init__(self) -> None:
        self._number = -1
        self._attempt: _Attempt | None = None

    def place(self) -> Place:
        return Place(ray.get_runtime_context().get_node_id(), os.getpid())

    def prepare(self, problems: Iterable[str]) -> None:
        """Load the kernels, outside every time limit."""
        load_kernels(problems)

    def run(self, number: int, job: Job, checkpoint_seconds: float) -> Report:
        # It loads the engine, which the driver can do without.
        from lotcut.cluster.search.worker_pool import WorkerPool

        with WorkerPool() as pool:
            attempt = _Attempt(job, pool)
            self._attempt, self._number = attempt, number
            pool.add_actors((job.cores or 1) - 1)
            return attempt.solve(checkpoint_seconds)

    def poll(self, number: int, stop: bool, actors: int) -> Report:
        """Pass on the driver's wishes, and report."""
        if number != self._number or self._attempt is None:
            return Report()
        self._attempt.steer(stop, actors)
        return replace(self._attempt.report(), memory=_memory(with_children=True))


class _Attempt:
    def __init__(self, job: Job, pool: "WorkerPool") -> None:
        self._job, self._pool = job, pool
        self._resume, self._trace = _unpack(job.checkpoint)
        self._stop = threading.Event()
        self._lock = threading.Lock()
        self._progress: Progress | None = None
        self._saved: bytes | None = None
        self._unsent: bytes | None = None
        self._actors = (job.cores or 1) - 1
        self._over = False

    def solve(self, checkpoint_seconds: float) -> Report:
        control = Control(
            stop=self._stop,
            spent=0.0 if self._resume else self._job.spent,
            on_progress=self._record,
            on_checkpoint=self._save,
            checkpoint_seconds=checkpoint_seconds,
            resume=self._resume,
            executor=self._pool,
        )
        plan = fault = None
        try:
            plan = solve(self._job.instance, control=control, **self._job.options.model_dump())
        except Exception as error:
            fault = _fault(error)
        with self._lock:
            self._over = True
        last = self.report()
        # A poll that took the checkpoint of a stop may reach the driver too late.
        checkpoint = self._saved if self._stop.is_set() else last.checkpoint
        memory = _memory(with_children=False)
        return replace(last, checkpoint=checkpoint, memory=memory, plan=plan, trace=self._trace, fault=fault)

    def steer(self, stop: bool, actors: int) -> None:
        if stop:
            self._stop.set()
        with self._lock:
            if self._over or actors == self._actors:
                return
            change, self._actors = actors - self._actors, actors
            (self._pool.add_actors if change > 0 else self._pool.remove_actors)(abs(change))

    def report(self) -> Report:
        with self._lock:
            checkpoint, self._unsent = self._unsent, None
        return Report(self._progress, checkpoint, wants_cores=self._pool.wants_actors)

    def _record(self, progress: Progress) -> None:
        self._progress = progress
        if not progress.improved:
            return
        # A resumed solve announces its plan and its bound again, which improves nothing.
        _, objective, bound = self._trace[-1] if self._trace else (0.0, None, None)
        objectives = [value for value in (objective, progress.objective) if value is not None]
        bounds = [value for value in (bound, progress.bound) if value is not None]
        best = min(objectives, default=None), max(bounds, default=None)
        if best != (objective, bound):
            self._trace.append((round(progress.seconds, 4), *best))

    def _save(self, state: Checkpoint) -> None:
        text = json.dumps({"format": _CHECKPOINT_FORMAT, "solve": state, "trace": self._trace})
        packed = gzip.compress(text.encode(), compresslevel=1)
        with self._lock:
            self._saved = self._unsent = packed


def _unpack(checkpoint: bytes | None) -> tuple[Checkpoint | None, list[Point]]:
    """A damaged checkpoint only costs the time that it held."""
    if checkpoint is not None:
        with contextlib.suppress(OSError, EOFError, zlib.error, ValueError, KeyError, TypeError):
            saved = json.loads(gzip.decompress(checkpoint))
            if saved["format"] == _CHECKPOINT_FORMAT:
                return saved["solve"], [(seconds, cost, bound) for seconds, cost, bound in saved["trace"]]
    return None, []


def _fault(error: Exception) -> Fault:
    if isinstance(error, InputError):
        return Fault("input", str(error))
    if isinstance(error, MemoryError):
        return Fault("memory", "out of memory")
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}:{frame.lineno}"
    return Fault("crash", f"the solver crashed at {place}: {type(error).__name__}: {error}")


def _memory(*, with_children: bool) -> int:
    """Finding children takes milliseconds, which is too long to spend on every tiny job."""
    me = psutil.Process()
    total = me.memory_info().rss
    for child in me.children(recursive=True) if with_children else []:
        with contextlib.suppress(psutil.Error):
            total += child.memory_info().rss
    return total
