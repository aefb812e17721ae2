"""A plan of the same cost with fewer knife changes."""

from fractions import Fraction

from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.cutting.plan import Cut, CuttingPlan
from lotcut.solvers.data import limits
from lotcut.solvers.data.grid import Grid
from lotcut.solvers.pattern_reduction.lots import Bar, Lot, fewer_lots


def with_fewer_patterns(instance: CuttingInstance, plan: CuttingPlan) -> CuttingPlan:
    kerf, trim = instance.kerf, instance.edge_trim
    grid = Grid.of([kerf, trim, *(item.length for item in instance.items)])
    step, bars = instance.cost_step() or Fraction(1), {}
    for bar in instance.stock:
        if bar.length > trim and bar.available != 0:
            price = int(Fraction(bar.price) / step)
            tradable = price if price <= limits.MAX_COUNT else 0
            room = grid.steps(bar.length - trim + kerf)
            bars[bar.name] = Bar(room, instance.max_pieces, tradable, bar.available)
    lots = fewer_lots(
        (Lot(cut.stock, cut.count, cut.pieces) for cut in plan.cuts),
        {item.name: grid.steps(item.length + kerf) for item in instance.items},
        bars,
    )
    return CuttingPlan(
        cuts=[Cut(stock=stock, count=times, pieces=dict(pieces)) for stock, times, pieces in lots]
    )
