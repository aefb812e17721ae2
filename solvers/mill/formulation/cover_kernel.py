"""Separates the (l, S) inequalities of Barany, Van Roy and Wolsey, item by item, over all of a grade's lines.

What falls due in some periods comes from the stock before them, or from the blocks in them. A block's
part is counted either as the pieces that it cuts, or as all the later demand times its setup. A stretch
of periods counted by setups also counts what it starts with: the machine's state, and the pieces inside
the rolls in stock. That keeps the inequality valid with `carry_over`, and where rolls are held or bought.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints

#: The last axis of the table of cells, by line and period. Each is an index into the point, or -1.
FLOW, SETUP, STATE, CONTENTS, RUNS = range(5)
#: The columns of the table of rows: the item, the period in the window, and three indices into the point.
ITEM, PERIOD, STOCK, OWED, BEFORE = range(5)
_PIECES, _PATTERNS, _SETUPS = range(3)
_MOST_DEMANDS = 12


@compiled()
def _at(point: Floats, index: int, item: int = 0) -> float:
    return float(point[index + item]) if index >= 0 else 0.0


@compiled()
def _cover(
    point: Floats, cells: Ints, rows: Ints, due: Floats, last: int, choices: Ints, later: Floats
) -> tuple[float, int]:
    """The most violated inequality that ends at a row: its violation, and its first row.

    It leaves in `choices`, by line, period and whether a stretch of setups is running, what to count.
    """
    item, lines = rows[last, ITEM], len(cells)
    fresh, running = np.zeros(lines), np.zeros(lines)
    demand, owed, demands, best, first = 0.0, _at(point, rows[last, OWED]), 0, 0.0, -1
    credited = last
    while credited > 0 and due[credited] == 0 and rows[credited - 1, ITEM] == item:
        credited -= 1
    demand = due[credited]
    for row in range(last, -1, -1):
        if rows[row, ITEM] != item or rows[row, PERIOD] < 0 or due[row] < 0 or demands == _MOST_DEMANDS:
            break
        if row < credited and due[row] > 0:
            demand, owed, demands = demand + due[row], owed + _at(point, rows[row, OWED]), demands + 1
        start = rows[row - 1, PERIOD] if row and rows[row - 1, ITEM] == item else -1
        for period in range(rows[row, PERIOD], max(start, -1), -1):
            later[period] = demand
            for line in range(lines):
                cell = cells[line, period]
                single, how = _at(point, cell[FLOW], item), _PIECES
                if cell[RUNS] >= 0 and demand * point[cell[RUNS]] <= single:
                    single, how = demand * point[cell[RUNS]], _PATTERNS
                stretch = demand * _at(point, cell[SETUP]) + running[line]
                opened = stretch + demand * _at(point, cell[STATE]) + _at(point, cell[CONTENTS], item)
                fresh[line] += single
                if opened <= fresh[line] + 1e-9:
                    fresh[line], how = opened, _SETUPS
                running[line] = min(fresh[line], stretch)
                choices[line, period, 0] = how
                choices[line, period, 1] = _SETUPS if stretch <= fresh[line] + 1e-9 else how
        violation = demand - owed - _at(point, rows[row, BEFORE]) - fresh.sum()
        if row <= credited and violation > best + 1e-6:
            best, first = violation, row
    return best, first


@compiled("Tuple((f8[::1], i8[::1], i8[::1], f8[::1]))(f8[::1], i8[:, :, ::1], i8[:, ::1], f8[::1], f8)")
def violated_covers(
    point: Floats, cells: Ints, rows: Ints, due: Floats, least: float
) -> tuple[Floats, Ints, Ints, Floats]:
    """For each demand, the inequality that the point misses most, if by over `least` of that demand.

    Returns their right-hand sides, and the cut, index and value of each entry.
    """
    lines, periods, _ = cells.shape
    choices, later = np.zeros((lines, periods, 2), np.int64), np.zeros(periods)
    lower, entries = [0.0], [(0, 0, 0.0)]
    for own in range(len(rows)):
        if due[own] <= 0 or not 0 <= rows[own, PERIOD] < periods:
            continue
        item, last, best, end = rows[own, ITEM], own, max(least * due[own], 1e-4), -1
        while last == own or (
            last < len(rows)
            and rows[last, ITEM] == item
            and due[last] == 0
            and rows[last, OWED] >= 0
            and rows[last, PERIOD] < periods
        ):
            violation, _ = _cover(point, cells, rows, due, last, choices, later)
            if violation > best:
                best, end = violation, last
            last += 1
        if end < 0:
            continue
        _, first = _cover(point, cells, rows, due, end, choices, later)
        cut, total = len(lower) - 1, 0.0
        entries.append((cut, rows[first, BEFORE], 1.0))
        entries.append((cut, rows[end, OWED], 1.0))
        for row in range(first, own + 1):
            total += due[row]
            if row < own and due[row] > 0:
                entries.append((cut, rows[row, OWED], 1.0))
        lower.append(total)
        start = rows[first - 1, PERIOD] if first and rows[first - 1, ITEM] == item else -1
        for line in range(lines):
            stretch = 0
            for period in range(max(start, -1) + 1, rows[end, PERIOD] + 1):
                cell, how, demand = cells[line, period], choices[line, period, stretch], later[period]
                if how == _SETUPS:
                    entries.append((cut, cell[SETUP], demand))
                    if not stretch:
                        entries.append((cut, cell[STATE], demand))
                        entries.append((cut, cell[CONTENTS] + item * (cell[CONTENTS] >= 0), 1.0))
                elif how == _PATTERNS:
                    entries.append((cut, cell[RUNS], demand))
                elif cell[FLOW] >= 0:
                    entries.append((cut, cell[FLOW] + item, 1.0))
                stretch = int(how == _SETUPS)
    cuts, indices, values = (
        np.empty(len(entries), np.int64),
        np.empty(len(entries), np.int64),
        np.empty(len(entries)),
    )
    size = 0
    for at in range(1, len(entries)):
        cuts[size], indices[size], values[size] = entries[at]
        size += indices[size] >= 0
    sides = np.empty(len(lower) - 1)
    for at in range(len(sides)):
        sides[at] = lower[at + 1]
    return sides, cuts[:size], indices[:size], values[:size]
