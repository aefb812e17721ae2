"""Why a mill cannot meet its demand, in the user's terms."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from itertools import accumulate, chain

from lotcut.solvers.data.fields import number_text
from lotcut.solvers.data.grid import Grid
from lotcut.solvers.infeasibility.shortage import (
    Demand,
    Supply,
    between,
    counted,
    find_shortage,
    joined,
    named,
)
from lotcut.solvers.infeasibility.side_solve import side_solve
from lotcut.solvers.mill.auto import solve_auto
from lotcut.solvers.mill.instance import Grade, Item, Machine, MachineRun, MillInstance, in_period
from lotcut.solvers.mill.plan import MillPlan
from lotcut.solvers.mill.rules import limiting_rules, rule_names, without_costs, without_rules
from lotcut.solvers.run import Run


def evident_shortage(instance: MillInstance) -> str | None:
    """A reason that proves the instance infeasible without a search, if there is one."""
    machines = {machine.name: machine for machine in instance.machines}
    needs = [_Need(grade, machines, instance.periods) for grade in instance.grades]
    with localcontext(prec=200):
        reasons = chain(
            _overstocked(instance),
            (need.misfit() for need in needs),
            _overloaded(needs),
            (need.too_few_rolls() for need in needs),
        )
        return next(filter(None, reasons), None)


def explain_infeasible(instance: MillInstance, run: Run) -> None:
    """After a search has found no plan possible, and nothing evident: the rules to relax, or the shortage."""
    free, rules = without_costs(instance), limiting_rules(instance)
    machines = named("machine", [machine.name for machine in instance.machines])
    run.reason = f"the capacity of {machines} is too small for the demand"
    if rules:
        run.reason += f" under {joined(rule_names(rules))}"
        side = side_solve(without_rules(free, rules), run, solve_auto)
        if side.best is not None:
            for rule in list(rules):
                others = [other for other in rules if other != rule]
                if others and side_solve(without_rules(free, others), run, solve_auto).best is not None:
                    rules = others
            them = "it" if len(rules) == 1 and rules != ["forbidden"] else "them"
            named_rules = joined(rule_names(rules))
            run.reason = f"no plan keeps to {named_rules}: relax {them}, since there is a plan without {them}"
        if not side.infeasible:
            return
    _explain_shortage(without_rules(free, [*rules, "closing_max"]), run)


def _explain_shortage(instance: MillInstance, run: Run) -> None:
    """The fewest pieces that stay unmade, in an instance with no costs and no limit but capacity."""
    relaxed = instance.model_copy(update={"grades": [_counting_misses(grade) for grade in instance.grades]})
    side = side_solve(relaxed, run, solve_auto)
    if not isinstance(side.best, MillPlan):
        return
    misses = sorted(_misses(instance, side.best), key=lambda miss: miss[0])
    makers = dict.fromkeys(made.machine for _, _, grade in misses for made in grade.runs)
    run.reason = (
        f"the capacity of {named('machine', list(makers))} leaves the demand "
        f"{between(side.bound, side.objective, 'piece')} short: in the closest plan found, "
        + joined([text for _, text, _ in misses])
    )


def _counting_misses(grade: Grade) -> Grade:
    """The grade with a cost of 1 for each piece that it lacks and cannot buy."""
    items = [
        item.model_copy(update={"opening_cost": Decimal(item.opening_cost is None)}) for item in grade.items
    ]
    return grade.model_copy(update={"items": items})


def _misses(instance: MillInstance, plan: MillPlan) -> Iterator[tuple[int, str, Grade]]:
    """For each item that the plan's cuts leave short: the period in which it is shortest, and by how much."""
    cut: dict[str, list[int]] = defaultdict(lambda: [0] * instance.periods)
    for row in plan.cuts:
        for name, count in row.pieces.items():
            cut[name][row.period - 1] += count * row.count
    for grade in instance.grades:
        for item in grade.items:
            lacks = [due - made for due, made in zip(_due(item), accumulate(cut[item.name]), strict=True)]
            if item.opening_cost is None and (worst := max(lacks)) > 0:
                period = lacks.index(worst) + 1
                yield period, f"item {item.name!r} is {worst} short by period {period}", grade


def _overstocked(instance: MillInstance) -> Iterator[str]:
    for item in (item for grade in instance.grades for item in grade.items):
        left = item.opening_stock - sum(item.demand)
        if item.closing_max is not None and left > item.closing_max:
            yield (
                f"item {item.name!r}: an opening stock of {item.opening_stock} and a demand of "
                f"{sum(item.demand)} leave {left} after period {instance.periods}, which is "
                f"{left - item.closing_max} above its closing_max of {item.closing_max}"
            )


def _overloaded(needs: Sequence["_Need"]) -> Iterator[str]:
    """Machines whose capacity up to some period is less than the grades that depend on them take."""
    dependents: dict[str, list[_Need]] = defaultdict(list)
    for need in needs:
        if len(need.runs) == 1:
            dependents[need.runs[0][1].name].append(need)
    for name, group in dependents.items():
        machine, capacity = group[0].runs[0][1], Decimal(0)
        for period in range(group[0].periods):
            capacity += in_period(machine.capacity, period)
            lots = [(need, rolls) for need in group if (rolls := need.fewest_rolls(period))]
            load = sum(need.least_time(rolls) for need, rolls in lots)
            if load > capacity:
                yield (
                    f"machine {name!r} is at least {number_text(load - capacity)} short of capacity by "
                    f"period {period + 1}: it must make {counted(sum(n for _, n in lots), 'roll')} or more "
                    f"of {named('grade', [need.grade.name for need, _ in lots])}, which takes "
                    f"{number_text(load)} with setups, but it has {number_text(capacity)} up to then"
                )


