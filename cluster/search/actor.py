"""The actor behind a seat. By turns it hosts a master, works on nodes and prices for another."""

import pickle
import time
from typing import Any

from lotcut.cluster.search.remote_pricing import RemotePricing
from lotcut.solvers.engine.colgen.request import price_blocks
from lotcut.solvers.engine.portfolio.workspace import Workspace


class SearchWorker:
    """Data travels as pickles: Ray would hand over read-only arrays, which the kernels refuse."""

    _space: Workspace
    _always_price_remotely: bool

    def begin(self, config: bytes, always_price_remotely: bool) -> float:
        """Returns its seconds, which include loading the kernels."""
        started = time.perf_counter()
        self._space = Workspace(pickle.loads(config))
        self._always_price_remotely = always_price_remotely
        return time.perf_counter() - started

    def ping(self) -> None:
        """Answers as long as the actor lives."""

    def execute(self, work: bytes, pricers: list[Any]) -> bytes:
        """Returns the task's outcome and its seconds."""
        task, context = pickle.loads(work)
        started = time.perf_counter()
        self._price_with(pricers)
        outcome = self._space.execute(task, context)
        return pickle.dumps((outcome, time.perf_counter() - started))

    def exchange(self, objective: float, stop: bool, pricers: list[Any] | None) -> bytes:
        """Returns the running task's report. `pricers` is None where they are the same as before."""
        if pricers is not None:
            self._price_with(pricers)
        return pickle.dumps(self._space.exchange(objective, stop=stop))

    def price(self, request: bytes, blocks: list[int]) -> bytes:
        """Returns the blocks' answers and their seconds."""
        started = time.perf_counter()
        answers = price_blocks(self._space.model, pickle.loads(request), blocks)
        return pickle.dumps((answers, time.perf_counter() - started))

    def _price_with(self, pricers: list[Any]) -> None:
        self._space.pricing = RemotePricing(self._space, pricers, always=self._always_price_remotely)
