"""Decides whose turn it is: weighted fair queueing, with weights that follow recent progress."""

from collections.abc import Sequence
from dataclasses import dataclass

#: How much more time the most fruitful strand gets than one that achieves nothing.
_MOST_WEIGHT = 10.0
#: Progress counts for about this share of the search so far.
_MEMORY = 0.25
#: Closing this share of the gap in all the time so far is no progress to speak of.
_STALLED = 0.05
_TASK_OVERHEAD = 1000.0


@dataclass
class _Share:
    #: The work that its next task is expected to take.
    expected: float
    #: Its work so far, each task's divided by the weight that it had then.
    used: float = 0.0
    #: Both fade as the search goes on.
    progress: float = 0.0
    work: float = 0.0
    running: int = 0


class Schedule:
    """Strands are known by their place. Work is deterministic time, in rough microseconds."""

    def __init__(self, first_tasks: Sequence[float]) -> None:
        self._shares = [_Share(work) for work in first_tasks]
        self.total = 0.0

    def weights(self) -> list[float]:
        total = self.total + _TASK_OVERHEAD
        rates = [share.progress / (share.work + 0.02 * total) for share in self._shares]
        best = max(rates, default=0.0) + _STALLED / total
        return [1 + (_MOST_WEIGHT - 1) * rate / best for rate in rates]

    def order(self, workers: int = 1) -> list[int]:
        """By when each would finish its next task, so a long task waits until the others have had as long.

        One that holds its share of the workers comes later, since its tasks may outlast all estimates.
        """
        weights = self.weights()
        turns = [
            (share.running * sum(weights) // (workers * weight), share.used + share.expected / weight)
            for share, weight in zip(self._shares, weights, strict=True)
        ]
        return sorted(range(len(turns)), key=turns.__getitem__)

    def start(self, strand: int, idle: Sequence[int]) -> float:
        """Reserve the time for a task, and return it. The `idle` strands earn no credit by waiting."""
        share, costs = self._shares[strand], self._costs()
        for other in idle:
            self._shares[other].used = max(self._shares[other].used, share.used)
        share.used += costs[strand]
        share.running += 1
        return costs[strand]

    def finish(self, strand: int, reserved: float, work: float, progress: float) -> None:
        """`progress` is the share of the gap that the task closed."""
        work += _TASK_OVERHEAD
        kept = (self.total / (self.total + work)) ** (1 / _MEMORY)
        for other in self._shares:
            other.progress *= kept
            other.work *= kept
        share = self._shares[strand]
        share.work, share.expected, self.total = share.work + work, work, self.total + work
        share.progress += progress
        share.running -= 1
        share.used += work / self.weights()[strand] - reserved

    def lose(self, strand: int) -> None:
        self._shares[strand].running -= 1

    def _costs(self) -> list[float]:
        return [share.expected / weight for share, weight in zip(self._shares, self.weights(), strict=True)]
