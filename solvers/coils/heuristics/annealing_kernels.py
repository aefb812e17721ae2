"""The compiled moves of the annealing: they change fillings, and weigh cost against broken tolerances.

Amounts count strips from the densest coil.
"""

import math
from typing import NamedTuple

from lotcut.solvers.backends.compiled import compiled, inlined
from lotcut.solvers.data.arrays import Floats, Ints

#: The columns of the table of strips. STRAIN is the penalty for being one strip outside the window;
#: to leave the window at all counts as JUMP strips.
AMOUNT, PENALTY, LEAST, MOST, DEMAND, SURPLUS_COST, PRICE, JUMP, STRAIN = range(9)
#: Of the fillings, sorted by group and width. (strip, count) pairs follow.
WIDTH, GROUP, KINDS, PAIRS = range(4)
#: Of the coil types. SPARE lots are still available.
YIELD, WASTE_COST, ROOM, SPARE = range(4)
#: Of the groups. URGENCY is the greatest strain among its strips; negative while all are in their windows.
COST, URGENCY = range(2)
#: Of the lots. Their fillings follow; a lot with none is not cut.
SOURCE, HELD, WASTE, FILLINGS = range(4)
_MOST_CANDIDATES = 24


class State(NamedTuple):
    strips: Floats
    sources: Floats
    groups: Floats
    fillings: Ints
    lots: Ints
    #: By group and room: the widest filling that fits, or -1.
    widest: Ints
    #: By coil type and group: a sample of promising fillings, or -1 where the group is not allowed.
    samples: Ints
    source_sample: Ints
    #: Room for one lot's fillings.
    draft: Ints
    random: Ints


@inlined
def _draw(state: State, below: int) -> int:
    """Marsaglia's 32-bit xorshift, so that plans do not depend on numba's own generator."""
    bits = state.random[0]
    bits ^= (bits << 13) & 0xFFFFFFFF
    bits ^= bits >> 17
    bits ^= (bits << 5) & 0xFFFFFFFF
    state.random[0] = bits
    return (bits * below) >> 32  # type: ignore[no-any-return]


@inlined
def _tolerated(state: State, temperature: float) -> float:
    return -temperature * math.log((_draw(state, 1 << 30) + 1) * 0.5**30)


@inlined
def _surplus_cost(strips: Floats, strip: int, amount: float) -> float:
    within = min(amount, strips[strip, MOST])
    return float(strips[strip, SURPLUS_COST] * max(0.0, within - strips[strip, DEMAND]))


@inlined
def _penalty(strips: Floats, strip: int, amount: float) -> float:
    """The LP's price makes cutting too few, or too many, no gain; the strain makes it a loss."""
    short, over = strips[strip, LEAST] - amount, amount - strips[strip, MOST]
    if short > 0:
        return float(short * strips[strip, PRICE] + (short + strips[strip, JUMP]) * strips[strip, STRAIN])
    surplus = _surplus_cost(strips, strip, amount)
    if over > 0:
        return float(
            surplus - over * strips[strip, PRICE] + (over + strips[strip, JUMP]) * strips[strip, STRAIN]
        )
    return surplus


@inlined
def _add(state: State, filling: int, source: int, sign: int, keep: bool) -> float:
    """The change in cost and penalty from cutting a filling once more or less. `keep` applies it."""
    strips, fillings = state.strips, state.fillings
    change: float = sign * state.groups[fillings[filling, GROUP], COST]
    for pair in range(fillings[filling, KINDS]):
        strip, count = fillings[filling, PAIRS + 2 * pair], fillings[filling, PAIRS + 2 * pair + 1]
        amount = strips[strip, AMOUNT] + sign * count * state.sources[source, YIELD]
        penalty = _penalty(strips, strip, amount)
        change += penalty - strips[strip, PENALTY]
        if keep:
            strips[strip, AMOUNT], strips[strip, PENALTY] = amount, penalty
    return change


@inlined
def _best_fit(state: State, widest: int, source: int, shun: int, leeway: float) -> tuple[int, float]:
    """The best filling of a group that is about as wide as `widest`, with its change less the width used."""
    fillings, rate = state.fillings, state.sources[source, WASTE_COST]
    chosen, best, filling = -1, math.inf, widest
    while (
        filling >= max(0, widest - _MOST_CANDIDATES) and fillings[filling, GROUP] == fillings[widest, GROUP]
    ):
        if rate * (fillings[widest, WIDTH] - fillings[filling, WIDTH]) > leeway:
            break
        if filling != shun:
            change = _add(state, filling, source, 1, False) - rate * fillings[filling, WIDTH]
            if change < best:
                chosen, best = filling, change
        filling -= 1
    return chosen, best


@inlined
def _widest(state: State, group: int, source: int, room: int) -> int:
    if state.samples[source, group, 0] < 0:
        return -1
    return int(state.widest[group, min(room, state.widest.shape[1] - 1)])


