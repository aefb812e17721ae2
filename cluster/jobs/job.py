"""A job, the rules for running jobs, and what can happen to one."""

from dataclasses import dataclass

from lotcut.solvers import Instance, Plan, Progress
from lotcut.solvers.options import Options

#: Seconds, objective and bound at an improvement.
Point = tuple[float, float | None, float | None]


@dataclass(frozen=True)
class Job:
    id: str
    instance: Instance
    options: Options
    #: A fixed number of cores. None is one, and more once the queue has drained.
    cores: int | None = None
    #: Seconds of the time limit that reading took.
    spent: float = 0.0
    checkpoint: bytes | None = None


@dataclass(frozen=True)
class Policy:
    #: The most cores to use. None follows the cluster as it grows and shrinks.
    cores: int | None = None
    #: Whether idle cores join the jobs that still run.
    lend: bool = True
    #: Bytes for one job's worker and its child processes.
    memory_limit: int | None = None
    #: How often a job starts again after it lost its worker.
    retries: int = 3
    checkpoint_seconds: float = 30.0
    #: A job counts as hung this long after its time limit, or a tenth of the limit if that is more.
    grace_seconds: float = 10.0
    #: A worker counts as hung if it takes longer to load or compile the kernels.
    start_seconds: float = 900.0
    #: Give up after so long without any worker. None waits for one to join.
    worker_timeout: float | None = None


@dataclass(frozen=True)
class Started:
    job: Job


@dataclass(frozen=True)
class Advanced:
    job: Job
    progress: Progress


@dataclass(frozen=True)
class Saved:
    job: Job
    checkpoint: bytes


@dataclass(frozen=True)
class Requeued:
    """The attempt is over and the job is not: it failed with `cause`, or was told to stop."""

    job: Job
    cause: str | None


@dataclass(frozen=True)
class Postponed:
    """The job is left to a later run, through no fault of its own."""

    job: Job
    cause: str


@dataclass(frozen=True)
class Finished:
    job: Job
    plan: Plan
    trace: list[Point]
    attempts: int
    peak_memory: int


@dataclass(frozen=True)
class Failed:
    job: Job
    cause: str
    attempts: int
    peak_memory: int


@dataclass(frozen=True)
class WorkerLost:
    pass


Event = Started | Advanced | Saved | Requeued | Postponed | Finished | Failed | WorkerLost
