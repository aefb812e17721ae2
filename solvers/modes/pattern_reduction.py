"""A plan of the same modes and bars with fewer knife changes."""

from decimal import Decimal

from lotcut.solvers.data.grid import Grid
from lotcut.solvers.modes.instance import ModesInstance
from lotcut.solvers.modes.plan import Cut, ModesPlan
from lotcut.solvers.pattern_reduction.lots import BUDGET, Bar, Lot, fewer_lots


def with_fewer_patterns(instance: ModesInstance, plan: ModesPlan) -> ModesPlan:
    cuts = []
    for material in instance.materials:
        lots = [
            Lot(cut.material, cut.count, cut.pieces) for cut in plan.cuts if cut.material == material.name
        ]
        if lots:
            taken = {length: Decimal(length) + instance.kerf for lot in lots for length in lot.pieces}
            grid = Grid.of(taken.values())
            sizes = {length: grid.steps(size) for length, size in taken.items()}
            bars = {material.name: Bar(grid.steps(material.length + instance.kerf))}
            recut = fewer_lots(lots, sizes, bars, 3 * BUDGET * len(lots) // len(plan.cuts))
            cuts += [Cut(material=name, count=times, pieces=dict(pieces)) for name, times, pieces in recut]
    return ModesPlan(builds=plan.builds, cuts=cuts)
