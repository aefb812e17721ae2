"""A plan of the same modes and bars with fewer knife changes."""

from collections import defaultdict
from decimal import Decimal

from lotcut.solvers.data.grid import Grid
from lotcut.solvers.modes.instance import ModesInstance
from lotcut.solvers.modes.plan import Cut, ModesPlan
from lotcut.solvers.pattern_reduction.lots import BUDGET, MOST_ENTRIES, Bar, Lot, fewer_lots


def with_fewer_patterns(instance: ModesInstance, plan: ModesPlan) -> ModesPlan:
    if sum(len(cut.pieces) for cut in plan.cuts) > MOST_ENTRIES:
        return plan
    cuts, by_material = [], defaultdict(list)
    for cut in plan.cuts:
        by_material[cut.material].append(Lot(cut.material, cut.count, cut.pieces))
    for material in instance.materials:
        if lots := by_material[material.name]:
            taken = {length: Decimal(length) + instance.kerf for lot in lots for length in lot.pieces}
            grid = Grid.of(taken.values())
            sizes = {length: grid.steps(size) for length, size in taken.items()}
            bars = {material.name: Bar(grid.steps(material.length + instance.kerf))}
            recut = fewer_lots(lots, sizes, bars, 3 * BUDGET * len(lots) // len(plan.cuts))
            cuts += [Cut(material=name, count=times, pieces=dict(pieces)) for name, times, pieces in recut]
    return ModesPlan(builds=plan.builds, cuts=cuts)
