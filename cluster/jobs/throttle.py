"""Runs fewer jobs at once while the machines are short of memory."""

import math


class MemoryThrottle:
    """Halves the cores at each shortage. Once the jobs that it hit have ended, each result gives one back."""

    def __init__(self) -> None:
        self._cores = math.inf
        self._evicted: set[str] = set()

    def limit(self, cores: int) -> int:
        return int(min(cores, self._cores))

    def on_shortage(self, cores_in_use: int, job_id: str | None = None) -> None:
        self._cores = self.limit(max(1, cores_in_use // 2))
        if job_id:
            self._evicted.add(job_id)

    def on_job_end(self, job_id: str) -> None:
        self._evicted.discard(job_id)
        if not self._evicted:
            self._cores += 1
