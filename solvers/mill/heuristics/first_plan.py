"""A first draft in milliseconds: slit each period's demand first fit, from rolls made as late as can be."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from lotcut.solvers.data.arrays import Ints
from lotcut.solvers.knapsack.first_fit import first_fits
from lotcut.solvers.mill.draft import Draft, Slitting
from lotcut.solvers.mill.tables import Tables

_MOST_PERIODS_BACK = 50


def first_draft(mill: Tables, between: Callable[[], None]) -> Draft | None:
    """It has no sequences, and may be over capacity. None where first fit breaks the slitter's rules."""
    builder = _Builder(mill)
    short = np.diff(
        np.maximum(0, np.cumsum(mill.demand, axis=1) - mill.opening_items[:, None]), prepend=0
    ).astype(np.int64)
    by_grade = np.zeros((len(mill.grade_lines), mill.periods))
    np.add.at(by_grade, mill.item_grade, short)
    for period, grade in np.argwhere(by_grade.T).tolist():
        between()
        if not builder.slit(grade, period, short[mill.grade_items[grade], period]):
            return None
    builder.draft.slittings.update(slittings := +builder.slittings)
    return builder.draft if all(rolls >= mill.min_run[key.line] for key, rolls in slittings.items()) else None


class _Builder:
    def __init__(self, mill: Tables) -> None:
        self.mill, self.draft, self.slittings = mill, Draft.empty(mill), Counter[Slitting]()
        self._spare, self._opening = mill.capacity.copy(), mill.opening_rolls.astype(np.int64)
        #: By machine: the periods so far that may have time left.
        self._roomy: list[list[int]] = [[] for _ in mill.machine_lines]
        self._now = 0

    def slit(self, grade: int, period: int, due: Ints) -> bool:
        mill, items = self.mill, self.mill.grade_items[grade]
        for roomy in self._roomy:
            roomy += range(self._now, period + 1)
        self._now = period + 1
        lines = range(mill.grade_lines[grade].start, mill.grade_lines[grade].stop)
        for overtime in (False, True):
            if overtime:
                sold = np.isfinite(mill.item_price[items])
                self.draft.bought_items[items] += due * sold
                due = due * ~(sold | np.isfinite(mill.short_cost[items]))
            for line in sorted(lines, key=lambda line: -self._spare[mill.machine[line], period]):
                knapsack = mill.knapsacks[line]
                for pattern, wanted in first_fits(knapsack, due):
                    if wanted < mill.min_run[line] or knapsack.waste(pattern) > knapsack.max_waste:
                        continue
                    rolls = self._supply(line, period, wanted, overtime)
                    self.slittings[Slitting(line, period, pattern.counts)] += rolls
                    for item, count in pattern.counts:
                        due[item] -= count * rolls
                    if rolls < wanted:
                        break
        return not due.any()

    def _supply(self, line: int, period: int, wanted: int, overtime: bool) -> int:
        """Take, make or buy up to `wanted` rolls in time for the period."""
        mill, draft, machine = self.mill, self.draft, self.mill.machine[line]
        got = min(wanted, int(self._opening[line]))
        self._opening[line] -= got
        usage, roomy = mill.roll_usage[line], self._roomy[machine]
        for at in range(len(roomy) - 1, max(-1, len(roomy) - 1 - _MOST_PERIODS_BACK), -1):
            if got == wanted:
                break
            when = roomy[at]
            room = self._spare[machine, when] - mill.setup_usage[line] * (1 - draft.setups[line, when]) + 1e-9
            if (
                rolls := min(wanted - got, int(min(room / usage, wanted)) if usage else wanted * (room > 0))
            ) > 0:
                self._spare[machine, when] = room - 1e-9 - rolls * usage
                draft.setups[line, when], got = 1, got + rolls
                draft.made[line, when] += rolls
            if self._spare[machine, when] < usage and when < period:
                del roomy[at]
        if np.isfinite(mill.roll_price[line]):
            draft.bought_rolls[line] += wanted - got
        elif overtime and got < wanted:
            draft.made[line, period], draft.setups[line, period] = draft.made[line, period] + wanted - got, 1
        else:
            return got
        return wanted
