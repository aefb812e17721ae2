"""The mill for the engine: balances, setups and capacity, with a block for each period, grade and run."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from lotcut.solvers.data.grid import Grid
from lotcut.solvers.engine.model import ExactRow, Model, ModelBuilder, Solution
from lotcut.solvers.knapsack.pricer import Knapsack
from lotcut.solvers.mill.capacity import exact_load, safe_load
from lotcut.solvers.mill.instance import Grade, Item, Machine, MachineRun, MillInstance, in_period
from lotcut.solvers.mill.plan import BoughtRolls, Cut, MillPlan, Production

# Branching priorities.
_ROLLS_SO_FAR, _SETUPS, _ROLLS, _IMPLIED = 4, 3, 2, -1


@dataclass
class Line:
    """One grade on one machine. The lists hold a variable, or a block, for each period."""

    grade: Grade
    run: MachineRun
    machine: Machine
    knapsack: Knapsack
    bought: int
    made: list[int] = field(default_factory=list)
    setup: list[int] = field(default_factory=list)
    slit: list[int] = field(default_factory=list)
    slit_so_far: list[int] = field(default_factory=list)
    stock: list[int] = field(default_factory=list)
    blocks: list[int] = field(default_factory=list)


@dataclass
class ItemStock:
    item: Item
    bought: int
    stock: list[int]
    rows: list[int]


class MillModel:
    """Plain, it is the papers' pattern model. Strengthened, it has rounding cuts and running totals too.

    The variables' upper bounds rest on one fact: some best plan makes or buys no roll and no item
    that serves no demand.
    """

    def __init__(self, instance: MillInstance, step: float = 0.0, *, strengthened: bool = False) -> None:
        self.instance, self.periods = instance, range(instance.periods)
        self.lines: list[Line] = []
        #: Rolls' worth of time left idle on a machine in a period. Only heuristics raise these from 0.
        self.rolls_spared: list[int] = []
        self.items: dict[str, ItemStock] = {}
        self._builder = ModelBuilder()
        self._machines = {machine.name: machine for machine in instance.machines}
        for part, grade in enumerate(instance.grades):
            lines = self._add_grade(part, grade)
            if strengthened:
                self._add_running_totals(part, grade, lines)
        self.capacity_rows = [self._add_capacity(machine, strengthened) for machine in instance.machines]
        self.model = self._builder.model(step)

    def with_rows(self, rows: Iterable[tuple[float, float, Mapping[int, float]]]) -> Model:
        """The model with more rows: lower, upper and terms."""
        for lower, upper, terms in rows:
            self._builder.row(lower, upper, terms)
        return self._builder.model(self.model.step)

    def _variable(self, cost: Decimal | int, upper: int, priority: int, part: int, period: int) -> int:
        variable = self._builder.variable(float(cost), upper=upper)
        return self._builder.label(variable, priority=priority, subproblem=part, period=period)

    def _add_grade(self, part: int, grade: Grade) -> list[Line]:
        due = [sum(item.demand[t] for item in grade.items) for t in self.periods]
        still_due = list(accumulate(reversed(due)))[::-1]
        grid = Grid.of(item.width for item in grade.items)
        weights = [grid.steps(item.width) for item in grade.items]
        lines = []
        for run in grade.runs:
            machine = self._machines[run.machine]
            knapsack = Knapsack(weights, grid.steps(machine.width - machine.edge_trim), machine.max_pieces)
            bought = self._variable(run.opening_cost or 0, _buyable(run, still_due[0]), _ROLLS, part, 0)
            lines.append(Line(grade, run, machine, knapsack, bought))
            self._add_rolls(part, lines[-1], still_due)
        rolls = still_due[0] + sum(run.opening_stock for run in grade.runs)
        for item, weight in zip(grade.items, weights, strict=True):
            most_a_roll = max((line.knapsack.capacity // weight for line in lines), default=0)
            self._add_item(part, item, rolls * most_a_roll)
        for line in lines:
            for t in self.periods:
                rows = [self.items[item.name].rows[t] for item in grade.items]
                saved = [-float(in_period(grade.waste_cost, t) * item.width) for item in grade.items]
                line.blocks.append(self._builder.block(line.knapsack, line.slit[t], rows, item_costs=saved))
        self.lines += lines
        return lines

    def _add_rolls(self, part: int, line: Line, still_due: list[int]) -> None:
        run, builder = line.run, self._builder
        at_hand = run.opening_stock + _buyable(run, still_due[0])
        for t in self.periods:
            most = min(still_due[t], rolls_within(run, in_period(line.machine.capacity, t)))
            at_hand = min(at_hand + most, run.opening_stock + still_due[0])
            setup_cost = in_period(run.setup_cost, t)
            whole_roll = in_period(line.grade.waste_cost, t) * line.machine.width
            line.made.append(self._variable(in_period(run.roll_cost, t), most, _ROLLS, part, t))
            line.setup.append(self._variable(setup_cost, min(1, most), _SETUPS, part, t))
            line.slit.append(self._variable(whole_roll, at_hand, _ROLLS, part, t))
            line.stock.append(self._variable(in_period(run.holding_cost, t), at_hand, _IMPLIED, part, t))
            builder.row(upper=0, terms={line.made[t]: 1, line.setup[t]: -most})
            opening, before = (0, line.stock[t - 1]) if t else (run.opening_stock, line.bought)
            builder.row(-opening, -opening, {before: 1, line.made[t]: 1, line.slit[t]: -1, line.stock[t]: -1})

    def _add_item(self, part: int, item: Item, most_cut: int) -> None:
        later = sum(item.demand)
        bought = self._variable(item.opening_cost or 0, _buyable(item, later), _SETUPS, part, 0)
        entry = self.items[item.name] = ItemStock(item, bought, [], [])
        most = item.opening_stock + _buyable(item, later) + most_cut
        for t in self.periods:
            later -= item.demand[t]
            upper = most if item.closing_max is None else min(most, item.closing_max + later)
            entry.stock.append(self._variable(in_period(item.holding_cost, t), upper, _IMPLIED, part, t))
            opening, before = (0, entry.stock[t - 1]) if t else (item.opening_stock, bought)
            due = item.demand[t] - opening
            entry.rows.append(self._builder.row(due, due, {before: 1, entry.stock[t]: -1}))

    def _add_running_totals(self, part: int, grade: Grade, lines: list[Line]) -> None:
        """The width due so far needs a whole number of rolls; a bought item saves at most one."""
        widest = max((Fraction(line.machine.width - line.machine.edge_trim) for line in lines), default=0)
        slittable = [item for item in grade.items if item.width <= widest]
        short = {item.name: -item.opening_stock for item in slittable}
        most = sum(sum(item.demand) for item in grade.items) + sum(run.opening_stock for run in grade.runs)
        for t in self.periods:
            for line in lines:
                line.slit_so_far.append(self._variable(0, most, _ROLLS_SO_FAR, part, t))
                terms = {line.slit_so_far[t]: -1, line.slit[t]: 1} | (
                    {line.slit_so_far[t - 1]: 1} if t else {}
                )
                self._builder.row(0, 0, terms)
            for item in slittable:
                short[item.name] += item.demand[t]
            if any(item.demand[t] for item in slittable):
                width = sum(Fraction(item.width) * max(0, short[item.name]) for item in slittable)
                bought = [self.items[item.name].bought for item in slittable if short[item.name] > 0]
                sources = [*(line.slit_so_far[t] for line in lines), *bought]
                self._builder.row(math.ceil(width / widest), terms=dict.fromkeys(sources, 1))

    def _add_capacity(self, machine: Machine, strengthened: bool) -> list[int]:
        lines, rows = [line for line in self.lines if line.machine is machine], []
        for t in self.periods:
            capacity = in_period(machine.capacity, t)
            usages = {line.made[t]: line.run.roll_usage for line in lines}
            usages |= {line.setup[t]: line.run.setup_usage for line in lines}
            factors, room = safe_load(list(usages.values()), capacity, tight=strengthened)
            load = dict(zip(usages, factors, strict=True))
            if exact := exact_load(list(usages.values()), capacity):
                self._builder.exact_rows.append(ExactRow(list(usages), exact[0], -math.inf, exact[1]))
            if strengthened:
                self.rolls_spared.append(self._builder.variable(upper=len(lines) + 4, integer=False))
                load[self.rolls_spared[-1]] = max(factors[: len(lines)], default=0)
            rows.append(self._builder.row(upper=room, terms=load))
            if strengthened and len(lines) > 1 and all(line.run.roll_usage for line in lines):
                most = max(rolls_within(line.run, capacity) for line in lines)
                rows.append(self._builder.row(upper=most, terms={line.made[t]: 1 for line in lines}))
        return rows

    def decode(self, solution: Solution) -> MillPlan:
        values = [round(value) for value in solution.values.tolist()]
        place = {block: (line, t) for line in self.lines for t, block in enumerate(line.blocks)}
        merged = Counter[tuple[int, int, tuple[tuple[int, int], ...]]]()
        for (block, pattern), count in solution.patterns.items():
            merged[place[block][1], block, pattern.counts] += count
        cuts = []
        for (t, block, counts), count in sorted(merged.items()):
            line = place[block][0]
            pieces = {line.grade.items[item].name: n for item, n in counts}
            cuts.append(Cut(period=t + 1, **_names(line), count=count, pieces=pieces))
        return MillPlan(
            production=[
                Production(period=t + 1, **_names(line), rolls=values[line.made[t]])
                for t in self.periods
                for line in self.lines
                if values[line.made[t]]
            ],
            cuts=cuts,
            bought_rolls=[
                BoughtRolls(**_names(line), count=values[line.bought])
                for line in self.lines
                if values[line.bought]
            ],
            bought_items={
                name: values[entry.bought] for name, entry in self.items.items() if values[entry.bought]
            },
        )


def rolls_within(run: MachineRun, capacity: Decimal) -> int:
    """How many rolls fit in this much capacity, after the setup."""
    room = Fraction(capacity) - Fraction(run.setup_usage)
    if room < 0:
        return 0
    return min(2**53, room // Fraction(run.roll_usage)) if run.roll_usage else 2**53


def _buyable(stocked: MachineRun | Item, needed: int) -> int:
    return 0 if stocked.opening_cost is None else needed


def _names(line: Line) -> dict[str, str]:
    return {"grade": line.grade.name, "machine": line.machine.name}
