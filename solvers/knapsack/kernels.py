"""The bounded knapsack: a table of bounds, and a depth-first search that the table guides.

Items come sorted by falling weight. The table may count weights in units of 2**shift, rounded down.
It is then still a true bound, so very long stock needs no table of its own length.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled, inlined
from lotcut.solvers.data.arrays import Floats, Ints

#: weights, limits, profits, hopes (profits with the bonuses that an item may open), best ratios onward
Items = tuple[Ints, Ints, Floats, Floats, Floats]
#: capacity, most pieces, most waste, shift, the kerf that each piece adds to the waste
Shape = tuple[int, int, int, int, int]
#: By item: starts, constraint, count needed (0 for a pair penalty). By constraint: starts, items, price.
Constraints = tuple[Ints, Ints, Ints, Ints, Ints, Floats]

_ARGUMENTS = (
    "Tuple((i8[::1], i8[::1], f8[::1], f8[::1], f8[::1])), UniTuple(i8, 5), "
    "Tuple((i8[::1], i8[::1], i8[::1], i8[::1], i8[::1], f8[::1])), f8[:, :, ::1]"
)
_NEVER = -1e300
# All the steps that the patterns after the best one may take.
_VARIETY_STEPS = 10_000_000


@compiled()
def _raise_to(target: Floats, source: Floats, gain: float) -> None:
    for room in range(len(target)):
        target[room] = max(target[room], source[room] + gain)


@inlined
def _better_of(target: Floats, without: Floats, source: Floats, gain: float) -> None:
    for room in range(len(target)):
        target[room] = max(without[room], source[room] + gain)


@inlined
def _fill_unbounded(table: Floats, item: int, weight: int, profit: float) -> None:
    """One pass does for an item of which any number may be taken."""
    layers, width = table.shape[1], table.shape[2]
    for layer in range(layers):
        row, below = table[item, layer], table[item + 1, layer]
        for room in range(width if layers > 1 and layer == 0 else weight):
            row[room] = below[room]
        if layer:
            _better_of(row[weight:], below[weight:], table[item, layer - 1, : width - weight], profit)
        for start in range(weight, width if layers == 1 else 0, weight):
            _better_of(row[start : start + weight], below[start:], row[start - weight : start], profit)


@compiled("void(i8[::1], i8[::1], f8[::1], i8, f8[:, :, ::1])")
def fill_table(weights: Ints, limits: Ints, profits: Floats, max_waste: int, table: Floats) -> None:
    """table[k, q, c] becomes the best value of the items from k on, in q pieces and room c.

    A table of one layer ignores the number of pieces.
    """
    items, layers, width = len(weights), table.shape[1], table.shape[2]
    before = np.empty(width)
    for layer in range(layers):
        for room in range(width):
            table[items, layer, room] = 0.0 if room <= max_waste else _NEVER
    for item in range(items - 1, -1, -1):
        if 0 < weights[item] < width and (
            limits[item] >= (width - 1) // weights[item] or limits[item] >= layers - 1 > 0
        ):
            _fill_unbounded(table, item, weights[item], profits[item])
            continue
        for layer in range(layers):
            row, below = table[item, layer], table[item + 1, layer]
            for room in range(width):
                row[room] = below[room]
        left, batch = limits[item], 1
        while left > 0:  # Batches of 1, 2, 4, ... pieces reach every count.
            batch = min(batch, left)
            weight, gain = batch * weights[item], batch * profits[item]
            if layers > 1:
                for layer in range(layers - 1, batch - 1, -1):
                    _raise_to(table[item, layer, weight:], table[item, layer - batch], gain)
            elif left == limits[item]:
                _raise_to(table[item, 0, weight:], table[item + 1, 0], gain)
            else:
                row = table[item, 0]
                for room in range(width - weight):
                    before[room] = row[room]
                _raise_to(row[weight:], before, gain)
            left -= batch
            batch *= 2


@compiled()
def _take(constraints: Constraints, state: Ints, item: int, count: int, sign: int) -> float:
    """Count pieces into the constraints' state, or out of it. Returns what they pay for those pieces."""
    starts, constraint_of, needs, constraint_starts, _, duals = constraints
    paid = 0.0
    for entry in range(starts[item], starts[item + 1]):
        constraint = constraint_of[entry]
        if needs[entry] == 0:
            paid += duals[constraint] * (((state[constraint] + count) >> 1) - (state[constraint] >> 1))
            state[constraint] += sign * count
        elif count >= needs[entry]:
            state[constraint] += sign
            if state[constraint] == constraint_starts[constraint + 1] - constraint_starts[constraint]:
                paid += duals[constraint]
    return paid


