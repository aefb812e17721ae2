"""The papers' pattern model: balances, setups and capacity, with a block for each period, grade and run."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from lotcut.solvers.data.grid import Grid
from lotcut.solvers.engine.model import Column, ModelBuilder, Solution
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.knapsack.pricer import Knapsack
from lotcut.solvers.mill.capacity import machine_time
from lotcut.solvers.mill.heuristics.first_plan import first_draft
from lotcut.solvers.mill.instance import Grade, Item, Machine, MachineRun, MillInstance, in_period
from lotcut.solvers.mill.plan import BoughtRolls, Cut, MillPlan, Production
from lotcut.solvers.mill.tables import Tables

# Branching priorities.
_SETUPS, _ROLLS, _IMPLIED = 3, 2, -1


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
    stock: list[int] = field(default_factory=list)
    blocks: list[int] = field(default_factory=list)


@dataclass
class ItemStock:
    item: Item
    bought: int
    stock: list[int]
    rows: list[int]


class PatternModel:
    """The variables' upper bounds rest on one fact: some best plan makes or buys no roll and no item
    that serves no demand.
    """

    def __init__(self, instance: MillInstance, step: float = 0.0) -> None:
        self.instance, self.periods = instance, range(instance.periods)
        self.lines: list[Line] = []
        self.items: dict[str, ItemStock] = {}
        self._builder = ModelBuilder()
        self._machines = {machine.name: machine for machine in instance.machines}
        for subproblem, grade in enumerate(instance.grades):
            self._add_grade(subproblem, grade)
        self.capacity_rows = [self._add_capacity(machine) for machine in instance.machines]
        self.model = self._builder.model(step)

    def _variable(self, cost: Decimal | int, upper: int, priority: int, subproblem: int, period: int) -> int:
        variable = self._builder.variable(float(cost), upper=upper)
        return self._builder.label(variable, priority=priority, subproblem=subproblem, period=period)

    def _add_grade(self, subproblem: int, grade: Grade) -> None:
        due = [sum(item.demand[t] for item in grade.items) for t in self.periods]
        still_due = list(accumulate(reversed(due)))[::-1]
        grid = Grid.of(item.width for item in grade.items)
        weights = [grid.steps(item.width) for item in grade.items]
        lines = []
        for run in grade.runs:
            machine = self._machines[run.machine]
            knapsack = Knapsack(weights, grid.steps(machine.width - machine.edge_trim), machine.max_pieces)
            bought = self._variable(run.opening_cost or 0, _buyable(run, still_due[0]), _ROLLS, subproblem, 0)
            lines.append(Line(grade, run, machine, knapsack, bought))
            self._add_rolls(subproblem, lines[-1], still_due)
        rolls = still_due[0] + sum(run.opening_stock for run in grade.runs)
        for item, weight in zip(grade.items, weights, strict=True):
            most_a_roll = max((line.knapsack.capacity // weight for line in lines), default=0)
            self._add_item(subproblem, item, rolls * most_a_roll)
        for line in lines:
            for t in self.periods:
                rows = [self.items[item.name].rows[t] for item in grade.items]
                saved = [-float(in_period(grade.waste_cost, t) * item.width) for item in grade.items]
                line.blocks.append(self._builder.block(line.knapsack, line.slit[t], rows, item_costs=saved))
        self.lines += lines

    def _add_rolls(self, subproblem: int, line: Line, still_due: list[int]) -> None:
        run, builder = line.run, self._builder
        at_hand = run.opening_stock + _buyable(run, still_due[0])
        for t in self.periods:
            most = min(still_due[t], rolls_within(run, in_period(line.machine.capacity, t)))
            at_hand = min(at_hand + most, run.opening_stock + still_due[0])
            setup_cost = in_period(run.setup_cost, t)
            whole_roll = in_period(line.grade.waste_cost, t) * line.machine.width
            line.made.append(self._variable(in_period(run.roll_cost, t), most, _ROLLS, subproblem, t))
            line.setup.append(self._variable(setup_cost, min(1, most), _SETUPS, subproblem, t))
            line.slit.append(self._variable(whole_roll, at_hand, _ROLLS, subproblem, t))
            line.stock.append(
                self._variable(in_period(run.holding_cost, t), at_hand, _IMPLIED, subproblem, t)
            )
            builder.row(upper=0, terms={line.made[t]: 1, line.setup[t]: -most})
            opening, before = (0, line.stock[t - 1]) if t else (run.opening_stock, line.bought)
            builder.row(-opening, -opening, {before: 1, line.made[t]: 1, line.slit[t]: -1, line.stock[t]: -1})

    def _add_item(self, subproblem: int, item: Item, most_cut: int) -> None:
        later = sum(item.demand)
        bought = self._variable(item.opening_cost or 0, _buyable(item, later), _SETUPS, subproblem, 0)
        entry = self.items[item.name] = ItemStock(item, bought, [], [])
        most = item.opening_stock + _buyable(item, later) + most_cut
        for t in self.periods:
            later -= item.demand[t]
            upper = most if item.closing_max is None else min(most, item.closing_max + later)
            entry.stock.append(
                self._variable(in_period(item.holding_cost, t), upper, _IMPLIED, subproblem, t)
            )
            opening, before = (0, entry.stock[t - 1]) if t else (item.opening_stock, bought)
            due = item.demand[t] - opening
            entry.rows.append(self._builder.row(due, due, {before: 1, entry.stock[t]: -1}))

    def _add_capacity(self, machine: Machine) -> list[int]:
        lines, rows = [line for line in self.lines if line.machine is machine], []
        capacities = [in_period(machine.capacity, t) for t in self.periods]
        usages = {usage for line in lines for usage in (line.run.roll_usage, line.run.setup_usage)}
        time = machine_time(usages, capacities, tight=False)
        for t in self.periods:
            load = {line.made[t]: time.usages[line.run.roll_usage] for line in lines}
            load |= {line.setup[t]: time.usages[line.run.setup_usage] for line in lines}
            rows.append(self._builder.row(upper=time.capacities[t], terms=load))
        return rows

    def first_solution(self) -> Solution | None:
        """The first plan that `auto` starts from too. None where that does not fit the machines."""
        mill = Tables(self.instance)
        if (draft := first_draft(mill, lambda: None)) is None or draft.overtime(mill):
            return None
        values, rolls, items = dict[int, float](), draft.roll_stock(mill), draft.item_stock(mill)
        for at, line in enumerate(self.lines):
            amounts = [draft.bought_rolls[at], *draft.made[at], *draft.setups[at], *rolls[at]]
            values.update(zip([line.bought, *line.made, *line.setup, *line.stock], amounts, strict=True))
        for at, entry in enumerate(self.items.values()):
            values.update(
                zip([entry.bought, *entry.stock], [draft.bought_items[at], *items[at]], strict=True)
            )
        patterns = {
            Column(self.lines[line].blocks[period], Pattern(counts)): round(count)
            for (line, period, counts), count in draft.slittings.items()
        }
        solution = self.model.solution(patterns, values)
        return solution if (solution.values <= self.model.program.upper).all() else None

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
