"""Completes a mill's cuts with the rolls to make and buy."""

from collections.abc import Mapping

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.heuristics.lot_annealing import anneal
from lotcut.solvers.mill.heuristics.tables import Tables

_MOVES_A_LOT = 20_000
# The kernel cannot be interrupted, and this many take about a second.
_MOST_MOVES = 6_000_000


def with_lots(
    space: Workspace,
    tables: Tables,
    cuts: Mapping[Column, int],
    bought_items: Floats,
    guess: Floats,
    worth: float,
    number: int,
) -> Solution | None:
    """None if the rolls did not fit the machines. `guess`, for `tables.sources()`, starts the search."""
    space.clock.check()
    model, lots = space.model, tables.lots(space.model)
    _, setup_cost, most, *_ = lots
    slit = model.solution(cuts).values[tables.slit]
    needed = np.maximum(0, np.cumsum(slit, axis=1) - tables.rolls.opening[:, None])
    needed = np.column_stack([np.zeros(len(slit)), needed]).round().astype(np.int64)
    so_far = np.clip(np.cumsum(guess, axis=1).round().astype(np.int64), needed, needed[:, -1:])
    supplied = np.diff(so_far, prepend=0)
    moves = min(_MOST_MOVES, _MOVES_A_LOT * supplied.size)
    time_price = worth / max(float(tables.roll_usage.mean()), 1e-9)
    temperature = 0.5 * max(float(setup_cost.mean() + time_price * tables.setup_usage.mean()), 0.02 * worth)
    overtime = anneal(
        lots,
        supplied,
        needed,
        moves,
        temperature,
        temperature / 20,
        time_price,
        (space.config.seed + number) % 2**31,
    )
    space.charge(0.15 * moves)
    if overtime or (supplied > most).any():
        return None
    solution = tables.solution(model, cuts, supplied, bought_items)
    stock = solution.values[tables.items.stock]
    return solution if ((stock >= 0) & (stock <= model.program.upper[tables.items.stock])).all() else None