class _Need:
    """What one grade must get from rolls that are made or in stock: buying covers the rest."""

    def __init__(self, grade: Grade, machines: Mapping[str, Machine], periods: int) -> None:
        self.grade, self.periods = grade, periods
        runs = [(run, machines[run.machine]) for run in grade.runs]
        self.machines = [machine for _, machine in runs]
        endless = max((_room(machine) for run, machine in runs if run.opening_cost is not None), default=0)
        self.items = [
            item
            for item in grade.items
            if item.opening_cost is None and item.width > endless and _due(item)[-1]
        ]
        #: The runs whose rolls hold any of those items.
        self.runs = [(run, on) for run, on in runs if any(item.width <= _room(on) for item in self.items)]
        self.grid = Grid.of([*(item.width for item in self.items), *(_room(on) for _, on in self.runs)])
        self.demands = [Demand(self.grid.steps(item.width), _due(item)) for item in self.items]

    def misfit(self) -> str | None:
        widest = max(self.machines, key=_room, default=None)
        for item, demand in zip(self.items, self.demands, strict=True):
            if widest is not None and item.width <= _room(widest):
                continue
            period = next(period for period, due in enumerate(demand.due) if due)
            lack = f"item {item.name!r} is {demand.due[period]} short in period {period + 1}"
            if widest is None:
                return f"{lack}: no machine has a run of grade {self.grade.name!r}"
            return (
                f"{lack}: its width of {number_text(item.width)} fits no machine that makes grade "
                f"{self.grade.name!r}; the widest, {widest.name!r}, has room for "
                f"{number_text(_room(widest))}, which is {number_text(item.width - _room(widest))} too little"
            )
        return None

    def fewest_rolls(self, period: int) -> int:
        """How many rolls the grade's only run must make up to a period."""
        run, machine = self.runs[0]
        room = self.grid.steps(_room(machine))
        by_width = -(-sum(size * due[period] for size, due in self.demands) // room)
        by_knives = -(-sum(due[period] for _, due in self.demands) // (machine.max_pieces or room))
        by_item = max(-(-due[period] // (room // size)) for size, due in self.demands)
        return max(0, max(by_width, by_knives, by_item) - run.opening_stock)

    def least_time(self, rolls: int) -> Decimal:
        """What the grade's only run takes for so many rolls."""
        run, machine = self.runs[0]
        return rolls * run.roll_usage + (0 if machine.initial_grade == self.grade.name else run.setup_usage)

    def too_few_rolls(self) -> str | None:
        supplies = [
            Supply(self.grid.steps(_room(machine)), machine.max_pieces, self._most_rolls(run, machine))
            for run, machine in self.runs
        ]
        short = find_shortage(self.demands, supplies)
        if short is None:
            return None
        due = {
            item.name: demand.due[short.period]
            for item, demand in zip(self.items, self.demands, strict=True)
            if demand.size >= short.size and demand.due[short.period]
        }
        rolls = {
            machine.name: supply.ready[short.period]
            for (_, machine), supply in zip(self.runs, supplies, strict=True)
            if supply.room >= short.size
        }
        if short.in_pieces:
            needed = sum(due.values())
            need, held, lack = counted(needed, "piece"), str(short.held), str(needed - short.held)
        else:
            width = sum(item.width * due.get(item.name, 0) for item in self.items)
            room = self.grid.size(short.held)
            need, held, lack = (
                f"a width of {number_text(width)}",
                number_text(room),
                number_text(width - room),
            )
        return (
            f"too few rolls of grade {self.grade.name!r} by period {short.period + 1}: {need} must be slit "
            f"for {named('item', list(due))}, but {named('machine', list(rolls))} can supply at most "
            f"{counted(sum(rolls.values()), 'roll')}, with room for {held}, which is {lack} short"
        )

    def _most_rolls(self, run: MachineRun, machine: Machine) -> list[int]:
        """The rolls that a run can have up to each period, with the machine to itself."""
        enough = sum(demand.due[-1] for demand in self.demands)
        setup = 0 if machine.carry_over else run.setup_usage
        spare = (in_period(machine.capacity, period) - setup for period in range(self.periods))
        made = (
            0 if left < 0 else int(left // run.roll_usage) if run.roll_usage else enough for left in spare
        )
        return [run.opening_stock + total for total in accumulate(made)]


def _room(machine: Machine) -> Decimal:
    return max(machine.width - machine.edge_trim, Decimal(0))


def _due(item: Item) -> list[int]:
    """The pieces that must be there by the end of each period."""
    due = [max(0, total - item.opening_stock) for total in accumulate(item.demand)]
    if item.late_cost is None:
        return due
    return [0] * (len(due) - 1) + [due[-1] if item.short_cost is None else 0]
