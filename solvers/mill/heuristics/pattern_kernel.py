"""Anneals the pieces in one grade's rolls.

A demand may be missed for a while, and a closing stock exceeded. Such a fault costs what the LP pays for
the piece, and a strain that rises for as long as the fault stays.
"""

import math
from typing import NamedTuple

from lotcut.solvers.backends.compiled import compiled, inlined
from lotcut.solvers.data.arrays import Floats, Ints

#: The columns of the table of rows. An item has one for each demand, and a last one for its closing stock.
#: There a fault is a piece above the LIMIT; elsewhere LIMIT is -1, and a fault is a piece that is missed.
ITEM, WHEN, LIMIT, STOCK, FAULTS = range(5)
#: Of their costs.
PRICE, STRAIN = range(2)
#: Of the lines.
CAPACITY, MOST_PIECES, MOST_WASTE, MOST_DISTINCT = range(4)
#: Of the rolls. Their pieces follow; a roll with none is not slit.
LINE, PERIOD, HELD, PIECES = range(4)
#: Of the fillers, sorted by width: no piece, one or two. -1 stands for none.
WIDTH, FIRST, SECOND = range(3)
#: The temperature, the shares by which a round raises and lowers a strain, and the cost of a step of waste.
Schedule = tuple[float, float, float, float]
_MOST_FILLERS, _MOST_DRAWS = 16, 12
#: In temperatures.
_LEAST_STRAIN = 4.0


class State(NamedTuple):
    rows: Ints
    costs: Floats
    #: By period and item: the row that a piece goes to, and its cost.
    row_at: Ints
    piece_costs: Floats
    weights: Ints
    lines: Ints
    #: By line and period: the cost of a roll, and how many more may be slit up to then.
    roll_costs: Floats
    spare: Ints
    #: By period: what a piece too many typically costs. It is the unit of temperatures.
    losses: Floats
    rolls: Ints
    fillers: Ints
    #: By room: the widest filler that fits.
    widest: Ints
    #: The count of the rows that had faults at the round's start, and those rows.
    faulty: Ints
    #: Room for one roll.
    trial: Ints
    random: Ints


@inlined
def _draw(state: State, below: int) -> int:
    state.random[0] = state.random[0] * 48271 % 2147483647
    return int((state.random[0] * below) >> 31)


@inlined
def _gain(state: State, item: int, period: int, ahead: int) -> float:
    """What one piece more would cost, after so many others of its item."""
    rows, costs, row = state.rows, state.costs, state.row_at[period, item]
    cost: float = state.piece_costs[period, item]
    while rows[row, LIMIT] < 0:
        if (ahead := ahead - rows[row, FAULTS]) < 0:
            return cost - float(costs[row, PRICE] + costs[row, STRAIN])
        row += 1
    over = rows[row, STOCK] + ahead >= rows[row, LIMIT]
    return cost + float(over * (costs[row, PRICE] + costs[row, STRAIN]))


@inlined
def _cut(state: State, item: int, period: int, sign: int) -> float:
    """Cut one piece more or less. Returns the change in cost."""
    rows, costs, row = state.rows, state.costs, state.row_at[period, item]
    cost: float = sign * state.piece_costs[period, item]
    while rows[row, LIMIT] < 0:
        if rows[row, FAULTS] if sign > 0 else not rows[row, STOCK]:
            rows[row, FAULTS] -= sign
            return cost - sign * float(costs[row, PRICE] + costs[row, STRAIN])
        rows[row, STOCK] += sign
        row += 1
    rows[row, STOCK] += sign
    more = max(0, rows[row, STOCK] - rows[row, LIMIT]) - rows[row, FAULTS]
    rows[row, FAULTS] += more
    return cost + float(more * (costs[row, PRICE] + costs[row, STRAIN]))


@inlined
def _cut_all(state: State, roll: Ints, first: int, sign: int) -> float:
    cost = 0.0
    for place in range(first, roll[HELD]):
        cost += _cut(state, roll[PIECES + place], roll[PERIOD], sign)
    return cost


