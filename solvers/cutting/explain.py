"""Why an order cannot be cut, in the user's terms."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from lotcut.solvers.cutting.auto import solve_auto
from lotcut.solvers.cutting.instance import CuttingInstance, Item, Stock
from lotcut.solvers.cutting.plan import CuttingPlan
from lotcut.solvers.cutting.relaxations import explain_rules, without_rules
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
from lotcut.solvers.run import Run


def evident_shortage(instance: CuttingInstance) -> str | None:
    """A reason that proves the order infeasible without a search, if there is one."""
    items = [item for item in instance.items if item.demand]
    return (
        (_misfit(instance, items) or _too_few_pieces(instance, items) or _too_little_stock(instance, items))
        if items
        else None
    )


def explain_infeasible(instance: CuttingInstance, run: Run) -> None:
    """After a search has found no plan possible, and nothing evident: what to relax, and how far."""
    if not (instance.plant_rules() and explain_rules(instance, run)):
        _explain_stock(without_rules(instance), run)


def _explain_stock(instance: CuttingInstance, run: Run) -> None:
    longest = max(instance.stock, key=lambda bar: bar.length)
    counted_stock = [bar for bar in instance.stock if bar.available is not None]
    run.reason = f"too little stock: the order cannot be cut from {_on_hand(counted_stock)}"
    free = [
        bar.model_copy(update={"name": str(place), "cost": Decimal(0)})
        for place, bar in enumerate(instance.stock)
    ]
    extra = longest.model_copy(update={"name": "extra", "cost": Decimal(1), "available": None})
    side = side_solve(instance.model_copy(update={"stock": [*free, extra]}), run, solve_auto)
    if not isinstance(side.best, CuttingPlan):
        return
    uncut: Counter[str] = Counter()
    for cut in side.best.cuts:
        if cut.stock == extra.name:
            uncut.update({name: count * cut.count for name, count in cut.pieces.items()})
    run.reason = (
        f"stock {longest.name!r} ({longest.available} available) is "
        f"{between(side.bound, side.objective, 'bar')} short: with the stock on hand, one plan leaves uncut "
        + joined([f"{count} of item {name!r}" for name, count in uncut.most_common()])
    )


def _misfit(instance: CuttingInstance, items: Sequence[Item]) -> str | None:
    item = max(items, key=lambda item: item.length)
    what = f"item {item.name!r} (length {number_text(item.length)})"
    if not instance.stock:
        return f"{what} fits no stock, since none is listed"
    longest = max(instance.stock, key=lambda bar: bar.length)
    room = max(longest.length - instance.edge_trim, Decimal(0))
    if item.length <= room:
        return None
    others = [other.name for other in items if other.length > room and other is not item]
    return (
        f"{what} fits no stock: the longest, {longest.name!r}, has room for {number_text(room)}"
        f"{' after the edge trim' if instance.edge_trim else ''}, "
        f"which is {number_text(item.length - room)} short"
        + (f"; the same goes for {named('item', others)}" if others else "")
    )


def _too_few_pieces(instance: CuttingInstance, items: Sequence[Item]) -> str | None:
    few = sorted(
        (item for item in items if item.demand + item.extra < instance.min_run),
        key=lambda item: item.demand + item.extra,
    )
    if not few:
        return None
    item, most = few[0], few[0].demand + few[0].extra
    return (
        f"min_run is {instance.min_run}, but at most {counted(most, 'piece')} of item {item.name!r} may be "
        f"cut: lower min_run to {most}, or raise the item's extra to {instance.min_run - item.demand}"
        + (
            f"; too few are also ordered of {named('item', [other.name for other in few[1:]])}"
            if few[1:]
            else ""
        )
    )


def _too_little_stock(instance: CuttingInstance, items: Sequence[Item]) -> str | None:
    kerf, trim = instance.kerf, instance.edge_trim
    endless = max((bar.length - trim for bar in instance.stock if bar.available is None), default=0)
    items = [item for item in items if item.length > endless]
    stock = [bar for bar in instance.stock if bar.available is not None and bar.length > trim]
    grid = Grid.of([kerf, trim, *(item.length for item in items), *(bar.length for bar in stock)])
    short = find_shortage(
        [Demand(grid.steps(item.length + kerf), [item.demand]) for item in items],
        [
            Supply(grid.steps(bar.length - trim + kerf), instance.max_pieces, [bar.available or 0])
            for bar in stock
        ],
    )
    if short is None:
        return None
    shortest = grid.size(short.size) - kerf
    items = [item for item in items if item.length >= shortest]
    stock = [bar for bar in stock if bar.length - trim >= shortest]
    wanted = f"{named('item', [item.name for item in items])}: "
    if short.in_pieces:
        needed = sum(item.demand for item in items)
        return (
            f"too little stock for {wanted}the order has {counted(needed, 'piece')}, but "
            f"{_on_hand(stock)} yields at most {short.held}, which is {needed - short.held} short"
        )
    room = sum((bar.length - trim) * (bar.available or 0) for bar in stock)
    kerfs = max(0, sum(item.demand for item in items) - sum(bar.available or 0 for bar in stock))
    length = sum(item.length * item.demand for item in items) + kerf * kerfs
    return (
        f"too little stock for {wanted}the order takes a length of {number_text(length)}"
        f"{' or more with kerfs' if kerf else ''}, but {_on_hand(stock)} has room for "
        f"{number_text(room)}, which is {number_text(length - room)} short"
    )


def _on_hand(stock: Sequence[Stock]) -> str:
    return "stock " + joined([f"{bar.name!r} ({bar.available} available)" for bar in stock])
