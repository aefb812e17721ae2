"""Recuts a plan into fewer distinct layouts at the same cost."""

import math
from fractions import Fraction

from lotcut.solvers.clock import Clock
from lotcut.solvers.pattern_reduction.blocks import Outline, fewer_patterns
from lotcut.solvers.plates.instance import PlatesInstance
from lotcut.solvers.plates.lots import lots_of, plan_of
from lotcut.solvers.plates.model import PlatesModel, lots_in
from lotcut.solvers.plates.order import Order
from lotcut.solvers.plates.plan import PlatesPlan

_MOST_ITEMS = 300
_MOST_PIECES = 5000
# Only a guard: the work is counted, and ends long before.
_SECONDS = 1.0


def with_fewer_patterns(instance: PlatesInstance, plan: PlatesPlan) -> PlatesPlan:
    """The same plates and pieces. The leftovers may be smaller, so the caller compares the two plans."""
    pieces = sum(cut.pieces().total() for cut in plan.cuts)
    if len(plan.cuts) < 2 or len(instance.items) > _MOST_ITEMS or pieces > _MOST_PIECES:
        return plan
    order = Order.of(instance)
    plates = PlatesModel(order, Fraction(0), math.inf, counts_strips=False)
    areas = [area // demand for area, demand in zip(order.areas_ordered(), order.demands, strict=True)]

    def outline(block: int) -> Outline:
        return Outline(areas, order.sheets[block].width * order.sheets[block].height)

    solution = fewer_patterns(plates.model, plates.solution(lots_of(order, plan)), outline, Clock(_SECONDS))
    return plan_of(order, lots_in(solution))