@inlined
def _exchange(state: State, lot: int, temperature: float, leeway: float) -> None:
    """Send this lot's last compartment to another lot and take one of its own, each refilled to fit."""
    lots, fillings, sources = state.lots, state.fillings, state.sources
    place, source = FILLINGS + lots[lot, HELD] - 1, lots[lot, SOURCE]
    ours, refill = lots[lot, place], _draw(state, 2)
    room = fillings[ours, WIDTH] + lots[lot, WASTE]
    for _ in range(16):
        other = _draw(state, len(lots))
        if other == lot or not lots[other, HELD]:
            continue
        far_place, far_source = FILLINGS + _draw(state, lots[other, HELD]), lots[other, SOURCE]
        theirs = lots[other, far_place]
        far_room = fillings[theirs, WIDTH] + lots[other, WASTE]
        if not refill and (fillings[theirs, WIDTH] > room or fillings[ours, WIDTH] > far_room):
            continue
        coming, going = theirs, ours
        if refill or far_source != source:
            coming = _widest(state, fillings[theirs, GROUP], source, room)
            going = _widest(state, fillings[ours, GROUP], far_source, far_room)
            if coming < 0 or going < 0:
                continue
            rate, far_rate = sources[source, WASTE_COST], sources[far_source, WASTE_COST]
            change = rate * fillings[ours, WIDTH] + far_rate * fillings[theirs, WIDTH]
            if change - rate * fillings[coming, WIDTH] - far_rate * fillings[going, WIDTH] > leeway:
                continue
            change += _add(state, ours, source, -1, True) + _add(state, theirs, far_source, -1, True)
            going, far_change = _best_fit(state, going, far_source, -1, leeway)
            _add(state, going, far_source, 1, True)
            coming, near_change = _best_fit(state, coming, source, -1, leeway)
            if change + far_change + near_change >= _tolerated(state, temperature):
                _add(state, going, far_source, -1, True)
                _add(state, ours, source, 1, True)
                _add(state, theirs, far_source, 1, True)
                return
            _add(state, coming, source, 1, True)
        lots[lot, place], lots[lot, WASTE] = coming, room - fillings[coming, WIDTH]
        lots[other, far_place], lots[other, WASTE] = going, far_room - fillings[going, WIDTH]
        return


@inlined
def _next_group(state: State, lot: int, replaced: int) -> int:
    """Mostly the group of the compartment being replaced, counted from the lot's last."""
    held = state.lots[lot, HELD]
    if replaced < held and _draw(state, 8):
        return int(state.fillings[state.lots[lot, FILLINGS + held - 1 - replaced], GROUP])
    return _draw(state, len(state.groups))


@inlined
def _refill(
    state: State, lot: int, source: int, kept: int, drawn: int, temperature: float, leeway: float
) -> None:
    """Keep a lot's first compartments, on a coil of this type; draw some anew; fit a last one to the rest.

    With `drawn` below 0 nothing is added.
    """
    lots, fillings, draft, rate = state.lots, state.fillings, state.draft, state.sources[source, WASTE_COST]
    old_source, held, room = lots[lot, SOURCE], lots[lot, HELD], int(state.sources[source, ROOM])
    count, last, most = kept, -1, len(draft)
    for at in range(kept):
        draft[at] = lots[lot, FILLINGS + at]
        room -= fillings[draft[at], WIDTH]
        if state.samples[source, fillings[draft[at], GROUP], 0] < 0:
            return
    while drawn >= 0 and count + 1 < most and (count < kept + drawn or room >= state.widest.shape[1]):
        group = _next_group(state, lot, count - kept)
        draft[count] = state.samples[source, group, _draw(state, state.samples.shape[2])]
        if draft[count] < 0:
            return
        room -= fillings[draft[count], WIDTH]
        count += 1
        if not _draw(state, 32):  # An order that is nearly met may need a coil that is not full.
            break
    if room < 0:
        return
    if drawn >= 0 and count < most:
        last = _widest(
            state,
            _next_group(state, lot, count - kept),
            source,
            room if _draw(state, 16) else _draw(state, room + 1),
        )
    change = rate * room if count or last >= 0 else 0.0
    change -= state.sources[old_source, WASTE_COST] * lots[lot, WASTE] if held else 0.0
    if change - (rate * fillings[last, WIDTH] if last >= 0 else 0.0) > leeway:
        return
    same = kept if source == old_source else 0
    for at in range(same, held):
        change += _add(state, lots[lot, FILLINGS + at], old_source, -1, True)
    for at in range(same, count):
        change += _add(state, draft[at], source, 1, True)
    if last >= 0:
        shun = lots[lot, FILLINGS + held - 1] if same == count == held - 1 else -1
        last, fitted = _best_fit(state, last, source, shun, leeway)
        change += fitted
    if change >= _tolerated(state, temperature):
        for at in range(same, held):
            _add(state, lots[lot, FILLINGS + at], old_source, 1, True)
        for at in range(same, count):
            _add(state, draft[at], source, -1, True)
        return
    if last >= 0:
        _add(state, last, source, 1, True)
        draft[count], room, count = last, room - fillings[last, WIDTH], count + 1
    state.sources[old_source, SPARE] += held > 0
    state.sources[source, SPARE] -= count > 0
    lots[lot, SOURCE], lots[lot, HELD], lots[lot, WASTE] = source, count, room
    for at in range(count):
        lots[lot, FILLINGS + at] = draft[at]


