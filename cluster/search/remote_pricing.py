"""Prices a master's blocks on idle actors. They hold the blocks already, and get only the duals."""

import pickle
import time
from collections.abc import Sequence
from concurrent.futures import wait
from typing import Any

import numpy as np
from ray.exceptions import RayError

from lotcut.solvers.engine.colgen.request import PricingRequest, price_blocks
from lotcut.solvers.engine.model import Model
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Priced

#: The least work, in the pricers' microseconds, that repays a call to an actor.
_WORK_FOR_A_CALL = 4000
_POLL_SECONDS = 0.05


def split_blocks(model: Model, shares: int) -> list[list[int]]:
    """Even shares that keep a part's blocks together, stage after stage: in a mill, grades and periods."""
    counts = [block.count for block in model.blocks]
    order = np.lexsort((model.period[counts], model.subproblem[counts]))
    return [share.tolist() for share in np.array_split(order, shares)]


class RemotePricing:
    """With `always`, the actors price every block. Otherwise they share the rounds that repay it."""

    def __init__(self, space: Workspace, pricers: Sequence[Any], *, always: bool) -> None:
        self._space, self._pricers, self._always = space, list(pricers), always
        self._last_work = 0.0

    def __call__(self, request: PricingRequest) -> list[Priced]:
        blocks = len(self._space.model.blocks)
        wanted = blocks if self._always else min(blocks, int(self._last_work // _WORK_FOR_A_CALL)) - 1
        pricers = self._pricers[: max(0, wanted)]
        answers = self._share(request, pricers) if pricers else self._space.price_here(request)
        self._last_work = sum(answer.work for answer in answers)
        return answers

    def _share(self, request: PricingRequest, pricers: list[Any]) -> list[Priced]:
        started, packed = time.perf_counter(), pickle.dumps(request)
        shares = split_blocks(self._space.model, len(pricers) + (not self._always))
        own = [] if self._always else shares.pop()
        calls = [pricer.price.remote(packed, share) for pricer, share in zip(pricers, shares, strict=True)]
        answers, slowest = self._price_here(request, own)
        for pricer, share, call in zip(pricers, shares, calls, strict=True):
            try:
                priced, seconds = self._await(call)
                answers.update(zip(share, priced, strict=True))
            except RayError:  # If the pricer itself is at fault, it now raises its error here.
                self._pricers.remove(pricer)
                again, seconds = self._price_here(request, share)
                answers.update(again)
            slowest = max(slowest, seconds)
        self._space.counters.message_seconds += time.perf_counter() - started - slowest
        return [answers[block] for block in range(len(answers))]

    def _price_here(self, request: PricingRequest, blocks: list[int]) -> tuple[dict[int, Priced], float]:
        started = time.perf_counter()
        answers = price_blocks(self._space.model, request, blocks, self._space.clock.check)
        return dict(zip(blocks, answers, strict=True)), time.perf_counter() - started

    def _await(self, call: Any) -> Any:
        future = call.future()
        while not wait([future], _POLL_SECONDS).done:
            self._space.on_tick()
            self._space.clock.check()
        return pickle.loads(future.result())
