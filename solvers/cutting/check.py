"""The rules of a cutting plan."""

from collections import Counter
from decimal import Decimal

from lotcut.solvers.cutting.instance import CuttingInstance, Item, Stock
from lotcut.solvers.cutting.plan import CuttingPlan
from lotcut.solvers.data.checking import Lookup, require_at_most, require_equal, span
from lotcut.solvers.errors import InvalidPlanError
from lotcut.solvers.materials.records import require_same_material


def check_cutting(instance: CuttingInstance, plan: CuttingPlan) -> Decimal:
    find_stock, find_item = Lookup(instance.stock, "stock"), Lookup(instance.items, "item")
    bars_used: Counter[str] = Counter()
    for position, cut in enumerate(plan.cuts):
        place = f"cuts[{position}]"
        bar = find_stock(cut.stock, place)
        pieces = [(find_item(name, place), n) for name, n in cut.pieces.items()]
        _check_pattern(instance, bar, [(item, n) for item, n in pieces if n], place)
        bars_used[bar.name] += cut.count
    for bar in instance.stock:
        require_at_most(bars_used[bar.name], bar.available, f"the number of bars of {bar.name!r}")
    cost = sum((bar.price * bars_used[bar.name] for bar in instance.stock), Decimal(0))
    return cost + _cost_of_runs(instance, plan) - _value_of_extras(instance, plan)


def _check_pattern(instance: CuttingInstance, bar: Stock, pieces: list[tuple[Item, int]], place: str) -> None:
    taken = span(((item.length, n) for item, n in pieces), instance.kerf)
    require_at_most(taken, bar.length - instance.edge_trim, f"{place}: the length cut from {bar.name!r}")
    require_at_most(sum(n for _, n in pieces), instance.max_pieces, f"{place}: the number of pieces")
    require_at_most(len(pieces), instance.max_distinct, f"{place}: the number of different items")
    if bar.max_waste is not None:
        waste = bar.length - sum(item.length * n for item, n in pieces)
        require_at_most(waste, bar.max_waste, f"{place}: the waste of {bar.name!r}")
    for item, _ in pieces:
        require_same_material(item, bar, place)


def _cost_of_runs(instance: CuttingInstance, plan: CuttingPlan) -> Decimal:
    runs = plan.runs() if instance.min_run > 1 or instance.pattern_cost else {}
    for (stock, pieces), count in runs.items():
        if count < instance.min_run:
            raise InvalidPlanError(
                f"the run of the pattern {dict(sorted(pieces))} on {stock!r} is {count}, "
                f"below the min_run of {instance.min_run}"
            )
    return instance.pattern_cost * len(runs)


def _value_of_extras(instance: CuttingInstance, plan: CuttingPlan) -> Decimal:
    made, value = plan.pieces_cut(), Decimal(0)
    for item in instance.items:
        extra = made[item.name] - item.demand
        if extra > 0 and item.extra:
            require_at_most(extra, item.extra, f"item {item.name!r}: the number of extra pieces")
            value += extra * item.extra_value
        else:
            require_equal(made[item.name], item.demand, f"item {item.name!r}")
    return value