@compiled()
def _descend(
    items: Items,
    shape: Shape,
    constraints: Constraints,
    table: Floats,
    quota: Ints,
    first: int,
    floor: float,
    budget: int,
    found: Ints,
    listing: bool,
) -> tuple[int, float, int]:
    """Search the patterns worth more than `floor`; with `first` >= 0, those whose heaviest item it is.

    The width of `found` limits the distinct items. Its rows get the best pattern,
    or with `listing` all, as: length, item, count, ...
    Returns how many, the last value, and the budget left, which is negative if the search is unfinished.
    """
    weights, limits, profits, hopes, ratios = items
    capacity, max_pieces, max_waste, shift, kerf = shape
    constraint_starts, constraint_items, duals = constraints[3], constraints[4], constraints[5]
    total, layered, deepest = len(weights), table.shape[1] > 1, found.shape[1] // 2 + 1
    state = np.zeros(len(duals), np.int64)
    path = np.zeros((deepest, 5), np.int64)  # item, count, room, pieces left, last item with a bonus open
    worth = np.zeros((deepest, 2))  # value, bonuses still open
    path[0, 0], path[0, 1], path[0, 2], path[0, 3] = max(first, 0), -1, capacity, max_pieces
    depth, written, last = 0, 0, floor
    while budget >= 0:
        item, count, room, pieces = path[depth, 0], path[depth, 1], path[depth, 2], path[depth, 3]
        end = first + 1 if depth == 0 and first >= 0 else total
        end, promising = end if depth < deepest - 1 else 0, False
        while item < end:
            budget -= 1
            if weights[item] <= room and quota[item] > 0:
                value = worth[depth, 0] + (worth[depth, 1] if item <= path[depth, 4] else 0.0)
                if count < 0:
                    if (
                        value + min(table[item, pieces * layered, room >> shift], room * ratios[item])
                        <= floor
                    ):
                        break
                    count = min(limits[item], pieces)
                    if count > 1:
                        count = min(count, room // weights[item])
                while count > 0:
                    rest = room - count * weights[item]
                    ahead = min(
                        table[item + 1, (pieces - count) * layered, rest >> shift], rest * ratios[item + 1]
                    )
                    if value + count * hopes[item] + ahead > floor:
                        promising = True
                        break
                    count -= 1
                    budget -= 1
                if promising:
                    break
            item, count = item + 1, -1
        if not promising:
            depth -= 1
            if depth < 0:
                break
            _take(constraints, state, path[depth, 0], path[depth, 1], -1)
            path[depth, 1] -= 1
            continue
        path[depth, 0], path[depth, 1] = item, count
        value = worth[depth, 0] + count * profits[item] + _take(constraints, state, item, count, 1)
        room -= count * weights[item]
        depth += 1
        path[depth, 0], path[depth, 1], path[depth, 2], path[depth, 3] = item + 1, -1, room, pieces - count
        worth[depth, 0], worth[depth, 1] = value, 0.0
        path[depth, 4] = -1
        for constraint in range(len(duals)):  # Bonuses come first.
            if duals[constraint] <= 0:
                break
            following = constraint_starts[constraint] + state[constraint]
            if state[constraint] and following < constraint_starts[constraint + 1]:
                wanted = constraint_items[following]
                if wanted > item and weights[wanted] <= room:
                    worth[depth, 1] += duals[constraint]
                    path[depth, 4] = max(path[depth, 4], wanted)
        if value > floor and room + kerf * (max_pieces - pieces + count) <= max_waste:
            if listing and written == len(found):
                return written, last, -1
            row = written if listing else 0
            found[row, 0] = depth
            for level in range(depth):
                found[row, 1 + 2 * level], found[row, 2 + 2 * level] = path[level, 0], path[level, 1]
            written, last = row + 1, value
            if not listing:
                floor = value + 1e-13 * abs(value)
    return written, last, budget


@compiled(f"Tuple((i8, f8, i8))({_ARGUMENTS}, f8, i8, i8, i8[:, ::1])")
def find_patterns(
    items: Items,
    shape: Shape,
    constraints: Constraints,
    table: Floats,
    threshold: float,
    budget: int,
    reuse: int,
    found: Ints,
) -> tuple[int, float, int]:
    """Write the best pattern, then varied good ones in which no item appears over `reuse` times.

    With `reuse` 0, write every pattern above the threshold instead. Returns how many, a bound on any
    pattern's value, and the budget left by the search for the best one, negative if it is unfinished.
    """
    weights, limits, _, hopes, ratios = items
    capacity, max_pieces, _, shift, _ = shape
    layered = table.shape[1] > 1
    quota = np.full(len(weights), max(1, reuse), np.int64)
    bound = min(table[0, max_pieces * layered, capacity >> shift], capacity * ratios[0])
    written, left, spare = 0, budget, _VARIETY_STEPS
    for first in range(-1, len(weights)):
        ceiling = bound
        if first >= 0:
            if quota[first] <= 0:
                continue
            ceiling = _NEVER
            for count in range(1, min(limits[first], 50) + 1):
                rest = capacity - count * weights[first]
                ahead = table[first + 1, (max_pieces - count) * layered, rest >> shift]
                ceiling = max(ceiling, count * hopes[first] + ahead)
        if ceiling <= threshold and reuse:
            if first < 0:
                break
            continue
        # Aim high first: a high floor prunes nearly everything.
        for share in (1e-7, 0.25, 1.0):
            floor = threshold if share == 1.0 or not reuse else ceiling - share * (ceiling - threshold)
            allowed = left if first < 0 else 40 * len(weights) + 500
            hits, value, rest = _descend(
                items, shape, constraints, table, quota, first, floor, allowed, found[written:], reuse == 0
            )
            if first < 0:
                left = rest
                if not reuse:
                    return hits, bound, left
                if rest >= 0:
                    bound = min(bound, value + 1e-13 * abs(value))
                elif not hits and share < 1.0:
                    left = budget
            else:
                spare -= allowed - rest + found.shape[1]
            if hits:
                for level in range(found[written, 0]):
                    quota[found[written, 1 + 2 * level]] -= 1
                written += 1
                break
        if written == len(found) or spare < 0 or (written == 0 and left >= 0):
            break
    return written, bound, left


@compiled()
def _useful(
    by_weight: Ints, weights: Ints, profits: Floats, limits: Ints, capacity: int, keep_losses: bool
) -> tuple[Ints, Items]:
    order, most, size = np.empty(len(weights), np.int64), np.empty(len(weights), np.int64), 0
    sizes, gains = np.empty(len(weights), np.int64), np.empty(len(weights))
    for item in by_weight:
        order[size], sizes[size], gains[size] = item, weights[item], profits[item]
        most[size] = min(limits[item], capacity // weights[item])
        size += most[size] > 0 and (keep_losses or profits[item] > 0)
    ratios = np.zeros(size + 1)
    for at in range(size - 1, -1, -1):
        ratios[at] = max(ratios[at + 1], gains[at] / sizes[at] * (1 + 1e-14))
    return order[:size], (sizes[:size], most[:size], gains[:size], gains[:size], ratios)


@compiled(
    "f8(i8[::1], i8[::1], f8[:, ::1], f8[::1], i8[:, ::1], i8[:, ::1], i8, i8, "
    "f8[:, :, ::1], i8[:, :, ::1], f8[:, ::1])"
)
def find_for_many(
    by_weight: Ints, weights: Ints, profits: Floats, thresholds: Floats, limits: Ints, shapes: Ints,
    budget: int, reuse: int, scratch: Floats, found: Ints, results: Floats,
) -> float:  # fmt: skip
    """`find_patterns` for each row, with no constraints. Neighbouring rows of equal profits share a table.

    Each row of `results` gets what `find_patterns` returns, and `found` names the items themselves.
    Returns how many cells of `scratch` were filled.
    """
    longest, shift, cells = shapes[:, 0].max(), shapes[0, 3], 0.0
    nothing = np.zeros(len(weights) + 1, np.int64)
    constraints = nothing, nothing, nothing, nothing, nothing, np.zeros(0)
    order, items = nothing[:0], (nothing[:0], nothing[:0], np.zeros(0), np.zeros(0), np.zeros(0))
    table, filled, known_waste = scratch[:1], False, -1
    for row in range(len(profits)):
        capacity, max_waste = shapes[row, 0], shapes[row, 2]
        waste = longest if max_waste == capacity else max_waste
        same = row > 0 and waste == known_waste
        for item in range(len(weights) if same else 0):
            same = (
                same
                and profits[row, item] == profits[row - 1, item]
                and limits[row, item] == limits[row - 1, item]
            )
        if not same:
            order, items = _useful(by_weight, weights, profits[row], limits[row], longest, waste < longest)
            filled, known_waste = False, waste
        results[row, 0], results[row, 1], results[row, 2] = 0, capacity * items[4][0], budget
        if results[row, 1] <= thresholds[row]:
            continue
        if not filled:
            table = scratch[: len(order) + 1]
            fill_table(items[0] >> shift, items[1], items[2], longest if shift else waste, table)
            filled, cells = True, cells + table.size
        shape = capacity, shapes[row, 1], max_waste, shift, 0
        written, results[row, 1], results[row, 2] = find_patterns(
            items, shape, constraints, table, thresholds[row], budget, reuse, found[row]
        )
        results[row, 0] = written
        for pattern in range(written):
            for level in range(found[row, pattern, 0]):
                found[row, pattern, 1 + 2 * level] = order[found[row, pattern, 1 + 2 * level]]
    return cells
