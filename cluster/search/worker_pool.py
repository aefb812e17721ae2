"""An executor that shares a search between the calling thread and Ray actors."""

import threading
from typing import TYPE_CHECKING, Self

from lotcut.cluster.search.shared_search import Seat, SharedSearch
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.workspace import Workspace

if TYPE_CHECKING:
    from lotcut.cluster.search.actor_handle import ActorHandle


class WorkerPool:
    """Pass it as `Control.executor`. Without actors it is the in-process search, and needs no Ray.

    Any thread may add and remove actors at any time. Actors stay for later searches, until `close`.
    """

    def __init__(self, *, actors_only: bool = False, quorum: int = 1) -> None:
        """With `actors_only` the calling thread takes no task, and a search waits for `quorum` actors."""
        self.actors_only, self._quorum = actors_only, quorum
        self._changed = threading.Condition()
        self._actors: list[ActorHandle] = []
        self._search: SharedSearch | None = None
        self._error: Exception | None = None
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __call__(self, hub: Hub) -> None:
        search = SharedSearch(hub, self._quorum)
        try:
            if self.actors_only:
                self._publish(search)
                while not search.over:
                    search.pause()
            else:
                self._work_here(search)
        finally:
            self._publish(None)
            search.close()

    @property
    def wants_actors(self) -> bool:
        return self._search is not None

    def add_actors(self, count: int) -> None:
        """Add actors of one core each. Each joins the search when Ray has found it a core."""
        with self._changed:
            if count > 0 and not self._closed:
                from lotcut.cluster.search.actor_handle import ActorHandle

                self._actors += [ActorHandle(self) for _ in range(count)]

    def remove_actors(self, count: int) -> None:
        """End the newest actors. Their tasks are done again."""
        with self._changed:
            serving = [handle for handle in reversed(self._actors) if not handle.dismissed.is_set()]
            for handle in serving[:count]:
                handle.dismissed.set()
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
        self.remove_actors(len(self._actors))
        for handle in self._actors:
            handle.join()

    def fail(self, error: Exception) -> None:
        """End the running search, and any later one, with this error."""
        with self._changed:
            self._error, search = error, self._search
        if search:
            search.end(error)

    def await_search(self, seconds: float) -> SharedSearch | None:
        """A search that has work to share, if there is one within that time."""
        with self._changed:
            if self._search is None or self._search.over:
                self._changed.wait(seconds)
            return None if self._search is None or self._search.over else self._search

    def _publish(self, search: SharedSearch | None) -> None:
        with self._changed:
            self._search, error = search, self._error
            self._changed.notify_all()
        if search and error:
            search.end(error)

    def _work_here(self, search: SharedSearch) -> None:
        seat, space = Seat(), Workspace(search.config)
        pricers: list[object] = []

        def pass_on_report() -> None:
            nonlocal pricers
            message = search.control_message()
            search.absorb(space.exchange(message.objective, stop=message.stop), seat.task)
            if message.pricers != pricers:
                from lotcut.cluster.search.remote_pricing import RemotePricing

                pricers = message.pricers
                space.pricing = RemotePricing(space, pricers, always=False)

        space.on_tick = pass_on_report
        search.join(seat)
        try:
            work = search.take(seat)  # The root stays here, where its master is then warm.
            self._publish(search)
            while work or not search.over:
                if work:
                    search.finish(seat, space.execute(*work))
                work = search.take(seat)
        except BaseException:
            search.end()
            raise
        finally:
            search.leave(seat)
