"""Anneals one machine's setups. The lots follow from them, so one move can shift time across many periods.

From the last slot back, each setup makes what falls due until the next one. Where that is too much for
the machine, the rolls that cost least to make sooner, with the time at its price, go to their line's setup
before.
"""

from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.compiled import compiled, inlined
from lotcut.solvers.data.arrays import Flags, Floats, Ints
from lotcut.solvers.mill.heuristics.lot_kernel import LOTS, Lots

_COST, _OVERTIME = range(2)
_MOVES_A_STAGE = 256


class _Sizes(NamedTuple):
    """By slot: each line's rolls made, those left to earlier slots, and the slot's cost and overtime."""

    made: Ints
    left: Ints
    totals: Floats


@inlined
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@compiled()
def _empty(slots: int, lines: int) -> _Sizes:
    made, left = np.zeros((slots, lines), np.int64), np.zeros((slots + 1, lines), np.int64)
    return _Sizes(made, left, np.zeros((slots, 2)))


@inlined
def _size_slot(lots: Lots, due: Ints, setups: Flags, prices: Floats, slot: int, sizes: _Sizes) -> None:
    roll_cost, setup_cost, most, usage, setup_usage, least, capacity = lots
    made, left, over = sizes.made, sizes.left, -capacity[slot]
    for line in range(len(usage)):
        wanted = left[slot + 1, line] + due[slot, line]
        made[slot, line] = rolls = wanted * (setups[slot, line] if slot else True)
        left[slot, line] = wanted - rolls
        if rolls:
            over += setup_usage[line] + usage[line] * max(rolls, least[line])
    while over > 1e-9:
        chosen, cheapest = -1, np.inf
        for line in range(len(usage)):
            if made[slot, line] > least[line] and usage[line]:
                before = slot - 1
                while before and not setups[before, line]:
                    before -= 1
                rate = (roll_cost[line, before] - roll_cost[line, slot]) / usage[line] + prices[before]
                if most[line, before] and rate < cheapest:
                    chosen, cheapest = line, rate
        if chosen < 0:
            break
        rolls = int(min(made[slot, chosen] - least[chosen], np.ceil(over / usage[chosen] - 1e-9) or 1.0))
        made[slot, chosen] -= rolls
        left[slot, chosen] += rolls
        over -= rolls * usage[chosen] + setup_usage[chosen] * (made[slot, chosen] == 0)
    cost = 0.0
    for line in range(len(usage)):
        if made[slot, line]:
            rolls = max(made[slot, line], least[line]) if slot else made[slot, line]
            cost += rolls * roll_cost[line, slot] + setup_cost[line, slot] if most[line, slot] else np.inf
    sizes.totals[slot, _COST], sizes.totals[slot, _OVERTIME] = cost, over if over > 1e-9 else 0.0


@inlined
def _choose_flips(setups: Flags, flips: Ints) -> int:
    """Add or drop a setup, or move one, and perhaps another line's out of its way. Returns how many."""
    slots, lines = setups.shape
    line, slot, draw = _below(lines), 1 + _below(slots - 1), np.random.random()
    for _ in range(slots * (draw > 0.3)):
        if setups[slot, line]:
            break
        slot = slot + 1 if slot + 1 < slots else 1
    flips[0, 0], flips[0, 1] = slot, line
    target = slot + (1 if np.random.random() < 0.8 else 2 + _below(1 + _below(4))) * (2 * _below(2) - 1)
    if draw <= 0.3 or not 0 < target < slots or setups[target, line]:
        return 1
    flips[1, 0], flips[1, 1] = target, line
    other = _below(lines)
    for _ in range(lines):
        if setups[target, other]:
            break
        other = other + 1 if other + 1 < lines else 0
    if draw <= 0.55 or not setups[target, other]:
        return 2
    flips[2, 0], flips[2, 1] = target, other
    target = slot if draw > 0.7 else 2 * target - slot
    flips[3, 0], flips[3, 1] = target, other
    return 4 if 0 < target < slots and not setups[target, other] else 3


