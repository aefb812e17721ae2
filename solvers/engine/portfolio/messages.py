"""What travels between the hub and a workspace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lotcut.solvers.control import Counters
from lotcut.solvers.engine.model import Column, Solution

_REPORT_SECONDS = 0.1
_MOST_REPORTS_A_SECOND = 200


def report_interval(workers: int) -> float:
    """Seconds between a running task's reports. It grows with the pool, so that they do not swamp the hub."""
    return max(_REPORT_SECONDS, workers / _MOST_REPORTS_A_SECOND)


@dataclass(frozen=True)
class TaskContext:
    """What the hub knows when a task starts."""

    seconds_left: float
    objective: float
    incumbent: Solution | None
    #: Shared columns that this workspace has not seen, and how many it has seen with them.
    columns: Sequence[Column]
    columns_seen: int


@dataclass
class Report:
    """What a workspace has found since it last reported."""

    solutions: list[Solution] = field(default_factory=list)
    #: True for the whole problem.
    bound: float = -math.inf
    columns: list[Column] = field(default_factory=list)
    counters: Counters = field(default_factory=Counters)

    def add(self, later: "Report") -> None:
        self.solutions += later.solutions
        self.bound = max(self.bound, later.bound)
        self.columns += later.columns
        self.counters.add(later.counters)


@dataclass(frozen=True)
class Outcome:
    #: What the task returned; None if it was cut short.
    result: Any
    #: Rough microseconds, counted and not timed, so that runs repeat.
    work: float
    report: Report
