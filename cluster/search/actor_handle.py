"""The thread that feeds one actor with tasks, and replaces it when it is lost."""

import contextlib
import logging
import pickle
import threading
import time
from concurrent.futures import Future, wait
from typing import Any, Protocol

import ray
from ray.exceptions import RayError, RayTaskError

from lotcut.cluster.search.actor import SearchWorker
from lotcut.cluster.search.shared_search import Seat, SharedSearch
from lotcut.solvers.control import Counters
from lotcut.solvers.engine.portfolio.messages import TaskContext, report_interval
from lotcut.solvers.engine.portfolio.workspace import Task
from lotcut.solvers.errors import BackendError

_POLL_SECONDS = 0.1
#: Losses with no finished task between them.
_MOST_LOSSES = 5
# One thread each for a task, for news and for pricing.
_RemoteWorker = ray.remote(num_cpus=1, max_concurrency=3)(SearchWorker)
_log = logging.getLogger(__name__)


class Pool(Protocol):
    actors_only: bool

    def await_search(self, seconds: float) -> SharedSearch | None: ...

    def fail(self, error: Exception) -> None: ...


class _Dismissed(Exception):
    pass


class ActorHandle(threading.Thread):
    def __init__(self, pool: Pool) -> None:
        super().__init__(name="lotcut-actor", daemon=True)
        self.dismissed = threading.Event()
        self._pool = pool
        self._losses = 0
        self.start()

    def run(self) -> None:
        try:
            while True:
                try:
                    self._employ(_RemoteWorker.remote())
                except RayError as error:
                    if not self._survives(error):
                        return
        except _Dismissed:
            pass
        except Exception as error:  # From the hub: the checker, or one of the caller's callbacks.
            self._pool.fail(error)

    def _survives(self, error: RayError) -> bool:
        """Whether to start another actor. A task's own error ends the solve, as it does in-process."""
        if isinstance(error, RayTaskError) and not isinstance(error.cause, BackendError | RayError):
            self._pool.fail(error.cause)
            return False
        self._losses += 1
        if search := self._pool.await_search(0):
            search.count(Counters(restarts=1))
        if self._losses < _MOST_LOSSES:
            return True
        message = f"a Ray worker was lost {self._losses} times in a row: {error}"
        if self._pool.actors_only:
            self._pool.fail(RuntimeError(message))
        else:
            _log.warning("Going on with fewer workers: %s", message)
        return False

    def _employ(self, actor: Any) -> None:
        try:
            self._answer(actor.ping.remote())
            while not self.dismissed.is_set():
                if search := self._pool.await_search(_POLL_SECONDS):
                    self._serve(search, Seat(actor))
            raise _Dismissed
        finally:
            with contextlib.suppress(RayError):
                ray.kill(actor)

    def _serve(self, search: SharedSearch, seat: Seat) -> None:
        started = time.perf_counter()
        busy = self._answer(seat.actor.begin.remote(search.packed_config, self._pool.actors_only))
        search.join(seat)
        try:
            search.count(Counters(message_seconds=time.perf_counter() - started - busy))
            while not search.over:
                if work := search.take(seat):
                    self._execute(search, seat, work)
                else:
                    self._answer(seat.actor.ping.remote())  # It may die while it prices for another.
        finally:
            search.leave(seat)

    def _execute(self, search: SharedSearch, seat: Seat, work: tuple[Task, TaskContext]) -> None:
        started, pricers = time.perf_counter(), search.control_message().pricers
        call = seat.actor.execute.remote(pickle.dumps(work), pricers).future()
        while not self._ready(call, report_interval(search.size)):
            message = search.control_message()
            changed, pricers = (None if message.pricers == pricers else message.pricers), message.pricers
            # Awaited, so that no result reaches the hub before the plans on which it has pruned.
            report = self._answer(seat.actor.exchange.remote(message.objective, message.stop, changed))
            search.absorb(pickle.loads(report), work[0])
        outcome, busy = pickle.loads(call.result())
        outcome.report.counters.message_seconds += time.perf_counter() - started - busy
        search.finish(seat, outcome)
        self._losses = 0

    def _answer(self, call: Any) -> Any:
        future = call.future()
        while not self._ready(future, _POLL_SECONDS):
            pass
        return future.result()

    def _ready(self, call: "Future[Any]", seconds: float) -> bool:
        """Not `ray.wait`, which ends this process if its own node has died."""
        if self.dismissed.is_set():
            raise _Dismissed
        return bool(wait([call], seconds).done)
