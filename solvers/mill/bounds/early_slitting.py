"""A relaxation of the mill in which setups have a tight LP bound.

In the mill's own LP a setup is paid in proportion to the rolls made, which is next to nothing. Pretend
that every roll is slit the moment it is made or bought, at costs that are never above the true ones.
Rolls then reach later periods only as items, and the Wagner-Whitin rows hold for every item: stock
must cover the demand that falls due before the next setup.
"""

import math
from collections.abc import Iterator
from decimal import ROUND_DOWN, Context, Decimal
from itertools import accumulate, groupby

from lotcut.solvers.engine.model import Model
from lotcut.solvers.mill.instance import Grade, MillInstance, in_period
from lotcut.solvers.mill.model import ItemStock, Line, MillModel

_DEMANDS_AHEAD = 3
_PERIODS_AHEAD = 10

Row = tuple[float, float, dict[int, float]]


def early_slitting_model(instance: MillInstance) -> Model:
    """It has the blocks of the mill's model, in the same order, so their columns carry over."""
    grades = [_never_dearer(instance, grade) for grade in instance.grades]
    mill = MillModel(instance.model_copy(update={"grades": grades}), strengthened=True)
    rows: list[Row] = [
        (0, 0, {line.made[t]: 1, line.slit[t]: -1}) for line in mill.lines for t in mill.periods[1:]
    ]
    for _, group in groupby(mill.lines, lambda line: line.grade.name):
        lines = list(group)
        for item in lines[0].grade.items:
            rows += _wagner_whitin(mill.items[item.name], lines)
    return mill.with_rows(rows)


def _never_dearer(instance: MillInstance, grade: Grade) -> Grade:
    """Waste at its cheapest from then on, and items that cost no more to hold than the roll around them."""
    periods = range(instance.periods)
    waste = list(accumulate((in_period(grade.waste_cost, t) for t in reversed(periods)), min))[::-1]
    widths = {machine.name: machine.width for machine in instance.machines}
    down = Context(prec=12, rounding=ROUND_DOWN)
    by_width = [
        min(
            (down.divide(in_period(run.holding_cost, t), widths[run.machine]) for run in grade.runs),
            default=Decimal(0),
        )
        for t in periods
    ]
    items = [
        item.model_copy(
            update={
                "holding_cost": [
                    min(in_period(item.holding_cost, t), by_width[t] * item.width) for t in periods
                ]
            }
        )
        for item in grade.items
    ]
    return grade.model_copy(update={"waste_cost": waste, "items": items})


def _wagner_whitin(entry: ItemStock, lines: list[Line]) -> Iterator[Row]:
    demand = entry.item.demand
    for first in range(1, len(demand)):
        due = [t for t in range(first, min(len(demand), first + _PERIODS_AHEAD)) if demand[t]]
        for last in due[:_DEMANDS_AHEAD]:
            terms = {
                line.setup[t]: float(sum(demand[t : last + 1]))
                for line in lines
                for t in range(first, last + 1)
            }
            yield sum(demand[first : last + 1]), math.inf, terms | {entry.stock[first - 1]: 1}
