"""The rules of a mill plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from lotcut.solvers.data.checking import Lookup, require_at_most, span
from lotcut.solvers.errors import InvalidPlanError
from lotcut.solvers.mill.instance import Item, Machine, MachineRun, MillInstance, in_period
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


class Setup(NamedTuple):
    #: Counted from 1.
    period: int
    before: str | None
    grade: str
    #: The rolls that count towards `min_rolls`.
    rolls: int


def setups(machine: Machine, rows: list[Production]) -> Iterator[Setup]:
    """The setups that a machine's rows of production stand for."""
    if not machine.carry_over:
        lots: Counter[tuple[int, str]] = Counter()
        for row in rows:
            lots[row.period, row.grade] += row.rolls
        yield from (Setup(period, None, grade, rolls) for (period, grade), rolls in (+lots).items())
        return
    for earlier, later in pairwise(rows):
        if later.period < earlier.period:
            raise InvalidPlanError(
                f"production: machine {machine.name!r} has carry_over, so its rows must be in running "
                f"order, but period {later.period} follows period {earlier.period}"
            )
    before = machine.initial_grade
    for grade, group in groupby(rows, key=lambda row: row.grade):
        run = list(group)
        if grade != before:
            yield Setup(run[0].period, before, grade, sum(row.rolls for row in run))
        before = grade


class _Books:
    """Follows the stock and adds up the cost."""

    def __init__(self, instance: MillInstance) -> None:
        self.periods = instance.periods
        self.machines = {machine.name: machine for machine in instance.machines}
        self.grades = {grade.name: grade for grade in instance.grades}
        self.runs = {(grade.name, run.machine): run for grade in instance.grades for run in grade.runs}
        self.roll_changes = {key: [0] * self.periods for key in self.runs}
        self.items_cut: dict[str, list[int]] = defaultdict(lambda: [0] * self.periods)
        self.loads: dict[tuple[str, int], Decimal] = defaultdict(Decimal)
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
        by_machine: dict[str, list[Production]] = defaultdict(list)
        for position, row in enumerate(production):
            place = f"production[{position}]"
            key, period = self.run_of(row, place), self.period_of(row, place)
            self.roll_changes[key][period] += row.rolls
            self.cost += row.rolls * in_period(self.runs[key].roll_cost, period)
            self.loads[row.machine, period] += row.rolls * self.runs[key].roll_usage
            by_machine[row.machine].append(row)
        for name, rows in by_machine.items():
            self._enter_setups(self.machines[name], rows)
        for (name, period), load in self.loads.items():
            capacity = in_period(self.machines[name].capacity, period)
            require_at_most(load, capacity, f"the load of machine {name!r} in period {period + 1}")

    def _enter_setups(self, machine: Machine, rows: list[Production]) -> None:
        pairs, seen = {(change.from_, change.to): change for change in machine.changeovers}, set()
        for period, before, grade, rolls in setups(machine, rows):
            run, place = self.runs[grade, machine.name], f"machine {machine.name!r} in period {period}"
            if (period, grade) in seen:
                raise InvalidPlanError(f"{place}: it changes to grade {grade!r} twice")
            seen.add((period, grade))
            if rolls < run.min_rolls:
                raise InvalidPlanError(
                    f"{place}: the run of grade {grade!r} makes {rolls}, below min_rolls of {run.min_rolls}"
                )
            self.cost += in_period(run.setup_cost, period - 1)
            self.loads[machine.name, period - 1] += run.setup_usage
            if before is not None and (change := pairs.get((before, grade))):
                if change.forbidden:
                    raise InvalidPlanError(f"{place}: the change from {before!r} to {grade!r} is forbidden")
                self.cost += change.cost
                self.loads[machine.name, period - 1] += change.usage

    def enter_cuts(self, cuts: list[Cut]) -> None:
        finders = {name: Lookup(grade.items, f"{name!r} item") for name, grade in self.grades.items()}
        times: Counter[object] = Counter()
        first: dict[object, tuple[str, Machine]] = {}
        for position, cut in enumerate(cuts):
            place = f"cuts[{position}]"
            key, period = self.run_of(cut, place), self.period_of(cut, place)
            machine, find_item = self.machines[cut.machine], finders[cut.grade]
            taken = span((find_item(name, place).width, n) for name, n in cut.pieces.items())
            pieces = frozenset((name, n) for name, n in cut.pieces.items() if n)
            require_at_most(taken, machine.width - machine.edge_trim, f"{place}: the width slit")
            require_at_most(sum(cut.pieces.values()), machine.max_pieces, f"{place}: the number of pieces")
            require_at_most(machine.width - taken, machine.max_waste, f"{place}: the waste")
            require_at_most(len(pieces), machine.max_distinct, f"{place}: the number of different items")
            waste_cost = in_period(self.grades[cut.grade].waste_cost, period)
            self.cost += cut.count * waste_cost * (machine.width - taken)
            self.roll_changes[key][period] -= cut.count
            for name, n in pieces:
                self.items_cut[name][period] += n * cut.count
            times[key, period, pieces] += cut.count
            first.setdefault((key, period, pieces), (place, machine))
        for pattern, count in (+times).items():
            place, machine = first[pattern]
            if count < machine.min_run:
                raise InvalidPlanError(
                    f"{place}: the pattern's run is {count}, below min_run of {machine.min_run}"
                )
            self.cost += machine.pattern_cost

    def carry(self, stocked: MachineRun | Item, what: str, bought: int, changes: list[int]) -> int:
        """Charge for buying, holding and owing one kind of stock, and return its closing level."""
        if bought:
            if stocked.opening_cost is None:
                raise InvalidPlanError(f"{what}: none can be bought, since there is no opening_cost")
            self.cost += bought * stocked.opening_cost
        late, short = (stocked.late_cost, stocked.short_cost) if isinstance(stocked, Item) else (None, None)
        levels = [stocked.opening_stock + bought + total for total in accumulate(changes)]
        for period, level in enumerate(levels):
            if level >= 0:
                self.cost += level * in_period(stocked.holding_cost, period)
            elif late is None or (short is None and period == self.periods - 1):
                raise InvalidPlanError(f"{what}: {-level} short in period {period + 1}")
            else:
                self.cost -= level * in_period(late, period)
        self.cost += max(0, -levels[-1]) * (short or 0)
        return levels[-1]
