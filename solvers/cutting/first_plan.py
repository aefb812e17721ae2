"""A first plan by first fit decreasing, which keeps to `min_run`."""

from collections import Counter

import numpy as np

from lotcut.solvers.clock import Clock
from lotcut.solvers.cutting.model import CuttingModel
from lotcut.solvers.data.arrays import Ints
from lotcut.solvers.engine.model import Column
from lotcut.solvers.knapsack.first_fit import GRACE_SECONDS, pack_greedily


def first_cuts(cutting: CuttingModel, clock: Clock) -> Counter[Column] | None:
    """Bars by stock and pattern. None if the stock runs out. The patterns may waste too much."""
    cuts: Counter[Column] = Counter()
    available, check = list(cutting.available), clock.grace(GRACE_SECONDS)
    if (lots := _lots(cutting.demands, cutting.most, cutting.instance.min_run)) is None:
        return None
    for run, demands in lots.items():
        packed = pack_greedily(
            cutting.knapsacks, cutting.costs, [bars // run for bars in available], demands, check
        )
        if packed is None:
            return None
        for column, times in packed.items():
            cuts[column] += run * times
            available[column.block] -= run * times
    return cuts


def _lots(demands: Ints, most: Ints, min_run: int) -> dict[int, dict[int, int]] | None:
    """The order in lots of `min_run` pieces, by lot size. An item's last lot takes what is left over."""
    rounded = -(-demands // min_run) * min_run
    wanted = np.where(rounded <= most, rounded, demands)
    whole, rest = np.divmod(wanted, min_run)
    if ((whole == 0) & (rest > 0)).any():
        return None
    lots: dict[int, dict[int, int]] = {}
    for row in np.flatnonzero(rest).tolist():
        lots.setdefault(min_run + int(rest[row]), {})[row] = 1
    return lots | {min_run: dict(enumerate((whole - (rest > 0)).tolist()))}
