"""A mill as arrays, by line, item or machine, and then by period. A line is one grade on one machine."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints, floats, ints
from lotcut.solvers.data.grid import Grid
from lotcut.solvers.knapsack.pricer import Knapsack
from lotcut.solvers.mill.capacity import machine_time
from lotcut.solvers.mill.instance import Grade, Machine, MillInstance, in_period


@dataclass(frozen=True)
class Changeovers:
    """Of a machine with `carry_over`, from each of its lines, or last from its initial state, to each."""

    cost: Floats
    usage: Floats
    #: The pairs that may occur.
    allowed: Ints
    #: The place of the line that it is set for at first; `len(lines)` if that is none of them.
    initial: int


class Tables:
    def __init__(self, instance: MillInstance) -> None:
        self.instance, self.periods, grades = instance, instance.periods, instance.grades
        self.runs = runs = [run for grade in grades for run in grade.runs]
        self.items = items = [item for grade in grades for item in grade.items]
        machines, place = (
            instance.machines,
            {machine.name: at for at, machine in enumerate(instance.machines)},
        )
        self.grade_lines = _ranges(len(grade.runs) for grade in grades)
        self.grade_items = _ranges(len(grade.items) for grade in grades)
        self.waste_cost = self._by_period(grade.waste_cost for grade in grades)

        self.grade = ints(at for at, grade in enumerate(grades) for _ in grade.runs)
        self.machine = ints(place[run.machine] for run in runs)
        self.machine_lines = [np.flatnonzero(self.machine == at) for at in range(len(machines))]
        self.roll_width = floats(float(machine.width) for machine in machines)[self.machine]
        self.pattern_cost = floats(float(machine.pattern_cost) for machine in machines)[self.machine]
        self.min_run = ints(machine.min_run for machine in machines)[self.machine]
        self.carries = np.array([machine.carry_over for machine in machines], dtype=np.bool_)[self.machine]
        self.roll_cost = self._by_period(run.roll_cost for run in runs)
        self.setup_cost = self._by_period(run.setup_cost for run in runs)
        self.roll_holding = self._by_period(run.holding_cost for run in runs)
        self.opening_rolls = floats(run.opening_stock for run in runs)
        self.roll_price = _or_infinity(run.opening_cost for run in runs)
        self.min_rolls = ints(run.min_rolls for run in runs)
        self.knapsacks = [
            knapsack
            for grade in grades
            for knapsack in _knapsacks(grade, (machines[place[run.machine]] for run in grade.runs))
        ]

        self.item_grade = ints(at for at, grade in enumerate(grades) for _ in grade.items)
        self.width = floats(float(item.width) for item in items)
        self.demand = np.array([item.demand for item in items], dtype=np.float64).reshape(-1, self.periods)
        self.holding = self._by_period(item.holding_cost for item in items)
        self.may_be_late = np.array([item.late_cost is not None for item in items], dtype=np.bool_)
        self.late_cost = self._by_period(item.late_cost or Decimal(0) for item in items)
        self.short_cost = _or_infinity(item.short_cost for item in items)
        self.opening_items = floats(item.opening_stock for item in items)
        self.item_price = _or_infinity(item.opening_cost for item in items)
        self.closing_max = _or_infinity(item.closing_max for item in items)

        self.roll_usage, self.setup_usage = np.zeros(len(runs)), np.zeros(len(runs))
        #: What any change to the line takes at least.
        self.least_change_cost, self.least_change_usage = np.zeros((2, len(runs)))
        self.capacity = np.zeros((len(machines), self.periods))
        self.changeovers: dict[int, Changeovers] = {}
        #: For each machine whose loads need an exact check: the step of its usages.
        self.fine_steps: dict[int, Fraction] = {}
        for at, machine in enumerate(machines):
            self._take_machine(at, machine)
        #: The lines on which some best plan slits every roll as it arrives, or never.
        self.slits_at_once = np.array(
            [self._slits_at_once(line) for line in range(len(runs))], dtype=np.bool_
        )

    def without_sequences(self) -> "Tables":
        """A likeness in which a line pays a setup in each period that it runs, and so stands alone."""
        other = copy(self)
        other.carries, other.changeovers = np.zeros_like(self.carries), {}
        other.min_rolls = np.where(self.carries, 0, self.min_rolls)
        other.least_change_usage = self.least_change_usage + self.carries * self.setup_usage
        other.setup_usage = np.where(self.carries, 0.0, self.setup_usage)
        return other

    def _by_period(self, amounts: Iterable[Decimal | list[Decimal]]) -> Floats:
        amounts = list(amounts)
        table = np.empty((len(amounts), self.periods))
        for row, amount in zip(table, amounts, strict=True):
            row[:] = list(map(float, amount)) if isinstance(amount, list) else float(amount)
        return table

    def _take_machine(self, at: int, machine: Machine) -> None:
        lines = self.machine_lines[at]
        runs = [self.runs[line] for line in lines]
        usages = {usage for run in runs for usage in (run.roll_usage, run.setup_usage)}
        usages |= {change.usage for change in machine.changeovers}
        time = machine_time(usages, [in_period(machine.capacity, t) for t in range(self.periods)])
        self.capacity[at] = time.capacities
        self.roll_usage[lines] = [time.usages[run.roll_usage] for run in runs]
        self.setup_usage[lines] = [time.usages[run.setup_usage] for run in runs]
        if time.fine_step:
            self.fine_steps[at] = time.fine_step
        if machine.carry_over and len(lines):
            made = {self.instance.grades[grade].name: place for place, grade in enumerate(self.grade[lines])}
            sources = {machine.initial_grade: len(lines)} | made
            cost, usage = np.zeros((2, len(lines) + 1, len(lines)))
            allowed = 1 - np.eye(len(lines) + 1, len(lines), dtype=np.int64)
            for change in machine.changeovers:
                if change.from_ in sources and change.to in made:
                    pair = sources[change.from_], made[change.to]
                    cost[pair], usage[pair] = float(change.cost), time.usages[change.usage]
                    allowed[pair] = not change.forbidden
            possible = allowed > 0
            possible[-1] &= machine.initial_grade not in made
            for least, table in ((self.least_change_cost, cost), (self.least_change_usage, usage)):
                least[lines] = np.where(possible, table, table.max()).min(axis=0)
            self.changeovers[at] = Changeovers(cost, usage, allowed, sources[machine.initial_grade])

    def _slits_at_once(self, line: int) -> bool:
        """Whether slitting a period sooner never costs more, whatever the pattern."""
        if self.pattern_cost[line] or self.min_run[line] > 1:
            return False
        grade, knapsack = self.grade[line], self.knapsacks[line]
        items = self.grade_items[grade]
        by_width = (self.holding[items, :-1] / self.width[items, None]).max(axis=0, initial=0.0)
        costlier_waste = -np.diff(self.waste_cost[grade])
        fullest = min(
            self.roll_width[line], knapsack.capacity * (self.width[items] / knapsack.weights).max(initial=0)
        )
        # The cost is linear in the width used, so the empty and the fullest roll are the extremes.
        sooner = costlier_waste * self.roll_width[line] + np.maximum(0.0, by_width - costlier_waste) * fullest
        return bool((sooner <= self.roll_holding[line, :-1] * (1 + 1e-14)).all())


def _ranges(sizes: Iterable[int]) -> list[slice]:
    ends = np.cumsum([0, *sizes]).tolist()
    return list(map(slice, ends[:-1], ends[1:]))


def _or_infinity(amounts: Iterable[Decimal | int | None]) -> Floats:
    return floats(math.inf if amount is None else float(amount) for amount in amounts)


def _knapsacks(grade: Grade, machines: Iterable[Machine]) -> Iterable[Knapsack]:
    grid = Grid.of(item.width for item in grade.items)
    weights = ints(grid.steps(item.width) for item in grade.items)
    for machine in machines:
        capacity = max(0, grid.steps(machine.width - machine.edge_trim))
        least = 0 if machine.max_waste is None else -grid.steps(machine.max_waste - machine.width)
        yield Knapsack(weights, capacity, machine.max_pieces, capacity - least, machine.max_distinct)
