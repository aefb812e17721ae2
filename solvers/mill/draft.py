"""A mill plan as the search holds it. It may be fractional, or over capacity."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Flags, Floats
from lotcut.solvers.engine.pricer import Counts
from lotcut.solvers.mill.plan import BoughtRolls, Cut, MillPlan, Production
from lotcut.solvers.mill.tables import Tables


class Slitting(NamedTuple):
    line: int
    period: int
    #: Items are counted within the line's grade.
    counts: Counts


class Change(NamedTuple):
    """Lines are counted within the machine, as in `Changeovers`."""

    machine: int
    period: int
    source: int
    target: int


@dataclass(frozen=True, eq=False)
class Draft:
    #: By line and period.
    made: Floats
    setups: Floats
    bought_rolls: Floats
    bought_items: Floats
    slittings: dict[Slitting, float]
    #: On machines with `carry_over`.
    changes: dict[Change, float]

    @classmethod
    def empty(cls, mill: Tables) -> "Draft":
        made, setups = np.zeros((2, len(mill.runs), mill.periods))
        return cls(made, setups, np.zeros(len(mill.runs)), np.zeros(len(mill.items)), {}, {})

    @cached_property
    def slit(self) -> Floats:
        slit = np.zeros(self.made.shape)
        for (line, period, _), rolls in self.slittings.items():
            slit[line, period] += rolls
        return slit

    def pieces(self, mill: Tables) -> Floats:
        """By item and period."""
        first = [mill.grade_items[grade].start for grade in mill.grade.tolist()]
        entries = [
            ((first[line] + item) * mill.periods + period, count * rolls)
            for (line, period, counts), rolls in self.slittings.items()
            for item, count in counts
        ]
        places, amounts = np.array(entries).reshape(-1, 2).T
        pieces = np.bincount(places.astype(np.int64), amounts, mill.demand.size).astype(np.float64)
        return pieces.reshape(mill.demand.shape)

    def item_stock(self, mill: Tables) -> Floats:
        opening = mill.opening_items + self.bought_items
        return opening[:, None] + np.cumsum(self.pieces(mill) - mill.demand, axis=1)

    def roll_stock(self, mill: Tables) -> Floats:
        return (mill.opening_rolls + self.bought_rolls)[:, None] + np.cumsum(self.made - self.slit, axis=1)

    def load(self, mill: Tables) -> Floats:
        """By machine and period."""
        load = np.zeros(mill.capacity.shape)
        np.add.at(
            load, mill.machine, self.made * mill.roll_usage[:, None] + self.setups * mill.setup_usage[:, None]
        )
        for (machine, period, source, target), amount in self.changes.items():
            load[machine, period] += amount * mill.changeovers[machine].usage[source, target]
        return load

    def least_load(self, mill: Tables) -> Floats:
        """Of a draft with no sequences yet: the load if each setup were the quickest change."""
        load = self.load(mill)
        np.add.at(load, mill.machine, self.setups * mill.least_change_usage[:, None])
        return load

    def overtime(self, mill: Tables) -> float:
        """A forbidden change counts as one unit."""
        forbidden = sum(not mill.changeovers[key.machine].allowed[key[2:]] for key in self.changes)
        return float(np.maximum(0.0, self.load(mill) - mill.capacity * (1 + 1e-12) - 1e-9).sum()) + forbidden

    def to_blame(self, mill: Tables) -> Flags:
        """By line and period: the lots around any overtime, which a sequence pushes to its start."""
        over = np.pad(self.load(mill) > mill.capacity + 1e-9, ((0, 0), (2, 2)))
        near = np.lib.stride_tricks.sliding_window_view(over, 5, axis=1).any(axis=2)
        blamed: Flags = np.asarray(near)[mill.machine] & (self.made > 0)
        return blamed

    def cost(self, mill: Tables) -> float:
        items, pieces = self.item_stock(mill), self.pieces(mill)
        owed, slit_width = np.maximum(0.0, -items - 1e-9), self.slit * mill.roll_width[:, None]
        patterns = (
            sum(mill.pattern_cost[key.line] for key in self.slittings) if mill.pattern_cost.any() else 0
        )
        parts = (
            (self.made, mill.roll_cost),
            (self.setups, mill.setup_cost),
            (self.roll_stock(mill), mill.roll_holding),
            (np.maximum(0.0, items), mill.holding),
            (owed, mill.late_cost),
            (owed[:, -1], mill.short_cost),
            (self.bought_rolls, mill.roll_price),
            (self.bought_items, mill.item_price),
            (slit_width, mill.waste_cost[mill.grade]),
            (-pieces * mill.width[:, None], mill.waste_cost[mill.item_grade]),
        )
        changes = sum(n * mill.changeovers[key.machine].cost[key[2:]] for key, n in self.changes.items())
        return float(
            sum(amounts[amounts != 0] @ rates[amounts != 0] for amounts, rates in parts) + patterns + changes
        )

    def with_grades(self, mill: Tables, other: "Draft", grades: Iterable[int]) -> "Draft":
        """With these grades as another draft has them. Its sequences may then need mending."""
        chosen = list(grades)
        lines, items = np.isin(mill.grade, chosen), np.isin(mill.item_grade, chosen)
        taken, machines = lines.tolist(), set(mill.machine[lines].tolist())
        return Draft(
            np.where(lines[:, None], other.made, self.made),
            np.where(lines[:, None], other.setups, self.setups),
            np.where(lines, other.bought_rolls, self.bought_rolls),
            np.where(items, other.bought_items, self.bought_items),
            {key: rolls for key, rolls in self.slittings.items() if not taken[key.line]}
            | {key: rolls for key, rolls in other.slittings.items() if taken[key.line]},
            {key: amount for key, amount in self.changes.items() if key.machine not in machines},
        )

    def states(self, mill: Tables, machine: int) -> Floats:
        """What a machine with `carry_over` is set for at the start of each period, and after the last."""
        moves = np.zeros((len(mill.machine_lines[machine]) + 1, mill.periods + 1))
        moves[mill.changeovers[machine].initial, 0] = 1
        for change, amount in self.changes.items():
            if change.machine == machine:
                moves[change.source, change.period + 1] -= amount
                moves[change.target, change.period + 1] += amount
        return np.cumsum(moves, axis=1)

    def sequence(self, mill: Tables, machine: int) -> list[list[int]]:
        """For each period of an integer draft: the machine's state at the start, then its setups in order."""
        following: dict[tuple[int, int], list[int]] = defaultdict(list)
        for change in self.changes:
            if change.machine == machine:
                following[change.period, change.source].append(change.target)
        state, sequence = mill.changeovers[machine].initial, []
        for period in range(mill.periods):
            # Only the first state can be left twice, so this is Hierholzer's walk with one loop at most.
            stack, order = [state], []
            while stack:
                targets = following[period, stack[-1]]
                stack.append(targets.pop()) if targets else order.append(stack.pop())
            sequence.append(order[::-1])
            state = order[0]
        return sequence

    def plan(self, mill: Tables) -> MillPlan:
        instance = mill.instance
        names = [
            {"grade": instance.grades[grade].name, "machine": run.machine}
            for grade, run in zip(mill.grade.tolist(), mill.runs, strict=True)
        ]
        rows = [
            (period, line, round(self.made[line, period]))
            for line, period in np.argwhere((self.made > 0.5) & ~mill.carries[:, None]).tolist()
        ]
        for machine in mill.changeovers:
            rows += self._running_order(mill, machine)
        cuts = []
        for (line, period, counts), rolls in sorted(
            self.slittings.items(), key=lambda entry: entry[0][1::-1]
        ):
            items = instance.grades[mill.grade[line]].items
            pieces = {items[item].name: count for item, count in counts}
            cuts.append(Cut(period=period + 1, **names[line], count=round(rolls), pieces=pieces))
        return MillPlan(
            production=[
                Production(period=period + 1, **names[line], rolls=rolls)
                for period, line, rolls in sorted(rows, key=lambda row: row[0])
            ],
            cuts=cuts,
            bought_rolls=[
                BoughtRolls(**names[line], count=round(self.bought_rolls[line]))
                for line in np.flatnonzero(self.bought_rolls > 0.5).tolist()
            ],
            bought_items={
                mill.items[item].name: round(self.bought_items[item])
                for item in np.flatnonzero(self.bought_items > 0.5).tolist()
            },
        )

    def _running_order(self, mill: Tables, machine: int) -> list[tuple[int, int, int]]:
        """Period, line and rolls. A line that is left and set up again first makes what its last run owes."""
        lines, rows, owed = mill.machine_lines[machine].tolist(), [], 0
        for period, (first, *setups) in enumerate(self.sequence(mill, machine)):
            left = {
                place: round(self.made[lines[place], period])
                for place in (first, *setups)
                if place < len(lines)
            }
            if head := min(owed, left[first]) if first in setups else left.get(first, 0):
                rows.append((period, lines[first], head))
                left[first], owed = left[first] - head, max(0, owed - head)
            for place in setups:
                rows.append((period, lines[place], left[place]))
                owed = max(0, int(mill.min_rolls[lines[place]]) - left[place])
        return rows

    @classmethod
    def of(cls, mill: Tables, plan: MillPlan) -> "Draft":
        grades = mill.instance.grades
        line_of = {(grades[mill.grade[line]].name, run.machine): line for line, run in enumerate(mill.runs)}
        place = {item.name: at for grade in grades for at, item in enumerate(grade.items)}
        draft, slittings = cls.empty(mill), Counter[Slitting]()
        states = {machine: changeovers.initial for machine, changeovers in mill.changeovers.items()}
        for row in plan.production:
            line, period = line_of[row.grade, row.machine], row.period - 1
            draft.made[line, period] += row.rolls
            if (machine := int(mill.machine[line])) not in states:
                draft.setups[line, period] = draft.made[line, period] > 0
            elif (target := int(np.searchsorted(mill.machine_lines[machine], line))) != states[machine]:
                draft.setups[line, period] = draft.changes[
                    Change(machine, period, states[machine], target)
                ] = 1
                states[machine] = target
        for cut in plan.cuts:
            counts = tuple(sorted((place[name], count) for name, count in cut.pieces.items() if count))
            slittings[Slitting(line_of[cut.grade, cut.machine], cut.period - 1, counts)] += cut.count
        draft.slittings.update(+slittings)
        for bought in plan.bought_rolls:
            draft.bought_rolls[line_of[bought.grade, bought.machine]] += bought.count
        draft.bought_items[:] = [plan.bought_items.get(item.name, 0) for item in mill.items]
        return draft
