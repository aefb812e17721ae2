"""The rules of a mill plan."""

from collections import Counter, defaultdict
from decimal import Decimal

from lotcut.solvers.data.checking import Lookup, require_at_most, span
from lotcut.solvers.errors import InvalidPlanError
from lotcut.solvers.mill.instance import Item, MachineRun, MillInstance, in_period
from lotcut.solvers.mill.plan import BoughtRolls, Cut, MillPlan, Production


def check_mill(instance: MillInstance, plan: MillPlan) -> Decimal:
    books = _Books(instance)
    books.enter_production(plan.production)
    books.enter_cuts(plan.cuts)
    bought: Counter[tuple[str, str]] = Counter()
    for position, row in enumerate(plan.bought_rolls):
        bought[books.run_of(row, f"bought_rolls[{position}]")] += row.count
    for key, run in books.runs.items():
        books.carry(run, f"rolls of {key[0]!r} from {key[1]!r}", bought[key], books.roll_changes[key])
    items = [item for grade in instance.grades for item in grade.items]
    find_item = Lookup(items, "item")
    for name in plan.bought_items:
        find_item(name, "bought_items")
    for item in items:
        changes = [cut - due for cut, due in zip(books.items_cut[item.name], item.demand, strict=True)]
        closing = books.carry(item, f"item {item.name!r}", plan.bought_items.get(item.name, 0), changes)
        require_at_most(closing, item.closing_max, f"the closing stock of item {item.name!r}")
    return books.cost


class _Books:
    """Follows the stock and adds up the cost."""

    def __init__(self, instance: MillInstance) -> None:
        self.periods = instance.periods
        self.machines = {machine.name: machine for machine in instance.machines}
        self.grades = {grade.name: grade for grade in instance.grades}
        self.runs = {(grade.name, run.machine): run for grade in instance.grades for run in grade.runs}
        self.roll_changes = {key: [0] * self.periods for key in self.runs}
        self.items_cut: dict[str, list[int]] = defaultdict(lambda: [0] * self.periods)
        self.cost = Decimal(0)

    def run_of(self, row: Production | Cut | BoughtRolls, place: str) -> tuple[str, str]:
        if (row.grade, row.machine) not in self.runs:
            raise InvalidPlanError(f"{place}: machine {row.machine!r} has no run of grade {row.grade!r}")
        return row.grade, row.machine

    def period_of(self, row: Production | Cut, place: str) -> int:
        if not 1 <= row.period <= self.periods:
            raise InvalidPlanError(f"{place}: period {row.period} is not between 1 and {self.periods}")
        return row.period - 1

    def enter_production(self, production: list[Production]) -> None:
        made: Counter[tuple[tuple[str, str], int]] = Counter()
        for position, row in enumerate(production):
            place = f"production[{position}]"
            made[self.run_of(row, place), self.period_of(row, place)] += row.rolls
        loads: dict[tuple[str, int], Decimal] = defaultdict(Decimal)
        for (key, period), rolls in (+made).items():
            run = self.runs[key]
            self.roll_changes[key][period] += rolls
            self.cost += in_period(run.setup_cost, period) + rolls * in_period(run.roll_cost, period)
            loads[run.machine, period] += run.setup_usage + rolls * run.roll_usage
        for (name, period), load in loads.items():
            capacity = in_period(self.machines[name].capacity, period)
            require_at_most(load, capacity, f"the load of machine {name!r} in period {period + 1}")

    def enter_cuts(self, cuts: list[Cut]) -> None:
        finders = {name: Lookup(grade.items, f"{name!r} item") for name, grade in self.grades.items()}
        for position, cut in enumerate(cuts):
            place = f"cuts[{position}]"
            key, period = self.run_of(cut, place), self.period_of(cut, place)
            machine, find_item = self.machines[cut.machine], finders[cut.grade]
            taken = span((find_item(name, place).width, n) for name, n in cut.pieces.items())
            require_at_most(taken, machine.width - machine.edge_trim, f"{place}: the width slit")
            require_at_most(sum(cut.pieces.values()), machine.max_pieces, f"{place}: the number of pieces")
            waste_cost = in_period(self.grades[cut.grade].waste_cost, period)
            self.cost += cut.count * waste_cost * (machine.width - taken)
            self.roll_changes[key][period] -= cut.count
            for name, n in cut.pieces.items():
                self.items_cut[name][period] += n * cut.count

    def carry(self, stocked: MachineRun | Item, what: str, bought: int, changes: list[int]) -> int:
        """Charge for buying and holding one kind of stock, and return its closing level."""
        if bought:
            if stocked.opening_cost is None:
                raise InvalidPlanError(f"{what}: none can be bought, since there is no opening_cost")
            self.cost += bought * stocked.opening_cost
        level = stocked.opening_stock + bought
        for period, change in enumerate(changes):
            level += change
            if level < 0:
                raise InvalidPlanError(f"{what}: {-level} short in period {period + 1}")
            self.cost += level * in_period(stocked.holding_cost, period)
        return level
