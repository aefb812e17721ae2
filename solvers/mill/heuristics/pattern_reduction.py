"""A plan of the same cost with fewer knife changes."""

from collections import defaultdict
from decimal import Decimal

from lotcut.solvers.data.grid import Grid
from lotcut.solvers.mill.instance import MillInstance
from lotcut.solvers.mill.plan import Cut, MillPlan
from lotcut.solvers.pattern_reduction.lots import BUDGET, Bar, Lot, fewer_lots

_STEPS_PER_CUT = 100_000
_MOST_STEPS = 10 * BUDGET
#: Cuts beyond these stay as they are, so that a huge plan comes back in time.
_MOST_CUTS = 8_000


def with_fewer_patterns(instance: MillInstance, plan: MillPlan) -> MillPlan:
    """Slit the same rolls into the same items in each period and grade, so that no cost rises."""
    widths = {item.name: item.width for grade in instance.grades for item in grade.items}
    grid = Grid.of(widths.values())
    sizes = {name: grid.steps(width) for name, width in widths.items()}
    rolls = {
        m.name: Bar(
            grid.steps(m.width - m.edge_trim),
            m.max_pieces,
            least_fill=0 if m.max_waste is None else max(0, -grid.steps(m.max_waste - m.width)),
            max_distinct=m.max_distinct,
            min_run=m.min_run,
        )
        for m in instance.machines
    }
    priced = {m.name: m.pattern_cost for m in instance.machines}
    groups: dict[tuple[int, str, Decimal], list[Cut]] = defaultdict(list)
    for cut in plan.cuts:
        groups[cut.period, cut.grade, priced[cut.machine]].append(cut)
    steps_per_cut = min(_STEPS_PER_CUT, _MOST_STEPS // max(1, len(plan.cuts)))
    cuts: list[Cut] = []
    for (period, grade, _), group in groups.items():
        if len(group) == 1 or len(cuts) > _MOST_CUTS:
            cuts += group
            continue
        lots = [Lot(cut.machine, cut.count, cut.pieces) for cut in group]
        used = {lot.stock: rolls[lot.stock] for lot in lots}
        cuts += [
            Cut(period=period, grade=grade, machine=machine, count=times, pieces=dict(pieces))
            for machine, times, pieces in fewer_lots(lots, sizes, used, steps_per_cut * len(group))
        ]
    return plan.model_copy(update={"cuts": cuts})