@inlined
def _best_filler(state: State, room: int, waste: float, knives: int, period: int) -> tuple[int, float]:
    """Among those that nearly fill the room, and the empty one."""
    fillers, chosen, least = state.fillers, 0, 0.0
    widest = state.widest[min(room, len(state.widest) - 1)]
    if fillers[max(0, widest - _MOST_FILLERS), WIDTH] == fillers[widest, WIDTH]:
        widest -= _draw(state, widest - state.widest[max(0, fillers[widest, WIDTH] - 1)] + 1)
    for filler in range(widest, max(0, widest - _MOST_FILLERS) if knives else widest, -1):
        if room - fillers[filler, WIDTH] > waste:
            break
        first, second = fillers[filler, FIRST], fillers[filler, SECOND]
        if second < 0 or knives > 1:
            cost = _gain(state, first, period, 0)
            cost += _gain(state, second, period, int(first == second)) if second >= 0 else 0.0
            if cost < least:
                chosen, least = filler, cost
    return chosen, least


@inlined
def _allowed(state: State, roll: Ints) -> bool:
    line, distinct = state.lines[roll[LINE]], 0
    waste = line[CAPACITY]
    for place in range(PIECES, PIECES + roll[HELD]):
        new, waste = True, waste - state.weights[roll[place]]
        for other in range(PIECES, place):
            new &= roll[other] != roll[place]
        distinct += new
    return bool(not roll[HELD] or (waste <= line[MOST_WASTE] and distinct <= line[MOST_DISTINCT]))


@inlined
def _book(state: State, roll: Ints, sign: int) -> bool:
    """Count a roll on its line, or take it off. Returns whether the line has that many."""
    enough = True
    for period in range(roll[PERIOD], state.spare.shape[1] * (roll[HELD] > 0)):
        state.spare[roll[LINE], period] -= sign
        enough &= state.spare[roll[LINE], period] >= 0
    return enough


@inlined
def _roll_near(state: State, period: int, item: int) -> int:
    """By preference one of that period, or else, with `period` below 0, one that holds the item."""
    rolls, roll = state.rolls, 0
    for _ in range(_MOST_DRAWS):
        roll = _draw(state, len(rolls))
        if rolls[roll, PERIOD] == period:
            break
        for place in range(PIECES, PIECES + rolls[roll, HELD] * (period < 0)):
            if rolls[roll, place] == item:
                return roll
    return roll


@inlined
def _try(state: State, roll: Ints, same: int, room: int, waste: float, temperature: float) -> None:
    """Fill up the trial roll, and let it take the place of this one, with which it has `same` pieces."""
    trial, count = state.trial, state.trial[HELD]
    change = _cut_all(state, roll, same, -1) + _cut_all(state, trial, same, 1)
    knives = state.lines[trial[LINE], MOST_PIECES] - count
    filler, filling = _best_filler(state, room, waste, knives, trial[PERIOD])
    for side in (FIRST, SECOND):
        if state.fillers[filler, side] >= 0:
            trial[PIECES + trial[HELD]] = state.fillers[filler, side]
            trial[HELD] += 1
    change += state.roll_costs[trial[LINE], trial[PERIOD]] + filling if trial[HELD] else 0.0
    change -= state.roll_costs[roll[LINE], roll[PERIOD]] if roll[HELD] else 0.0
    if change < -temperature * math.log((_draw(state, 1 << 30) + 1) * 0.5**30) and _allowed(state, trial):
        _book(state, roll, -1)
        if _book(state, trial, 1):
            _cut_all(state, trial, count, 1)
            for place in range(PIECES + trial[HELD]):
                roll[place] = trial[place]
            return
        _book(state, trial, -1)
        _book(state, roll, 1)
    trial[HELD] = count
    _cut_all(state, trial, same, -1)
    _cut_all(state, roll, same, 1)


@inlined
def _draw_pieces(state: State, count: int, wanted: int, item: int, room: int) -> int:
    """Bring the trial roll to `wanted` pieces: `item`, if any, and those of others. Returns the room left."""
    trial, knives = state.trial, state.lines[state.trial[LINE], MOST_PIECES]
    while count < knives and (item >= 0 or count < wanted or room >= len(state.widest)):
        if item < 0:
            other = state.rolls[_roll_near(state, trial[PERIOD], -1)]
            item = other[PIECES + _draw(state, other[HELD])] if other[HELD] else -1
        if item < 0 or state.weights[item] > room:
            break
        trial[PIECES + count], room, count, item = item, room - state.weights[item], count + 1, -1
    trial[HELD] = count
    return room if count <= knives else -1


