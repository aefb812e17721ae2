"""Compiled pricing of the strips of a plate, and of the stacks in them.

Tables over a width or a height have at most `cells` entries. Where the grid is finer than that,
sizes are rounded down in the tables, which then give bounds; every fit is decided on true sizes.

`shapes` has one row (item, width, height) for each way that an item may lie, the widest first.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints

ITEM, WIDTH, HEIGHT = 0, 1, 2
# Values this close, relative to their size, count as equal; bounds are raised by as much.
_TIE = 1e-11
_FIRST_SEARCH_WORK = 4_000
_PENALTY_ROUNDS = 30


@compiled("i8(i8, i8)")
def table_shift(room: int, cells: int) -> int:
    """The low bits to drop from sizes so that `room` fits in a table."""
    shift = 0
    while room >> shift > cells:
        shift += 1
    return shift


@compiled()
def _add_copies(table: Floats, size: int, value: float, copies: int) -> None:
    """Let a knapsack table take up to `copies` of one more thing."""
    if size and copies >= (len(table) - 1) // size:
        for room in range(size, len(table)):
            table[room] = max(table[room], table[room - size] + value)
        return
    batch = 1
    while copies > 0:
        taken = min(batch, copies)
        step, gain = taken * size, taken * value
        for room in range(len(table) - 1, step - 1, -1):
            table[room] = max(table[room], table[room - step] + gain)
        copies -= taken
        batch *= 2


@compiled()
def _useful(shapes: Ints, profits: Floats, limits: Ints, height: int) -> Ints:
    keep = np.empty(len(shapes), np.bool_)
    for j in range(len(shapes)):
        keep[j] = profits[shapes[j, ITEM]] > 0 and limits[shapes[j, ITEM]] > 0 and shapes[j, HEIGHT] <= height
    return np.flatnonzero(keep)


@compiled("f8[::1](i8[:, ::1], f8[::1], i8[::1], i8, i8[::1], i8)")
def plain_strip_bounds(
    shapes: Ints, profits: Floats, limits: Ints, width: int, levels: Ints, cells: int
) -> Floats:
    """For each strip height in `levels`, a bound on a strip of single items. One table serves all."""
    shift = table_shift(width, cells)
    table, bounds = np.zeros((width >> shift) + 1), np.zeros(len(levels))
    useful = _useful(shapes, profits, limits, levels[-1])
    for level in range(len(levels)):
        for j in useful:
            if (levels[level - 1] if level else 0) < shapes[j, HEIGHT] <= levels[level]:
                item, size = shapes[j, ITEM], shapes[j, WIDTH]
                _add_copies(table, size >> shift, profits[item], min(limits[item], width // size))
        bounds[level] = table[-1]
    return bounds


@compiled("f8[::1](i8[:, ::1], f8[::1], i8[::1], i8, i8[::1], i8)")
def stacked_strip_bounds(
    shapes: Ints, profits: Floats, limits: Ints, width: int, levels: Ints, cells: int
) -> Floats:
    """The same for strips of stacks. Each stack keeps to the limits, but stacks may share items."""
    shapes = shapes[_useful(shapes, profits, limits, levels[-1])]
    across, up = table_shift(width, cells), table_shift(levels[-1], cells)
    stack, best_stack = np.zeros((levels[-1] >> up) + 1), np.zeros((len(levels), len(shapes)))
    for j in range(len(shapes) - 1, -1, -1):
        item, size = shapes[j, ITEM], shapes[j, HEIGHT]
        _add_copies(stack, size >> up, profits[item], min(limits[item], levels[-1] // size))
        for level in range(len(levels)):
            best_stack[level, j] = stack[levels[level] >> up]
    strip, bounds = np.zeros((width >> across) + 1), np.zeros(len(levels))
    for level in range(len(levels)):  # Stacks only gain with height, so the table is never rebuilt.
        for j in range(len(shapes) - 1, -1, -1):
            size, value = shapes[j, WIDTH], best_stack[level, j]
            if size >> across == 0 or value > strip[size >> across]:
                _add_copies(strip, size >> across, value, width // size)
        bounds[level] = strip[-1]
    return bounds


@compiled()
def _carry_up(table: Floats, row: int) -> None:
    """Copy the next row. A slice assignment would take seconds longer to compile."""
    for cell in range(table.shape[1]):
        table[row, cell] = table[row + 1, cell]


@compiled("Tuple((i8, f8))(f8, i8, i8, i8, f8[::1], i8)")
def _best_count(value: float, size: int, least: int, most: int, rest: Floats, room: int) -> tuple[int, float]:
    """How many copies to take, and the total, where the table `rest` fills what they leave."""
    best, total = least, -np.inf
    for count in range(least, min(most, room // size) + 1 if size else most + 1):
        if count * value + rest[room - count * size] > total:
            best, total = count, count * value + rest[room - count * size]
    return best, total


@compiled()
def _fill_tables(sizes: Ints, values: Floats, stacks: Floats, strips: Floats, used: Floats) -> None:
    """Row j of `stacks` and `strips` bounds what shapes from j on yield in each height and width.

    `sizes` has rows (width, height, most in a stack, most stacks opened), in cells. A stack is opened
    by its widest shape. `used` gets the copies of each shape in the strip that attains the bound.
    """
    count, top = len(sizes), stacks.shape[1] - 1
    openers, stack_values = np.ones(count, np.int64), values.copy()
    for j in range(count - 1, -1, -1):
        if sizes[j, 2]:
            openers[j], stack_values[j] = _best_count(
                values[j], sizes[j, 1], 1, sizes[j, 2], stacks[j + 1], top
            )
            _carry_up(stacks, j)
            _add_copies(stacks[j], sizes[j, 1], values[j], sizes[j, 2])
        _carry_up(strips, j)
        _add_copies(strips[j], sizes[j, 0], stack_values[j], sizes[j, 3])
    used[:] = 0
    across = strips.shape[1] - 1
    for j in range(count):
        opened = _best_count(stack_values[j], sizes[j, 0], 0, sizes[j, 3], strips[j + 1], across)[0]
        across -= opened * sizes[j, 0]
        used[j] += opened * openers[j]
        up = top - openers[j] * sizes[j, 1]
        for k in range(j + 1, count if opened and sizes[j, 2] else 0):
            copies = _best_count(values[k], sizes[k, 1], 0, sizes[k, 2], stacks[k + 1], up)[0]
            used[k] += opened * copies
            up -= copies * sizes[k, 1]


@compiled()
def _search(
    shapes: Ints,
    profits: Floats,
    penalties: Floats,
    limits: Ints,
    frame: tuple[int, int, int, int, int],
    stacks: Floats,
    strips: Floats,
    best: float,
    pieces: Ints,
    budget: int,
) -> tuple[float, Ints, int]:
    """Branch and bound for a strip worth more than `best`, the most promising piece first.

    Returns the best value, its pieces and the work done, which is below `budget` if the search ended.
    The tables value each piece at its profit less its penalty; unused copies refund their penalty.
    """
    width, height, across, up, deepest = frame
    count, left, stacked = len(shapes), limits.copy(), stacks.shape[1] > 1
    final = np.zeros(len(limits), np.int64)
    for j in range(count):
        final[shapes[j, ITEM]] = j
    # For each depth: the last piece, the opener of its stack, the room left, and the child last tried.
    path, opener, room_x, room_y, tried = np.zeros((5, deepest + 2), np.int64)
    value, refund, ceiling = np.zeros((3, deepest + 2))
    opens = np.zeros(deepest + 2, np.bool_)
    room_x[0], refund[0], ceiling[0] = width, (penalties * limits).sum(), np.inf
    depth, work, best_depth = 0, 0, 0
    while depth >= 0 and (work < budget or best_depth == depth > 0):
        child, child_bound, child_refund, extends, full = -1, best * (1 + _TIE), 0.0, False, True
        x, y, first = room_x[depth], room_y[depth], opener[depth]
        work += count - first + 8
        for j in range(first, count if y else 0):
            item = shapes[j, ITEM]
            if left[item] and shapes[j, HEIGHT] <= y:
                full = False  # Some best strip closes a stack only when nothing more fits on it.
                if j >= path[depth]:
                    lead = shapes[first, ITEM]
                    later = strips[first if left[lead] > (lead == item) else first + 1, x >> across]
                    above = stacks[j if left[item] > 1 else j + 1, (y - shapes[j, HEIGHT]) >> up]
                    back = refund[depth] - penalties[item]
                    bound = value[depth] + profits[item] + back + above + later
                    fresh = bound < ceiling[depth] or (bound == ceiling[depth] and j > tried[depth])
                    if fresh and bound > child_bound:
                        child, child_bound, child_refund, extends = j, bound, back, True
        back = refund[depth]
        for j in range(first, count if full else 0):
            item = shapes[j, ITEM]
            if left[item] and shapes[j, WIDTH] <= x:
                row = j if left[item] > 1 else j + 1
                bound = value[depth] + profits[item] + back - penalties[item]
                bound += strips[row, (x - shapes[j, WIDTH]) >> across]
                bound += stacks[row, (height - shapes[j, HEIGHT]) >> up] if stacked else 0.0
                fresh = bound < ceiling[depth] or (bound == ceiling[depth] and j > tried[depth])
                if fresh and bound > child_bound:
                    child, child_bound, child_refund = j, bound, back - penalties[item]
            if final[item] == j:
                back -= penalties[item] * left[item]
        if child < 0:
            if best_depth == depth > 0:
                pieces, best_depth = path[1 : depth + 1].copy(), 0
                for at in range(depth):
                    pieces[at] = ~pieces[at] if opens[at + 1] else pieces[at]
            left[shapes[path[depth], ITEM]] += 1
            depth -= 1
            continue
        ceiling[depth], tried[depth] = child_bound, child
        depth += 1
        left[shapes[child, ITEM]] -= 1
        path[depth], opens[depth], opener[depth] = child, not extends, first if extends else child
        room_x[depth] = x if extends else x - shapes[child, WIDTH]
        room_y[depth] = ((y if extends else height) - shapes[child, HEIGHT]) if stacked else 0
        value[depth] = value[depth - 1] + profits[shapes[child, ITEM]]
        refund[depth], ceiling[depth] = child_refund, np.inf
        if value[depth] > best:
            best, best_depth = value[depth], depth
    return best, pieces, min(work, budget - 1) if depth < 0 else work


@compiled()
def _tune_penalties(
    items: Ints,
    sizes: Ints,
    profits: Floats,
    limits: Ints,
    stacks: Floats,
    strips: Floats,
    best: float,
    rounds: int,
) -> Floats:
    """Subgradient steps on penalties for the items that the tables use too often. Leaves their tables."""
    penalties, kept, used = np.zeros(len(limits)), np.zeros(len(limits)), np.zeros(len(items))
    lowest, pace = np.inf, 1.0
    for _ in range(rounds):
        _fill_tables(sizes, (profits - penalties)[items], stacks, strips, used)
        bound = strips[0, -1] + (penalties * limits).sum()
        if bound < lowest:
            lowest, kept = bound, penalties
        else:
            pace *= 0.8
        excess = -limits.astype(np.float64)
        for j in range(len(items)):
            excess[items[j]] += used[j]
        excess = np.where(penalties > 0, excess, np.maximum(excess, 0.0))
        if not excess.any():
            break
        step = pace * (bound - best) / (excess * excess).sum()
        penalties = np.maximum(np.minimum(penalties + step * excess, profits), 0.0)
    _fill_tables(sizes, (profits - kept)[items], stacks, strips, used)
    return kept


@compiled("Tuple((f8, f8, i8[::1], i8))(i8[:, ::1], f8[::1], i8[::1], i8, i8, b1, i8, i8)")
def best_strip(
    shapes: Ints,
    profits: Floats,
    limits: Ints,
    width: int,
    height: int,
    stacked: bool,
    cells: int,
    budget: int,
) -> tuple[float, float, Ints, int]:
    """The best strip within the limits: its value, a bound, its pieces and the work done.

    The pieces are rows of `shapes`, stack after stack; ~row marks the one that opens a stack.
    The bound meets the value unless the budget ran out.
    """
    useful, pieces = _useful(shapes, profits, limits, height), np.zeros(0, np.int64)
    if not len(useful):
        return 0.0, 0.0, pieces, len(shapes)
    shapes = shapes[useful]
    items = shapes[:, ITEM].copy()
    across, up = table_shift(width, cells), table_shift(height, cells)
    sizes, deepest = np.zeros((len(shapes), 4), np.int64), 0
    for j in range(len(shapes)):
        limit, beside, above = limits[items[j]], width // shapes[j, WIDTH], height // shapes[j, HEIGHT]
        sizes[j, 0], sizes[j, 1] = shapes[j, WIDTH] >> across, shapes[j, HEIGHT] >> up
        sizes[j, 2], sizes[j, 3] = min(limit, above) if stacked else 0, min(limit, beside)
        deepest += min(limit, beside * above if stacked else beside)
    stacks = np.zeros((len(shapes) + 1, (height >> up) + 1 if stacked else 1))
    strips = np.zeros((len(shapes) + 1, (width >> across) + 1))
    _fill_tables(sizes, profits[items], stacks, strips, np.zeros(len(shapes)))
    frame, bound, table_work = (width, height, across, up, deepest), strips[0, -1], stacks.size + strips.size
    penalties = np.zeros(len(limits))
    allowed = min(budget, _FIRST_SEARCH_WORK + table_work) if stacked else budget
    best, pieces, work = _search(
        shapes, profits, penalties, limits, frame, stacks, strips, 0.0, pieces, allowed
    )
    spent = table_work + work
    if work >= allowed and allowed < budget:
        rounds = min(_PENALTY_ROUNDS, budget // table_work)
        penalties = _tune_penalties(items, sizes, profits, limits, stacks, strips, best, rounds)
        bound, allowed = min(bound, strips[0, -1] + (penalties * limits).sum()), budget
        best, pieces, work = _search(
            shapes, profits, penalties, limits, frame, stacks, strips, best, pieces, budget
        )
        spent += rounds * table_work + work
    for position in range(len(pieces)):
        row = pieces[position]
        pieces[position] = useful[row] if row >= 0 else ~useful[~row]
    return best, (best if work < allowed else max(best, bound)) * (1 + _TIE), pieces, spent
