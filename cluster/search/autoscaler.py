"""Starts Ray beside a search that has turned out to be hard, and fills its pool."""

import logging
import threading
import time

from lotcut.cluster.runtime import StartCancelled, ray_session
from lotcut.cluster.search.worker_pool import WorkerPool
from lotcut.solvers.clock import Clock
from lotcut.solvers.engine.portfolio.hub import Hub

#: Most orders are solved sooner, and never pay for Ray.
ALONE_SECONDS = 1.0
#: With less time left than this, workers would arrive too late.
_START_SECONDS = 5.0
_MONITOR_SECONDS = 1.0
_log = logging.getLogger(__name__)


class Autoscaler:
    """An executor. `workers` of None takes every core of the cluster that this process has joined."""

    def __init__(self, workers: int | None, *, actors_only: bool) -> None:
        quorum = 2 if actors_only and workers != 1 else 1  # A master and a pricing actor.
        self._pool = WorkerPool(actors_only=actors_only, quorum=quorum)
        self._workers, self._own_seats = workers, int(not actors_only)
        self._done = threading.Event()
        self._thread: threading.Thread | None = None

    def __call__(self, hub: Hub) -> None:
        if self._thread is None:
            self._thread = threading.Thread(target=self._run, args=[hub.run.clock], name="lotcut-autoscaler")
            self._thread.start()
        self._pool(hub)

    def close(self) -> None:
        self._done.set()
        if self._thread:
            self._thread.join()

    def _run(self, clock: Clock) -> None:
        if not self._pool.actors_only and not self._is_worthwhile(clock):
            return
        try:
            cores = self._workers and self._workers - self._own_seats
            with ray_session(cores, cancel=self._done), self._pool:
                self._fill()
        except StartCancelled:
            pass
        except Exception as error:
            if self._pool.actors_only:
                self._pool.fail(error)
            else:
                _log.warning("Going on with one worker: %s", error)

    def _is_worthwhile(self, clock: Clock) -> bool:
        due = time.monotonic() + ALONE_SECONDS
        while not self._done.wait(max(0.1, due - time.monotonic())):
            if self._pool.wants_actors:
                return clock.remaining > _START_SECONDS
        return False

    def _fill(self) -> None:
        """Also takes the cores of nodes that join later."""
        seats = self._own_seats
        while not self._done.is_set():
            wanted = max(seats, self._workers or _cluster_cores())
            self._pool.add_actors(wanted - seats)
            seats = wanted
            self._done.wait(_MONITOR_SECONDS)


def _cluster_cores() -> int:
    import ray

    return int(ray.cluster_resources().get("CPU", 0))