@inlined
def _move(state: State, heat: float, strain: float, waste_cost: float) -> None:
    """Take some pieces out of a roll, put in some that are drawn, and fill it up; or move it, or drop it."""
    rolls, trial, missed = state.rolls, state.trial, -1
    if state.faulty[0] and _draw(state, 2):
        fault = state.rows[state.faulty[1 + _draw(state, state.faulty[0])]]
        missed, period = (fault[ITEM], fault[WHEN]) if fault[LIMIT] < 0 else (-1, -1)
        roll = rolls[_roll_near(state, period, fault[ITEM])]
    else:
        roll = rolls[_draw(state, len(rolls))]
    line, period, held, kind = roll[LINE], roll[PERIOD], roll[HELD], _draw(state, 100)
    kept = max(0, held - 1 - _draw(state, 3) - (kind > 90))
    drawn = max(0, held - kept - 1 - _draw(state, 3)) + (kind > 80)
    if not held or kind < 12:
        line = _draw(state, len(state.lines)) if kind % 2 else line
        period += (_draw(state, 3) - 1) * (1 + _draw(state, 1 + _draw(state, 5)))
        if not 0 <= period < len(state.row_at) or state.roll_costs[line, period] == math.inf:
            return
        kept, drawn = (held, 0) if held and kind < 6 else (kept, drawn + (not held) * _draw(state, 4))
    trial[LINE], trial[PERIOD], trial[HELD] = line, period, 0
    temperature = heat * state.losses[period]
    if 12 <= kind < 14:
        _try(state, roll, 0, 0, 0.0, temperature)
        return
    room = state.lines[line, CAPACITY]
    # More waste than this could not be made up for, by mending faults of the greatest `strain`.
    leeway = 3 * (strain + 20 * temperature) / waste_cost + state.lines[roll[LINE], CAPACITY] * (held > 0)
    for place in range(PIECES + held - 1, PIECES - 1, -1):
        if place >= PIECES + kept:
            pick = PIECES + _draw(state, place - PIECES + 1)
            roll[pick], roll[place] = roll[place], roll[pick]
        else:
            trial[place], room = roll[place], room - state.weights[roll[place]]
        leeway -= state.weights[roll[place]]
    room = _draw_pieces(state, kept, kept + drawn, missed, room)
    # An order that is nearly met may need a roll that is not full.
    room = room if kind % 16 or room < 0 else _draw(state, room + 1)
    if room >= 0 and room - state.fillers[state.widest[min(room, len(state.widest) - 1)], WIDTH] <= leeway:
        _try(state, roll, kept * (period == roll[PERIOD]), room, leeway, temperature)


@inlined
def _cost(state: State) -> float:
    cost = 0.0
    for roll in range(len(state.rolls)):
        line, period = state.rolls[roll, LINE], state.rolls[roll, PERIOD]
        cost += state.roll_costs[line, period] if state.rolls[roll, HELD] else 0.0
        for place in range(PIECES, PIECES + state.rolls[roll, HELD]):
            cost += state.piece_costs[period, state.rolls[roll, place]]
    return cost


@compiled(
    "f8(Tuple((i8[:, ::1], f8[:, ::1], i8[:, ::1], f8[:, ::1], i8[::1], i8[:, ::1], f8[:, ::1], i8[:, ::1],"
    " f8[::1], i8[:, ::1], i8[:, ::1], i8[::1], i8[::1], i8[::1], i8[::1])),"
    " UniTuple(f8, 4), i8, i8, f8, i8[:, ::1])"
)
def anneal(tables: State, schedule: Schedule, rounds: int, moves: int, record: float, best: Ints) -> float:
    """Run rounds of moves. Rolls without a fault that cost less than the record go to `best`.

    Returns the new record.
    """
    state = State(*tables)
    temperature, rise, fall, waste_cost = schedule
    for _ in range(rounds):
        state.faulty[0], greatest = 0, 0.0
        for row in range(len(state.rows)):
            strain = state.costs[row, STRAIN] * (1 + rise if state.rows[row, FAULTS] else 1 - fall)
            least = _LEAST_STRAIN * temperature * state.losses[state.rows[row, WHEN]]
            state.costs[row, STRAIN] = min(1e12 * least, max(least, strain))
            if state.rows[row, FAULTS]:
                greatest = max(greatest, state.costs[row, STRAIN])
                state.faulty[0] += 1
                state.faulty[state.faulty[0]] = row
        cost = math.inf if state.faulty[0] else _cost(state)
        if cost < record:
            record = cost
            for roll in range(len(best)):
                for column in range(best.shape[1]):
                    best[roll, column] = state.rolls[roll, column]
        for _ in range(moves):
            _move(state, temperature, greatest, waste_cost)
    return record
