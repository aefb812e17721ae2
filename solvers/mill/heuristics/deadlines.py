"""Takes a draft's patterns as given, and leaves only the timing of their rolls to decide."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.engine.pricer import Counts
from lotcut.solvers.mill.draft import Draft, Slitting
from lotcut.solvers.mill.formulation.scope import to_the_end
from lotcut.solvers.mill.tables import Tables


class _Batch(NamedTuple):
    deadline: int
    counts: Counts
    rolls: int
    #: By period: the cost of slitting one then, less the holding that the roll is spared.
    costs: Floats


class Deadlines:
    def __init__(self, mill: Tables, draft: Draft, between: Callable[[], None] = lambda: None) -> None:
        """`between` is called for each pattern, to look at the clock."""
        self._mill = mill
        self._batches: list[list[_Batch]] = [[] for _ in mill.runs]
        spare, held = np.maximum(0.0, draft.item_stock(mill)), to_the_end(mill.holding)
        kept = to_the_end(mill.roll_holding)
        #: By line and period: the rolls that must be there, and about what one costs if it is made then.
        self.needed, self.roll_costs = np.zeros(draft.made.shape, dtype=np.int64), mill.roll_cost + kept
        contents = np.zeros(draft.made.shape)
        for (line, period, counts), rolls in sorted(
            draft.slittings.items(), key=lambda entry: -entry[0].period
        ):
            between()
            grade = mill.grade[line]
            items, pieces = np.array(counts, dtype=np.int64).reshape(-1, 2).T
            items = items + mill.grade_items[grade].start
            waste = mill.waste_cost[grade] * (mill.roll_width[line] - pieces @ mill.width[items])
            holding = pieces @ held[items]
            contents[line] += rolls * holding
            # Rolls that can still wait after each period from here on. None waits past the cheapest waste.
            waiting = np.minimum.accumulate(
                (spare[items, period:] // pieces[:, None]).min(axis=0, initial=rolls)
            )
            waiting[-1] = 0
            waiting[:-1] *= np.logical_and.accumulate(waste[period + 1 :] <= waste[period])
            if mill.pattern_cost[line] or mill.min_run[line] > 1:
                waiting *= waiting == rolls
            spare[items, period:] -= pieces[:, None] * waiting
            due = -np.diff(waiting, prepend=rolls).round().astype(np.int64)
            self.needed[line, period:] += due
            costs = waste + holding - kept[line]
            self._batches[line] += [
                _Batch(period + at, counts, int(due[at]), costs) for at in np.flatnonzero(due).tolist()
            ]
        by_roll = -np.diff(contents, axis=1, append=0.0) / np.maximum(1, self.needed.sum(axis=1))[:, None]
        self.roll_costs = mill.roll_cost + to_the_end(np.minimum(by_roll, mill.roll_holding))
        self.bought_costs = mill.roll_price + (self.roll_costs - mill.roll_cost)[:, 0]
        self.needed = np.maximum(
            0, np.cumsum(self.needed, axis=1) - mill.opening_rolls.astype(np.int64)[:, None]
        )

    def slittings(self, made: Ints, bought: Ints) -> dict[Slitting, float]:
        """First in, first out, each roll in the cheapest period between its arrival and its deadline."""
        mill, slittings = self._mill, Counter[Slitting]()
        arrived = (mill.opening_rolls.astype(np.int64) + bought)[:, None] + np.cumsum(made, axis=1)
        for line, batches in enumerate(self._batches):
            used, together = 0, mill.pattern_cost[line] or mill.min_run[line] > 1
            for deadline, counts, left, costs in sorted(batches, key=lambda batch: batch.deadline):
                while left:
                    there = int(np.searchsorted(arrived[line], used + (left if together else 1)))
                    rolls = min(left, int(arrived[line, there]) - used)
                    wait = 0 if mill.slits_at_once[line] else int(np.argmin(costs[there : deadline + 1]))
                    slittings[Slitting(line, there + wait, counts)] += rolls
                    left, used = left - rolls, used + rolls
        return dict(slittings)
