"""The rules of a cutting plan."""

from collections import Counter
from decimal import Decimal

from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.cutting.plan import CuttingPlan
from lotcut.solvers.data.checking import Lookup, require_at_most, require_equal, span
from lotcut.solvers.materials.records import require_same_material


def check_cutting(instance: CuttingInstance, plan: CuttingPlan) -> Decimal:
    find_stock, find_item = Lookup(instance.stock, "stock"), Lookup(instance.items, "item")
    bars_used: Counter[str] = Counter()
    pieces_cut: Counter[str] = Counter()
    for position, cut in enumerate(plan.cuts):
        place = f"cuts[{position}]"
        bar = find_stock(cut.stock, place)
        taken = span(((find_item(name, place).length, n) for name, n in cut.pieces.items()), instance.kerf)
        require_at_most(taken, bar.length - instance.edge_trim, f"{place}: the length cut from {bar.name!r}")
        require_at_most(sum(cut.pieces.values()), instance.max_pieces, f"{place}: the number of pieces")
        bars_used[bar.name] += cut.count
        for name, n in cut.pieces.items():
            if n:
                require_same_material(find_item(name, place), bar, place)
            pieces_cut[name] += n * cut.count
    for item in instance.items:
        require_equal(pieces_cut[item.name], item.demand, f"item {item.name!r}")
    for bar in instance.stock:
        require_at_most(bars_used[bar.name], bar.available, f"the number of bars of {bar.name!r}")
    return sum((bar.price * bars_used[bar.name] for bar in instance.stock), Decimal(0))