@inlined
def _move(state: State, temperature: float) -> None:
    """Pick a compartment, by preference of a group that breaks a tolerance, and try one change there."""
    lots, lot, held, urgency = state.lots, 0, 0, 0.0
    for _ in range(4):
        lot = _draw(state, len(lots))
        held = lots[lot, HELD]
        for end in range(FILLINGS + held - 1, FILLINGS + max(0, held - 3), -1):
            pick = FILLINGS + _draw(state, end - FILLINGS + 1)
            lots[lot, pick], lots[lot, end] = lots[lot, end], lots[lot, pick]
        group = (
            state.fillings[lots[lot, FILLINGS + held - 1], GROUP] if held else _draw(state, len(state.groups))
        )
        urgency = state.groups[group, URGENCY]
        if urgency > 0 or not held:
            break
    kind, source, leeway = _draw(state, 100), lots[lot, SOURCE], 1.5 * abs(urgency) + 4 * temperature
    if held and kind < 40:
        _exchange(state, lot, temperature, leeway)
        return
    kept, drawn = max(0, held - 2), 1
    if not held or kind < 54:
        source = state.source_sample[_draw(state, len(state.source_sample))]
        kept, drawn = _draw(state, held + 1), _draw(state, 3)
        if state.sources[source, SPARE] < 1 and not (held and source == lots[lot, SOURCE]):
            return
    elif kind < 55:
        kept, drawn = _draw(state, 2) * (held - 1), -1
    elif kind < 64:
        kept, drawn = held - 1, 0
    _refill(state, lot, source, kept, drawn, temperature, leeway)


@inlined
def _recount(state: State, base: Floats) -> float:
    """Work out amounts and penalties afresh, against drift. Returns the cost of the lots."""
    strips, lots, cost = state.strips, state.lots, 0.0
    for strip in range(len(strips)):
        strips[strip, AMOUNT] = base[strip]
        strips[strip, PENALTY] = _penalty(strips, strip, base[strip])
    for lot in range(len(lots)):
        for at in range(lots[lot, HELD]):
            _add(state, lots[lot, FILLINGS + at], lots[lot, SOURCE], 1, True)
            cost += state.groups[state.fillings[lots[lot, FILLINGS + at], GROUP], COST]
        if lots[lot, HELD]:
            cost += state.sources[lots[lot, SOURCE], WASTE_COST] * lots[lot, WASTE]
    for strip in range(len(strips)):
        cost += _surplus_cost(strips, strip, strips[strip, AMOUNT])
    return cost


@inlined
def _adapt(state: State, strip_groups: Ints, rise: float, fall: float, least: float) -> int:
    """Strain the strips that are outside their windows more, and the others less. Returns how many are."""
    strips, groups, broken = state.strips, state.groups, 0
    for group in range(len(groups)):
        groups[group, URGENCY] = 0.0
    for strip in range(len(strips)):
        outside = not strips[strip, LEAST] <= strips[strip, AMOUNT] <= strips[strip, MOST]
        strain = min(1e12 * least, max(least, strips[strip, STRAIN] * (1 + rise if outside else 1 - fall)))
        urgency = groups[strip_groups[strip], URGENCY]
        groups[strip_groups[strip], URGENCY] = max(abs(urgency), strain) * (
            1 if outside or urgency > 0 else -1
        )
        strips[strip, STRAIN] = strain
        strips[strip, PENALTY] = _penalty(strips, strip, strips[strip, AMOUNT])
        broken += outside
    return broken


@compiled(
    "f8(Tuple((f8[:, ::1], f8[:, ::1], f8[:, ::1], i8[:, ::1], i8[:, ::1], i8[:, ::1], i8[:, :, ::1],"
    " i8[::1], i8[::1], i8[::1])), f8[::1], i8[::1], UniTuple(f8, 3), i8, i8, f8, i8[:, ::1])"
)
def anneal(
    tables: State,
    base: Floats,
    strip_groups: Ints,
    schedule: tuple[float, float, float],
    rounds: int,
    moves: int,
    record: float,
    best: Ints,
) -> float:
    """Run rounds of moves. Lots that meet every window for less than the record go to `best`.

    `base` holds the amounts that other lots yield. Returns the new record.
    """
    state = State(*tables)
    temperature, rise, fall = schedule
    for _ in range(rounds):
        cost = _recount(state, base)
        if not _adapt(state, strip_groups, rise, fall, 0.3 * temperature) and cost < record:
            record = cost
            for lot in range(len(best)):
                for column in range(best.shape[1]):
                    best[lot, column] = state.lots[lot, column]
        for _ in range(moves):
            _move(state, temperature)
    return record
