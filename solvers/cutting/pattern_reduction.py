"""Recuts a plan for fewer knife changes, within all the instance's rules."""

import math
from collections.abc import Iterable
from fractions import Fraction

from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.cutting.plan import Cut, CuttingPlan
from lotcut.solvers.data.grid import Grid
from lotcut.solvers.pattern_reduction.lots import BUDGET, MOST_ENTRIES, Bar, Lot, Recutter, Tolerance, Walk


def with_fewer_patterns(instance: CuttingInstance, plan: CuttingPlan) -> CuttingPlan:
    """A plan that costs no more."""
    if not 0 < sum(len(cut.pieces) for cut in plan.cuts) <= MOST_ENTRIES:
        return plan
    return plan_of(recutter_for(instance).recut(lots_of(plan), Walk(BUDGET)))


def recutter_for(instance: CuttingInstance) -> Recutter[str]:
    kerf, trim = instance.kerf, instance.edge_trim
    grid = Grid.of([kerf, *(item.length for item in instance.items)])
    unit, bars = instance.cost_step() or Fraction(1), {}
    for bar in instance.stock:
        if bar.available != 0 and (room := grid.steps(bar.length - trim + kerf)) > 0:
            fill = 0 if bar.max_waste is None else math.ceil(Fraction(bar.length - bar.max_waste) / grid.step)
            bars[bar.name] = Bar(
                room,
                instance.max_pieces,
                float(Fraction(bar.price) / unit),
                bar.available,
                max(0, fill),
                grid.steps(kerf),
                instance.max_distinct,
                instance.min_run,
            )
    tolerances = {
        item.name: Tolerance(item.demand, item.demand + item.extra, float(Fraction(item.extra_value) / unit))
        for item in instance.items
        if item.extra
    }
    sizes = {item.name: grid.steps(item.length + kerf) for item in instance.items}
    return Recutter(sizes, bars, tolerances, float(Fraction(instance.pattern_cost) / unit))


def lots_of(plan: CuttingPlan) -> list[Lot[str]]:
    return [Lot(cut.stock, cut.count, cut.pieces) for cut in plan.cuts]


def plan_of(lots: Iterable[Lot[str]]) -> CuttingPlan:
    return CuttingPlan(
        cuts=[Cut(stock=stock, count=times, pieces=dict(pieces)) for stock, times, pieces in lots]
    )