@inlined
def _size_anew(
    lots: Lots, due: Ints, setups: Flags, prices: Floats, first: int, last: int, now: _Sizes, trial: _Sizes
) -> tuple[int, float, float]:
    """From `last` back, until nothing changes. Returns that slot, and the change in cost and overtime."""
    lines, cost, overtime = setups.shape[1], 0.0, 0.0
    for line in range(lines):
        trial.left[last + 1, line] = now.left[last + 1, line]
    for slot in range(last, -1, -1):
        _size_slot(lots, due, setups, prices, slot, trial)
        cost += trial.totals[slot, _COST] - now.totals[slot, _COST]
        overtime += trial.totals[slot, _OVERTIME] - now.totals[slot, _OVERTIME]
        settled = slot <= first
        for line in range(lines * settled):
            settled &= trial.left[slot, line] == now.left[slot, line]
        if settled:
            return slot, cost, overtime
    return 0, cost, overtime


@compiled(f"f8({LOTS}, i8[:, ::1], i8[:, ::1], f8[::1], i8, f8, f8, f8, i8)")
def anneal(
    lots: Lots, best: Ints, needed: Ints, prices: Floats,
    moves: int, hot: float, cold: float, penalty: float, seed: int,
) -> float:  # fmt: skip
    """As `lot_kernel.anneal`, but `best` only lends its setups, and may come back worse."""
    np.random.seed(seed)
    lines, slots = best.shape
    due, setups = np.zeros((slots, lines), np.int64), np.zeros((slots, lines), np.bool_)
    for line in range(lines):
        for slot in range(1, slots):
            due[slot, line] = needed[line, slot] - needed[line, slot - 1]
            setups[slot, line] = best[line, slot] > 0
    now, trial, flips = _empty(slots, lines), _empty(slots, lines), np.zeros((4, 2), np.int64)
    cost, overtime, least_cost, least_overtime = 0.0, 0.0, np.inf, np.inf
    temperature, fine, fitted = hot, penalty, False
    for move in range(moves):
        if move % _MOVES_A_STAGE == 0:
            temperature = hot * (cold / hot) ** (move / moves)
            fine = max(0.1 * penalty, fine / 1.05) if fitted else min(100 * penalty, 1.05 * fine)
            fitted = False
        # The first move only sizes the lots of the start.
        count, first, last = (_choose_flips(setups, flips), slots, 0) if move else (0, 0, slots - 1)
        for at in range(count):
            slot, line = flips[at, 0], flips[at, 1]
            setups[slot, line] ^= True
            first, following = min(first, slot), slot + 1
            while following < slots and not setups[following, line]:
                following += 1
            last = max(last, following if following < slots else slot)
        first, costlier, later = _size_anew(lots, due, setups, prices, first, last, now, trial)
        if move and costlier + fine * later > -temperature * np.log(1.0 - np.random.random()):
            for at in range(count):
                setups[flips[at, 0], flips[at, 1]] ^= True
            continue
        for slot in range(first, last + 1):
            now.totals[slot, _COST] = trial.totals[slot, _COST]
            now.totals[slot, _OVERTIME] = trial.totals[slot, _OVERTIME]
            for line in range(lines):
                now.made[slot, line], now.left[slot, line] = trial.made[slot, line], trial.left[slot, line]
                setups[slot, line] = trial.made[slot, line] > 0
        cost, overtime = cost + costlier, overtime + later if overtime + later > 1e-9 else 0.0
        fitted = fitted or not overtime
        if (overtime, cost + 1e-9) < (least_overtime, least_cost):
            least_overtime, least_cost = overtime, cost
            for line in range(lines):
                for slot in range(slots):
                    best[line, slot] = now.made[slot, line]
    return least_overtime
