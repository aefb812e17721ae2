"""The report on a mill plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import accumulate, groupby

from lotcut.pipelines.reports.cells import Cell, Meter, Table, cell_text, counted, share
from lotcut.pipelines.reports.charts import Chart
from lotcut.pipelines.reports.families.bars import bar_pattern, longest_first
from lotcut.pipelines.reports.families.mill_runs import (
    LateOrder,
    Lot,
    late_orders,
    lots_of,
    running_order,
    timelines,
)
from lotcut.pipelines.reports.knives import arranged
from lotcut.pipelines.reports.view import Details, Figure, Pattern, Words
from lotcut.solvers.mill.instance import Item, MachineRun, MillInstance, in_period
from lotcut.solvers.mill.plan import Cut, MillPlan

WORDS = Words("Mill plan", stock="Machine", unit="roll", size="Width")


def patterns(instance: MillInstance, plan: MillPlan) -> list[Pattern]:
    """Run by run as the machines make them, and within a run in an order that moves few knives."""
    widths = {item.name: item.width for grade in instance.grades for item in grade.items}
    machines = {machine.name: machine for machine in instance.machines}
    order = {grade.name: position for position, grade in enumerate(instance.grades)}
    turns = {(row.period, row.machine, row.grade): at for at, row in enumerate(plan.production)}

    def run_of(cut: Cut) -> tuple[int, str, int, int]:
        return cut.period, cut.machine, turns.get((cut.period, cut.machine, cut.grade), -1), order[cut.grade]

    cuts = sorted((cut for cut in plan.cuts if cut.count), key=lambda cut: (run_of(cut), -cut.count))
    found = []
    for _, group in groupby(cuts, run_of):
        own = list(group)
        for at, pieces in arranged([longest_first(cut.pieces, widths) for cut in own]):
            cut, machine = own[at], machines[own[at].machine]
            pattern = bar_pattern(machine.name, machine.width, cut.count, pieces, trim=machine.edge_trim)
            found.append(replace(pattern, period=cut.period, grade=cut.grade))
    return found


@dataclass(frozen=True)
class _Stock:
    """One kind of roll or one item, from period to period."""

    terms: MachineRun | Item
    bought: int
    added: Sequence[int]
    taken: Sequence[int]

    def levels(self) -> list[int]:
        changes = (added - taken for added, taken in zip(self.added, self.taken, strict=True))
        return list(accumulate(changes, initial=self.terms.opening_stock + self.bought))[1:]

    def held(self) -> list[int]:
        return [max(0, level) for level in self.levels()]

    def holding_cost(self) -> Decimal:
        return _priced(self.held(), self.terms.holding_cost)

    def late_cost(self) -> Decimal:
        if not isinstance(self.terms, Item) or self.terms.late_cost is None:
            return Decimal(0)
        owed = [max(0, -level) for level in self.levels()]
        return _priced(owed, self.terms.late_cost) + owed[-1] * (self.terms.short_cost or 0)

    def account(self) -> list[Cell]:
        return [self.terms.opening_stock, self.bought, sum(self.added), sum(self.taken), self.held()[-1]]


#: By grade and machine, or by grade and item.
_Stocks = dict[tuple[str, str], _Stock]


def details(instance: MillInstance, plan: MillPlan) -> Details:
    rolls, items = _roll_stocks(instance, plan), _item_stocks(instance, plan)
    runs = {(grade.name, run.machine): run for grade in instance.grades for run in grade.runs}
    lots, surplus = lots_of(instance, plan), sum(stock.held()[-1] for stock in items.values())
    setups = sum(lot.setup for lot in lots)
    load_table, load_chart = _loads(instance, lots)
    late_table, late_figures = _late(instance, items)
    return Details(
        figures=[
            Figure("Rolls made", sum(row.rolls for row in plan.production), counted(setups, "setup")),
            Figure("Surplus", surplus, "items left at the end"),
            *late_figures,
        ],
        costs=_costs(instance, plan, runs, lots, rolls, items),
        timelines=list(timelines(instance, lots)),
        before=[
            late_table,
            running_order(instance, lots),
            _by_period(
                "Rolls to make by period", "Machine", {key: stock.added for key, stock in rolls.items()}
            ),
            _purchases(rolls, items),
        ],
        after=[
            load_table,
            _item_account(instance, items),
            Table(
                "Rolls",
                ["Grade", "Machine", "Opening", "Bought", "Made", "Slit", "Left"],
                [[*key, *stock.account()] for key, stock in rolls.items()],
            ),
            _levels("Item", "Item", items),
            _levels("Roll", "Machine", rolls),
        ],
        charts=[load_chart, _stock_chart(rolls, items)],
    )


def _roll_stocks(instance: MillInstance, plan: MillPlan) -> _Stocks:
    made: dict[tuple[str, str], list[int]] = defaultdict(lambda: [0] * instance.periods)
    slit: dict[tuple[str, str], list[int]] = defaultdict(lambda: [0] * instance.periods)
    bought: Counter[tuple[str, str]] = Counter()
    for row in plan.production:
        made[row.grade, row.machine][row.period - 1] += row.rolls
    for cut in plan.cuts:
        slit[cut.grade, cut.machine][cut.period - 1] += cut.count
    for purchase in plan.bought_rolls:
        bought[purchase.grade, purchase.machine] += purchase.count
    runs = (((grade.name, run.machine), run) for grade in instance.grades for run in grade.runs)
    return {key: _Stock(run, bought[key], made[key], slit[key]) for key, run in runs}


def _item_stocks(instance: MillInstance, plan: MillPlan) -> _Stocks:
    made: dict[str, list[int]] = defaultdict(lambda: [0] * instance.periods)
    for cut in plan.cuts:
        for name, n in cut.pieces.items():
            made[name][cut.period - 1] += n * cut.count
    return {
        (grade.name, item.name): _Stock(
            item, plan.bought_items.get(item.name, 0), made[item.name], item.demand
        )
        for grade in instance.grades
        for item in grade.items
    }


def _priced(amounts: Iterable[int], price: Decimal | list[Decimal]) -> Decimal:
    return sum((amount * in_period(price, period) for period, amount in enumerate(amounts)), Decimal(0))


def _costs(
    instance: MillInstance,
    plan: MillPlan,
    runs: dict[tuple[str, str], MachineRun],
    lots: Sequence[Lot],
    rolls: _Stocks,
    items: _Stocks,
) -> list[tuple[str, float]]:
    waste_costs = {grade.name: grade.waste_cost for grade in instance.grades}
    costs: dict[str, Iterable[Decimal | int]] = {
        "Making rolls": (_priced(rolls[key].added, run.roll_cost) for key, run in runs.items()),
        "Setups": (lot.setup_cost for lot in lots),
        "Waste": (
            cut.count * cut.waste * in_period(waste_costs[cut.grade or ""], (cut.period or 0) - 1)
            for cut in patterns(instance, plan)
        ),
        "Holding rolls": (stock.holding_cost() for stock in rolls.values()),
        "Holding items": (stock.holding_cost() for stock in items.values()),
        "Bought stock": (
            stock.bought * (stock.terms.opening_cost or 0) for stock in [*rolls.values(), *items.values()]
        ),
    }
    prices = {machine.name: machine.pattern_cost for machine in instance.machines}
    settings = {
        (cut.machine, cut.period, cut.grade, frozenset((+Counter(cut.pieces)).items()))
        for cut in plan.cuts
        if cut.count
    }
    if any(prices.values()):
        costs["Patterns"] = (prices[machine] for machine, *_ in settings)
    if late := sum(stock.late_cost() for stock in items.values()):
        costs["Late and short"] = [late]
    return [(kind, float(sum(amounts))) for kind, amounts in costs.items()]


def facts(instance: MillInstance, plan: MillPlan) -> dict[str, int]:
    orders = [order for _, order in _late_orders(_item_stocks(instance, plan))]
    return {
        "setups": sum(lot.setup for lot in lots_of(instance, plan)),
        "late_pieces": sum(order.late for order in orders),
        "short_pieces": sum(order.short for order in orders),
    }


def _late_orders(items: _Stocks) -> list[tuple[str, LateOrder]]:
    return [
        (grade, order)
        for (grade, _), stock in items.items()
        if isinstance(stock.terms, Item) and stock.terms.late_cost is not None
        for order in late_orders(stock.terms, stock.levels())
    ]


def _late(instance: MillInstance, items: _Stocks) -> tuple[Table, list[Figure]]:
    allowed = any(item.late_cost is not None for grade in instance.grades for item in grade.items)
    orders = _late_orders(items)
    rows: list[list[Cell]] = [[grade, *order] for grade, order in sorted(orders, key=lambda row: row[1].due)]
    columns = ["Grade", "Item", "Due", "Ordered", "Late", "Short", "Complete in"]
    late, short = sum(order.late for _, order in orders), sum(order.short for _, order in orders)
    figure = Figure("Orders late or short", len(orders), f"{counted(late, 'piece')} late, {short} short")
    note = "In pieces and periods. An item's oldest order is served first."
    return Table("Late and short orders", columns, rows, note), [figure] if allowed else []


def _purchases(rolls: _Stocks, items: _Stocks) -> Table:
    rows: list[list[Cell]] = [
        [grade, prefix + name, stock.bought]
        for prefix, stocks in (("rolls of ", rolls), ("", items))
        for (grade, name), stock in stocks.items()
        if stock.bought
    ]
    return Table("Stock to buy before period 1", ["Grade", "What", "Count"], rows)


def _loads(instance: MillInstance, lots: Sequence[Lot]) -> tuple[Table, Chart]:
    loads: dict[tuple[str, int], Decimal] = defaultdict(Decimal)
    for lot in lots:
        loads[lot.machine, lot.period - 1] += lot.setup_time + lot.run_time
    rows: list[list[Cell]] = []
    series: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for machine in instance.machines:
        for period in range(instance.periods):
            load, capacity = loads[machine.name, period], in_period(machine.capacity, period)
            rows.append(
                [machine.name, period + 1, float(load), float(capacity), Meter(share(load, capacity))]
            )
            series[machine.name].append((period + 1, share(load, capacity)))
    return (
        Table("Machine load", ["Machine", "Period", "Used", "Capacity", "Load"], rows),
        Chart("Machine load", "period", "% of capacity", series, bars=True, top=100),
    )


def _item_account(instance: MillInstance, items: _Stocks) -> Table:
    rows = [
        [grade.name, item.name, item.width, *items[grade.name, item.name].account()]
        for grade in instance.grades
        for item in grade.items
    ]
    width = sum(
        item.width * items[grade.name, item.name].held()[-1]
        for grade in instance.grades
        for item in grade.items
    )
    return Table(
        "Items and surplus",
        ["Grade", "Item", "Width", "Opening", "Bought", "Cut", "Ordered", "Surplus"],
        rows,
        f"Surplus is left after the last period and is not waste. Its total width is {cell_text(width)}.",
    )


def _by_period(title: str, kind: str, counts: Mapping[tuple[str, str], Sequence[int]]) -> Table:
    """With the periods across. Rows of nothing but zeros are left out."""
    periods = max(map(len, counts.values()), default=0)
    rows: list[list[Cell]] = [[*key, *row] for key, row in counts.items() if any(row)]
    return Table(title, ["Grade", kind, *map(str, range(1, periods + 1))], rows, keys=2)


def _levels(kind: str, of: str, stocks: _Stocks) -> Table:
    table = _by_period(f"{kind} stock by period", of, {key: stock.levels() for key, stock in stocks.items()})
    return replace(
        table, note="At the end of each period; below 0 it is owed. What is always 0 is left out.", long=True
    )


def _stock_chart(rolls: _Stocks, items: _Stocks) -> Chart:
    series = {
        name: list(enumerate(map(sum, zip(*map(_Stock.held, stocks.values()), strict=True)), 1))
        for name, stocks in (("items", items), ("rolls", rolls))
    }
    return Chart("Stock at the end of each period", "period", "count", series, bars=True)
