"""Whole amounts for some columns whose rows each cost a convex function of their fill, by annealing.

A step takes one column out, and draws the one to put in from all of them by what it would cost.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled, inlined
from lotcut.solvers.data.arrays import Floats, Ints

#: By column: its cost and where its cells start. Then the cells of all columns.
Columns = tuple[Floats, Ints, Ints]
#: A cell is some pieces on one row. By cell, sorted by row: the row and the pieces. By row: its first cell.
Cells = tuple[Ints, Ints, Ints]
#: By row and level of fill: the cost, and how far that level is from a feasible one.
Levels = tuple[Floats, Floats]

_NEVER = 1e200
# Drawing one of this many blanks takes nothing out.
_BLANKS = 3


@inlined
def _reprice(cells: Cells, levels: Levels, fill: Ints, penalty: float, row: int, gains: Floats) -> None:
    _, pieces, first = cells
    cost, breach = levels
    now = fill[row]
    for cell in range(first[row], first[row + 1]):
        then = now + pieces[cell]
        if then < cost.shape[1]:
            gains[cell] = cost[row, then] - cost[row, now] + penalty * (breach[row, then] - breach[row, now])
        else:
            gains[cell] = _NEVER


@inlined
def _draw(columns: Columns, gains: Floats, noise: Floats, temperature: float) -> int:
    """The cheapest under Gumbel noise, which draws by the Boltzmann weights. -1 is no column."""
    costs, starts, members = columns
    offset = int(np.random.random() * (len(noise) - len(costs)))
    drawn, least = -1, temperature * noise[offset + len(costs)]
    for column in range(len(costs)):
        cost = costs[column] + temperature * noise[np.uint64(offset + column)]
        for entry in range(starts[column], starts[column + 1]):
            cost += gains[np.uint64(members[np.uint64(entry)])]
        if cost < least:
            drawn, least = column, cost
    return drawn


@compiled(
    "f8(Tuple((f8[::1], i8[::1], i8[::1])), UniTuple(i8[::1], 3), UniTuple(f8[:, ::1], 2), "
    "i8[::1], i8[::1], i8, f8, f8, f8, i8)"
)
def anneal(
    columns: Columns,
    cells: Cells,
    levels: Levels,
    fill: Ints,
    best: Ints,
    steps: int,
    hot: float,
    cold: float,
    least_fine: float,
    seed: int,
) -> float:
    """Improve the amounts `best`, which give the rows this `fill`. Returns infinity if none were feasible."""
    (costs, starts, members), (rows, pieces, _), (level_cost, level_breach) = columns, cells, levels
    np.random.seed(seed)
    noise = np.log(-np.log(1e-300 + np.random.random(4 * len(costs) + 1000)))
    amounts, gains, used, using = best.copy(), np.zeros(len(rows)), np.zeros(len(costs), np.int64), 0
    cost = breach = 0.0
    for column in range(len(costs)):
        cost += costs[column] * amounts[column]
        if amounts[column]:
            used[using], using = column, using + 1
    for row in range(len(fill)):
        cost, breach = cost + level_cost[row, fill[row]], breach + level_breach[row, fill[row]]
    least, temperature, penalty, fitted = np.inf, hot, least_fine, False
    for step in range(steps):
        if step % 64 == 0:
            temperature = hot * (cold / hot) ** (step / steps)
            # Dearer breaches until the rows fit, then cheaper again: the search stays at the border.
            penalty, fitted = max(least_fine, penalty / 1.1) if fitted else 1.1 * penalty, False
            for row in range(len(fill)):
                _reprice(cells, levels, fill, penalty, row, gains)
        slot = int(np.random.random() * (using + _BLANKS))
        for change in (-1, 1):
            column = (
                _draw(columns, gains, noise, temperature)
                if change > 0
                else used[slot]
                if slot < using
                else -1
            )
            if column < 0:
                continue
            if change < 0:
                room = True
                for entry in range(starts[column], starts[column + 1]):
                    room = room and fill[rows[members[entry]]] >= pieces[members[entry]]
                if not room:
                    break
            amounts[column] += change
            cost += change * costs[column]
            if amounts[column] == 0:
                using -= 1
                used[slot] = used[using]
            elif change > 0 and amounts[column] == 1:
                used[using], using = column, using + 1
            for entry in range(starts[column], starts[column + 1]):
                row = rows[members[entry]]
                before, after = fill[row], fill[row] + change * pieces[members[entry]]
                cost += level_cost[row, after] - level_cost[row, before]
                breach += level_breach[row, after] - level_breach[row, before]
                fill[row] = after
                _reprice(cells, levels, fill, penalty, row, gains)
        if breach < 0.5:
            fitted = True
            if cost < least:
                least = cost
                for column in range(len(costs)):
                    best[column] = amounts[column]
    return least
