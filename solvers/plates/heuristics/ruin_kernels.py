"""Ruin and recreate for a few hundred pieces on plates, after Gardeyn and Wauters.

The plates in use always cost less than the best packing so far, and the search tries to get the
pieces that are left out onto them. Strips and stacks grow and shrink with their pieces.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints

# Rows of a packing. For each piece: whether it is turned, and its stack (-1 if left out). For each
# stack: its strip. For each strip: its plate. For each plate: its type.
TURNED, STACK, STRIP, PLATE, SHEET = range(5)
# Rows of the sizes that follow from a packing.
_STACK_WIDTH, _STACK_HEIGHT, _STRIP_WIDTH, _STRIP_HEIGHT, _USED, _LEAVES, _RENUMBERED = range(7)
# Columns of `pieces`, and of `sheets`.
WIDTH, HEIGHT, MATERIAL, CUTS = range(4)
STOCK, AVAILABLE, TALLEST, LEAST_LEFTOVER, MOST_LEFTOVER, KERF = range(4, 10)
# Columns of `prices`; entries of the caps and of the totals, which also count what is in use.
AREA, CREDIT = range(2)
COST, _STACKS, _STRIPS, _PLATES, _SPARE_LEFTOVERS = range(1, 6)
# The chance to overlook a place; the slack in accepting a worse packing, in mean piece areas; what free
# room counts against pieces left out; and the weight that such a piece gains in each round.
_BLINK = 0.03
_TEMPERATURE = 0.02
_ROOM_WEIGHT = 0.3
_PRESSURE = 0.002


@compiled("f8(i8[:, ::1], f8[:, ::1], i8, i8)")
def _credit(sheets: Ints, prices: Floats, sheet: int, used: int) -> float:
    room = min(sheets[sheet, HEIGHT] - used, sheets[sheet, MOST_LEFTOVER])
    leaves = room >= sheets[sheet, LEAST_LEFTOVER] > 0
    return float((room - sheets[sheet, KERF]) * prices[sheet, CREDIT]) if leaves else 0.0


@compiled()
def _copy(source: Ints, target: Ints) -> None:
    """A slice assignment would take seconds longer to compile."""
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@compiled("i8(i8[:, ::1], i8[:, ::1], i8, i8)")
def _renumber(packing: Ints, scratch: Ints, row: int, count: int) -> int:
    """Number what `row` points at from 0, leaving out what is empty. Returns how many there are."""
    numbers, parents = scratch[0], scratch[1]
    numbers[:] = -1
    found = 0
    for child in range(count):
        old = packing[row, child]
        if old >= 0:
            if numbers[old] < 0:
                numbers[old], parents[found] = found, packing[row + 1, old]
                found += 1
            packing[row, child] = numbers[old]
    for parent in range(found):
        packing[row + 1, parent] = parents[parent]
    return found


@compiled()
def _measure(
    pieces: Ints, sheets: Ints, prices: Floats, limit: int, packing: Ints, sizes: Ints, totals: Floats
) -> None:
    """Work out all sizes and totals. The largest leftovers use up the limit."""
    stacks = _renumber(packing, sizes[_RENUMBERED:], STACK, len(pieces))
    strips = _renumber(packing, sizes[_RENUMBERED:], STRIP, stacks)
    plates = _renumber(packing, sizes[_RENUMBERED:], PLATE, strips)
    sizes[:_RENUMBERED] = 0
    for piece in range(len(pieces)):
        stack, turned = packing[STACK, piece], packing[TURNED, piece]
        if stack >= 0:
            sizes[_STACK_WIDTH, stack] = max(sizes[_STACK_WIDTH, stack], pieces[piece, turned])
            sizes[_STACK_HEIGHT, stack] += pieces[piece, 1 - turned]
    for stack in range(stacks):
        strip = packing[STRIP, stack]
        sizes[_STRIP_WIDTH, strip] += sizes[_STACK_WIDTH, stack]
        sizes[_STRIP_HEIGHT, strip] = max(sizes[_STRIP_HEIGHT, strip], sizes[_STACK_HEIGHT, stack])
    for strip in range(strips):
        sizes[_USED, packing[PLATE, strip]] += sizes[_STRIP_HEIGHT, strip]
    area, credit = 0.0, 0.0
    for plate in range(plates):
        area += prices[packing[SHEET, plate], AREA]
    if limit:
        earns = np.zeros(plates)
        for plate in range(plates):
            earns[plate] = _credit(sheets, prices, packing[SHEET, plate], sizes[_USED, plate])
        while limit and plates and earns.max() > 0:
            best = earns.argmax()
            sizes[_LEAVES, best], credit, limit = 1, credit + earns[best], limit - 1
            earns[best] = 0.0
    totals[AREA], totals[COST], totals[_SPARE_LEFTOVERS] = area, area - credit, limit
    totals[_STACKS], totals[_STRIPS], totals[_PLATES] = stacks, strips, plates


@compiled()
def _worth(width: int, height: int) -> float:
    """One large free rectangle is worth more than two halves of it."""
    area = float(width) * height
    return area * area


@compiled()
def _lost_credit(sheets: Ints, prices: Floats, packing: Ints, sizes: Ints, plate: int, growth: int) -> float:
    if not sizes[_LEAVES, plate]:
        return 0.0
    sheet, used = packing[SHEET, plate], sizes[_USED, plate]
    return _credit(sheets, prices, sheet, used) - _credit(sheets, prices, sheet, used + growth)


@compiled()
def _may_lie(pieces: Ints, piece: int, turned: int, sheets: Ints, sheet: int) -> bool:
    same = pieces[piece, MATERIAL] == sheets[sheet, MATERIAL]
    return bool(same and pieces[piece, CUTS + turned] & sheets[sheet, CUTS])


@compiled()
def _best_place(
    pieces: Ints,
    piece: int,
    sheets: Ints,
    prices: Floats,
    stacked: bool,
    packing: Ints,
    sizes: Ints,
    totals: Floats,
    cap: float,
) -> tuple[int, int, int]:
    """Where the piece spoils the least free room: (row, index, turned), for a stack, a strip or a plate."""
    least, place, allowance = np.inf, (-1, 0, 0), cap - totals[COST]
    stacks, strips = int(totals[_STACKS]) if stacked else 0, int(totals[_STRIPS])
    for turned in range(2):
        if not pieces[piece, CUTS + turned]:
            continue
        width, height = pieces[piece, turned], pieces[piece, 1 - turned]
        for option in range(stacks + strips + int(totals[_PLATES])):
            wide = high = across = level = 0
            if option < stacks:
                row, index, strip = STACK, option, packing[STRIP, option]
                wide, high = sizes[_STACK_WIDTH, option], sizes[_STACK_HEIGHT, option]
            else:
                row, index, strip = STRIP, option - stacks, option - stacks
            if strip < strips:
                plate, across, level = (
                    packing[PLATE, strip],
                    sizes[_STRIP_WIDTH, strip],
                    sizes[_STRIP_HEIGHT, strip],
                )
            else:
                row, index, plate = PLATE, strip - strips, strip - strips
            sheet = packing[SHEET, plate]
            if not _may_lie(pieces, piece, turned, sheets, sheet):
                continue
            full, end = sheets[sheet, WIDTH], sheets[sheet, WIDTH] - across
            top = sheets[sheet, HEIGHT] - sizes[_USED, plate]
            wider, higher = max(0, width - wide), max(0, high + height - level)
            if wider > end or higher > top or level + higher > sheets[sheet, TALLEST]:
                continue
            loss = _worth(full, top) - _worth(full, top - higher)
            loss += _worth(end, level) - _worth(end - wider, level + higher)
            if stacked:
                loss += _worth(wide, level - high) - _worth(wide + wider, level + higher - high - height)
            seen = loss < least and np.random.random() > _BLINK
            if seen and _lost_credit(sheets, prices, packing, sizes, plate, higher) <= max(0.0, allowance):
                least, place = loss, (row, index, turned)
    return place


@compiled()
def _open_plate(
    pieces: Ints,
    piece: int,
    sheets: Ints,
    prices: Floats,
    packing: Ints,
    sizes: Ints,
    totals: Floats,
    caps: Floats,
) -> tuple[int, int, int]:
    """Add a plate for the piece, of a random type among those within the caps."""
    plate, choices, chosen, way = int(totals[_PLATES]), 0, -1, 0
    leaves = totals[_SPARE_LEFTOVERS] > 0
    for sheet in range(len(sheets)):
        if totals[AREA] + prices[sheet, AREA] > caps[AREA]:
            continue
        stock = sheets[sheet, AVAILABLE]
        for other in range(plate if stock <= plate else 0):
            stock -= sheets[packing[SHEET, other], STOCK] == sheets[sheet, STOCK]
        for turned in range(2 if stock > 0 else 0):
            height = pieces[piece, 1 - turned]
            fits = pieces[piece, turned] <= sheets[sheet, WIDTH] and height <= sheets[sheet, TALLEST]
            cost = prices[sheet, AREA] - leaves * _credit(sheets, prices, sheet, height)
            if fits and _may_lie(pieces, piece, turned, sheets, sheet) and totals[COST] + cost <= caps[COST]:
                choices += 1
                if np.random.random() * choices < 1:
                    chosen, way = sheet, turned
    if chosen < 0:
        return -1, 0, 0
    credit = leaves * _credit(sheets, prices, chosen, 0)
    packing[SHEET, plate], sizes[_LEAVES, plate] = chosen, credit > 0
    totals[AREA] += prices[chosen, AREA]
    totals[COST] += prices[chosen, AREA] - credit
    totals[_PLATES] += 1
    totals[_SPARE_LEFTOVERS] -= credit > 0
    return PLATE, plate, way


@compiled()
def _put(
    pieces: Ints,
    piece: int,
    place: tuple[int, int, int],
    sheets: Ints,
    prices: Floats,
    packing: Ints,
    sizes: Ints,
    totals: Floats,
) -> None:
    row, index, turned = place
    for new in range(row - 1, TURNED, -1):  # A new strip, a new stack.
        number = int(totals[_STACKS + new - STACK])
        totals[_STACKS + new - STACK] += 1
        packing[new + 1, number], index = index, number
    packing[TURNED, piece], packing[STACK, piece] = turned, index
    strip = packing[STRIP, index]
    wider = max(0, pieces[piece, turned] - sizes[_STACK_WIDTH, index])
    sizes[_STACK_WIDTH, index] += wider
    sizes[_STRIP_WIDTH, strip] += wider
    sizes[_STACK_HEIGHT, index] += pieces[piece, 1 - turned]
    higher = max(0, sizes[_STACK_HEIGHT, index] - sizes[_STRIP_HEIGHT, strip])
    totals[COST] += _lost_credit(sheets, prices, packing, sizes, packing[PLATE, strip], higher)
    sizes[_STRIP_HEIGHT, strip] += higher
    sizes[_USED, packing[PLATE, strip]] += higher


@compiled("void(i8[:, ::1], i8, i8, i8)")
def _remove(packing: Ints, count: int, row: int, index: int) -> None:
    """Leave out all the pieces of one stack, strip or plate."""
    for piece in range(count):
        owner = packing[STACK, piece]
        for parent in range(STRIP, row + 1 if owner >= 0 else 0):
            owner = packing[parent, owner]
        if owner == index:
            packing[STACK, piece] = -1


@compiled()
def _ruin(packing: Ints, count: int, totals: Floats) -> None:
    for _ in range(np.random.randint(1, 6) if totals[_PLATES] else 0):
        draw = np.random.random()
        if draw < 0.4:
            packing[STACK, np.random.randint(count)] = -1
        else:
            row = STACK if draw < 0.7 else STRIP if draw < 0.96 else PLATE
            _remove(packing, count, row, np.random.randint(int(totals[_STACKS + row - STACK])))


@compiled()
def _emptiest(areas: Floats, packing: Ints, plates: int) -> int:
    filled = np.zeros(plates)
    for piece in range(len(areas)):
        if packing[STACK, piece] >= 0:
            filled[packing[PLATE, packing[STRIP, packing[STACK, piece]]]] += areas[piece]
    return int(filled.argmin())


@compiled()
def _queue(
    pieces: Ints, weights: Floats, current: Ints, trial: Ints, absent: Ints, keys: Floats
) -> tuple[int, float]:
    """List the trial's absent pieces, roughly the tallest or the heaviest first, or at random.

    Returns their number, and the weight of those that the current packing leaves out.
    """
    waiting, left_out, style = 0, 0.0, np.random.random()
    for piece in range(len(pieces)):
        left_out += weights[piece] * (current[STACK, piece] < 0)
        if trial[STACK, piece] < 0:
            size = pieces[piece, HEIGHT] if style < 0.4 else weights[piece] if style < 0.85 else 1.0
            key, at = size * (1 + 0.3 * np.random.random()), waiting
            while at and keys[at - 1] < key:
                absent[at], keys[at] = absent[at - 1], keys[at - 1]
                at -= 1
            absent[at], keys[at] = piece, key
            waiting += 1
    return waiting, left_out


@compiled()
def _free_room(sheets: Ints, stacked: bool, packing: Ints, sizes: Ints, totals: Floats) -> float:
    worth = 0.0
    for plate in range(int(totals[_PLATES])):
        sheet = packing[SHEET, plate]
        worth += _worth(sheets[sheet, WIDTH], sheets[sheet, HEIGHT] - sizes[_USED, plate])
    for strip in range(int(totals[_STRIPS])):
        width = sheets[packing[SHEET, packing[PLATE, strip]], WIDTH]
        worth += _worth(width - sizes[_STRIP_WIDTH, strip], sizes[_STRIP_HEIGHT, strip])
    for stack in range(int(totals[_STACKS]) if stacked else 0):
        level = sizes[_STRIP_HEIGHT, packing[STRIP, stack]]
        worth += _worth(sizes[_STACK_WIDTH, stack], level - sizes[_STACK_HEIGHT, stack])
    return float(np.sqrt(worth))


@compiled("i8(i8[:, ::1], i8[:, ::1], f8[:, ::1], b1, i8, i8[:, ::1], f8[::1], f8[::1], f8, i8, i8)")
def repack(
    pieces: Ints,
    sheets: Ints,
    prices: Floats,
    stacked: bool,
    limit: int,
    best: Ints,
    caps: Floats,
    steps: Floats,
    floor: float,
    budget: int,
    seed: int,
) -> int:
    """Overwrite `best` with ever better packings within the caps on area and cost. Returns the work.

    After each success the caps fall to its area and its cost less `steps`. The search ends when the
    budget is spent or the cost cannot fall below `floor`.
    """
    np.random.seed(seed)
    count, work = len(pieces), 0
    current, trial = best.copy(), best.copy()
    sizes, totals = np.zeros((_RENUMBERED + 2, best.shape[1]), np.int64), np.zeros(6)
    areas = pieces[:, WIDTH].astype(np.float64) * pieces[:, HEIGHT]
    weights, absent, keys = areas.copy(), np.zeros(count, np.int64), np.zeros(count)
    current_room, counts, unit = -np.inf, totals.copy(), areas.mean()
    while work < budget and caps[COST] >= floor:
        _copy(current, trial)
        _ruin(trial, count, counts)
        _measure(pieces, sheets, prices, limit, trial, sizes, totals)
        while totals[_PLATES] and (totals[AREA] > caps[AREA] or totals[COST] > caps[COST]):
            _remove(trial, count, PLATE, _emptiest(areas, trial, int(totals[_PLATES])))
            _measure(pieces, sheets, prices, limit, trial, sizes, totals)
        waiting, before = _queue(pieces, weights, current, trial, absent, keys)
        missing, allowed = 0.0, before - _TEMPERATURE * unit * np.log(1 - np.random.random())
        for piece in absent[:waiting]:
            place = _best_place(pieces, piece, sheets, prices, stacked, trial, sizes, totals, caps[COST])
            if place[0] < 0:
                place = _open_plate(pieces, piece, sheets, prices, trial, sizes, totals, caps)
            work += int(totals[_STACKS] * stacked + totals[_STRIPS] + totals[_PLATES]) + len(sheets) + 10
            if place[0] >= 0:
                _put(pieces, piece, place, sheets, prices, trial, sizes, totals)
                continue
            missing += weights[piece]
            if current_room > -np.inf and missing > allowed + unit:
                break
        work += 4 * count + 50
        room = _ROOM_WEIGHT * _free_room(sheets, stacked, trial, sizes, totals)
        if not missing:
            _measure(pieces, sheets, prices, limit, trial, sizes, totals)
            _copy(trial, best)
            caps[AREA] = min(caps[AREA], totals[AREA] - steps[AREA])
            caps[COST], room = totals[COST] - steps[COST], -np.inf
        if not missing or missing - room <= allowed - current_room:
            current, trial, current_room, counts = trial, current, room, totals.copy()
        for piece in range(count):  # A piece that keeps being left out gains weight, until others give way.
            weights[piece] += _PRESSURE * (areas[piece] - weights[piece]) * 0.1
            if current[STACK, piece] < 0:
                weights[piece] += _PRESSURE * areas[piece]
    return work
