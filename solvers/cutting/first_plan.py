"""A first plan by first fit decreasing, which keeps to `min_run`."""

from collections import Counter

import numpy as np

from lotcut.solvers.cutting.model import CuttingModel
from lotcut.solvers.data.arrays import Ints
from lotcut.solvers.engine.model import Column
from lotcut.solvers.knapsack.first_fit import pack_greedily


def first_cuts(cutting: CuttingModel) -> Counter[Column] | None:
    """Bars by stock and pattern. None if the stock runs out, or if a pattern wastes too much."""
    cuts: Counter[Column] = Counter()
    available = list(cutting.available)
    if (lots := _lots(cutting.demands, cutting.most, cutting.instance.min_run)) is None:
        return None
    for run, demands in lots.items():
        packed = pack_greedily(cutting.knapsacks, cutting.costs, [bars // run for bars in available], demands)
        if packed is None:
            return None
        for column, times in packed.items():
            if not cutting.knapsacks[column.block].full_enough(column.pattern):
                return None
            cuts[column] += run * times
            available[column.block] -= run * times
    return cuts


def _lots(demands: Ints, most: Ints, min_run: int) -> dict[int, Ints] | None:
    """The order in lots of `min_run` pieces, by lot size. An item's last lot takes what is left over."""
    rounded = -(-demands // min_run) * min_run
    wanted = np.where(rounded <= most, rounded, demands)
    whole, rest = np.divmod(wanted, min_run)
    if ((whole == 0) & (rest > 0)).any():
        return None
    lots = {min_run + odd: (rest == odd).astype(np.int64) for odd in np.unique(rest[rest > 0]).tolist()}
    return lots | {min_run: whole - (rest > 0)}
