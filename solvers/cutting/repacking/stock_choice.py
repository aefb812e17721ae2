"""The cheapest sets of bars that hold a given amount: a covering knapsack, by lists of undominated states."""

from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Flags, Floats, Ints

_MOST_STATES = 10_000
#: How far the count of one stock may lie from the LP's.
_REACH = 100
#: The states that are worked on in all, after which the remaining stocks stay as the LP has them.
_MOST_WORK = 2_000_000


class Choices:
    """Those that cost less than a limit and hold enough, by rising cost and so by rising spare room."""

    def __init__(self, holds: Floats, costs: Floats, available: Ints, needed: float, below: float) -> None:
        self.costs, self.spare = np.zeros(0), np.zeros(0)
        #: No set of bars that holds enough costs less.
        self.bound = below
        #: The states that were worked on.
        self.work = 0
        needed *= 1 - 1e-12
        by_rate = np.flatnonzero((holds > 0) & (available > 0))
        by_rate = by_rate[np.argsort(costs[by_rate] / holds[by_rate], kind="stable")]
        held = np.cumsum(holds[by_rate] * available[by_rate])
        if (place := int(np.searchsorted(held, needed))) == len(by_rate):
            return
        # The LP takes the stocks before the critical one whole. A step away from it costs its reduced cost.
        self._critical = critical = by_rate[place]
        self._base = np.zeros(len(holds), dtype=np.int64)
        self._base[by_rate[:place]] = available[by_rate[:place]]
        lacking, spent = needed - float(holds @ self._base), float(costs @ self._base)
        rate = costs[critical] / holds[critical]
        least = spent + rate * lacking
        gap = below - least + 1e-12 * below
        reduced = np.abs(costs - rate * holds)
        varied = [
            at
            for at in by_rate[np.argsort(reduced[by_rate], kind="stable")]
            if at != critical and reduced[at] <= gap
        ]
        self._stages: list[_Stage] = []
        room, cost = np.zeros(1), np.zeros(1)
        for stock in varied:
            if self.work > _MOST_WORK:
                self.bound = min(self.bound, least + reduced[stock])
                break
            most = int(min(available[stock], gap / reduced[stock] if reduced[stock] else np.inf))
            if most > _REACH:
                self.bound = min(self.bound, least + _REACH * reduced[stock])
            steps = np.arange(min(most, _REACH) + 1) * (-1 if self._base[stock] else 1)
            room, cost = (
                np.add.outer(room, steps * holds[stock]).ravel(),
                np.add.outer(cost, steps * costs[stock]).ravel(),
            )
            self.work += 500 + len(room)
            kept = _undominated(room, cost, cost - rate * room <= gap)
            if len(kept) > _MOST_STATES:
                loss = cost[kept] - rate * room[kept]
                ranks = np.argsort(loss + 1e-6 * rate * np.abs(room[kept]), kind="stable")
                self.bound = min(self.bound, least + loss[ranks[_MOST_STATES:]].min())
                kept = kept[ranks[:_MOST_STATES]]
            room, cost = room[kept], cost[kept]
            self._stages.append(_Stage(stock, kept // len(steps), steps[kept % len(steps)]))
        # The critical stock makes up what is lacking, and then any number more.
        fewest = np.maximum(0.0, np.ceil((lacking - room) / holds[critical]))
        more = min(_REACH, gap / costs[critical], _MOST_WORK / 10 / len(room)) if costs[critical] else 0
        counts = np.add.outer(fewest, np.arange(int(max(0, more)) + 1))
        room = (room[:, None] + counts * holds[critical] - lacking).ravel()
        cost = (cost[:, None] + counts * costs[critical] + spent).ravel()
        kept = _undominated(room, cost, (counts.ravel() <= available[critical]) & (cost < below))
        self._ends = kept // counts.shape[1], counts.ravel()[kept].astype(np.int64)
        self.costs, self.spare = cost[kept], room[kept]
        self.bound = float(self.costs.min(initial=self.bound))

    def bars(self, choice: int) -> Ints:
        """How many of each stock."""
        counts, state = self._base.copy(), self._ends[0][choice]
        counts[self._critical] = self._ends[1][choice]
        for stock, parents, steps in reversed(self._stages):
            counts[stock] += steps[state]
            state = parents[state]
        return counts


class _Stage(NamedTuple):
    stock: int
    #: For each state: the one that it came from, and the bars that it added.
    parents: Ints
    steps: Ints


def _undominated(room: Floats, cost: Floats, allowed: Flags) -> Ints:
    order = np.flatnonzero(allowed)
    order = order[np.lexsort((-room[order], cost[order]))]
    before = np.maximum.accumulate(np.append(-np.inf, room[order]))[:-1]
    return order[room[order] > before]
