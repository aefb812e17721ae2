"""Where an item costs as much to hold as its share of a roll, holding depends on whole rolls alone.

The items in stock are the rolls slit so far, less waste and a fixed demand. So what they cost to hold,
less what those rolls would, is nearly the same in every good plan, and the rest of the cost is coarse.
"""

from decimal import Decimal

import numpy as np

from lotcut.solvers.mill.bounds.granularity import Remainder
from lotcut.solvers.mill.instance import in_period
from lotcut.solvers.mill.model import MillModel

_MOST_MISMATCH, _LEAST_MISMATCH = 0.02, 1e-4


def holding_remainder(mill: MillModel) -> Remainder | None:
    """None unless holding goes by width, and the other costs are much coarser than the items' holding."""
    instance, cost = mill.instance, mill.model.program.cost
    rates, mismatch = np.zeros(len(cost)), _LEAST_MISMATCH
    for entry in mill.items.values():
        rates[entry.stock] = cost[entry.stock]
    for line in mill.lines:
        rates[line.slit_so_far] = -cost[line.stock]
        by_width = cost[line.stock] / float(line.machine.width)
        waste = min(float(in_period(line.grade.waste_cost, t)) for t in mill.periods)
        mismatch = max(mismatch, float(by_width.sum()) / max(waste, 1e-30))
        for item in line.grade.items:
            held = cost[mill.items[item.name].stock]
            error = np.abs(held - by_width * float(item.width)) / np.maximum(held, 1e-30)
            mismatch = max(mismatch, float(error.max()))
    grades = [
        grade.model_copy(
            update={"items": [item.model_copy(update={"holding_cost": Decimal(0)}) for item in grade.items]}
        )
        for grade in instance.grades
    ]
    spacing = instance.model_copy(update={"grades": grades}).cost_step()
    # On rungs closer than the holding of one roll, nothing is gained that would show in a gap.
    costliest = max(float(cost[line.stock].max()) for line in mill.lines)
    if mismatch > _MOST_MISMATCH or spacing <= instance.cost_step() or spacing < 0.1 * costliest:
        return None
    return Remainder(rates, float(spacing), 0.5 / mismatch)
