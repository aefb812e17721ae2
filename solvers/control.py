"""How a caller watches, stops, resumes and distributes a solve."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

#: The state of a solve as plain JSON data.
Checkpoint = dict[str, Any]


@dataclass
class Counters:
    iterations: int = 0
    columns: int = 0
    nodes: int = 0
    pricing_seconds: float = 0.0
    master_seconds: float = 0.0
    mip_seconds: float = 0.0
    message_seconds: float = 0.0
    restarts: int = 0

    def add(self, other: "Counters") -> None:
        for counter in fields(self):
            setattr(self, counter.name, getattr(self, counter.name) + getattr(other, counter.name))

    def since(self, earlier: "Counters") -> "Counters":
        return Counters(**{name: value - getattr(earlier, name) for name, value in vars(self).items()})


@dataclass(frozen=True)
class Progress:
    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    counters: Counters
    #: False for a heartbeat, where only the time and the counters moved.
    improved: bool


@dataclass
class Control:
    #: Set it, from any thread or a signal handler, to get the best plan so far.
    stop: threading.Event = field(default_factory=threading.Event)
    #: Seconds of the time limit already used, as for reading the file.
    spent: float = 0.0
    on_progress: Callable[[Progress], None] | None = None
    #: Called every `checkpoint_seconds`, and once more when `stop` ends the solve.
    on_checkpoint: Callable[[Checkpoint], None] | None = None
    checkpoint_seconds: float = 60.0
    #: Go on from here, with the time that was left.
    resume: Checkpoint | None = None
    #: Takes a search's hub, and runs its tasks until it has finished. None runs them in this process.
    executor: Callable[[Any], None] | None = None
