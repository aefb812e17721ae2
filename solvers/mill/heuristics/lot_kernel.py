"""Lot sizing for given cuts, by simulated annealing. Integer programs pack machine time too slowly.

Slot 0 stands for the rolls bought and slot t for period t. Overtime is allowed at a price while searching.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints

#: Of one machine. By line and slot: the cost of a roll, of a setup, and the most rolls. By line: the usage
#: of a roll, of a setup, and the least lot. By slot: the capacity.
Lots = tuple[Floats, Floats, Ints, Floats, Floats, Ints, Floats]
LOTS = "Tuple((f8[:, ::1], f8[:, ::1], i8[:, ::1], f8[::1], f8[::1], i8[::1], f8[::1]))"


@compiled()
def _padded(rolls: int, least: int) -> int:
    """A lot below `min_rolls` is filled up with rolls that stay in stock."""
    return max(rolls, least) if rolls else 0


@compiled()
def _shift(
    lots: Lots, made: Ints, load: Floats, line: int, source: int, target: int, rolls: int
) -> tuple[float, float]:
    """Move rolls between two slots. Returns the change in cost and in overtime."""
    roll_cost, setup_cost, _, roll_usage, setup_usage, least, capacity = lots
    cost, overtime = 0.0, 0.0
    for slot, change in ((source, -rolls), (target, rolls)):
        setups = int(made[line, slot] + change > 0) - int(made[line, slot] > 0)
        before, made[line, slot] = made[line, slot], made[line, slot] + change
        if slot:
            change = _padded(made[line, slot], least[line]) - _padded(before, least[line])
        cost += change * roll_cost[line, slot] + setups * setup_cost[line, slot]
        overtime -= max(0.0, load[slot] - capacity[slot])
        load[slot] += change * roll_usage[line] + setups * setup_usage[line]
        overtime += max(0.0, load[slot] - capacity[slot])
    return cost, overtime


@compiled()
def _movable(made: Ints, stock: Ints, most: Ints, line: int, source: int, target: int) -> int:
    rolls = min(made[line, source], most[line, target] - made[line, target])
    for slot in range(source, target):
        rolls = min(rolls, stock[line, slot])
    return int(rolls)


@compiled()
def _restock(stock: Ints, line: int, source: int, target: int, rolls: int) -> None:
    for slot in range(source, target):
        stock[line, slot] -= rolls
    for slot in range(target, source):
        stock[line, slot] += rolls


@compiled()
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@compiled(f"f8({LOTS}, i8[:, ::1], i8[:, ::1], i8, f8, f8, f8, i8)")
def anneal(
    lots: Lots, best: Ints, needed: Ints, moves: int, hot: float, cold: float, penalty: float, seed: int
) -> float:
    """Improve `best`, the rolls made, which must cover the running totals `needed`.

    `penalty` is the first price of a unit of overtime. Returns the overtime that is left, ideally 0.
    """
    _, _, most, roll_usage, setup_usage, least, capacity = lots
    np.random.seed(seed)
    lines, slots = best.shape
    made, stock, load = best.copy(), best.copy(), np.zeros(capacity.shape)
    for line in range(lines):
        total = 0
        for slot in range(slots):
            total += made[line, slot]
            stock[line, slot] = total - needed[line, slot]
            load[slot] += _padded(made[line, slot], least[line]) * roll_usage[line]
            load[slot] += (made[line, slot] > 0) * setup_usage[line]
    overtime = cost = best_cost = 0.0
    for slot in range(slots):
        overtime += max(0.0, load[slot] - capacity[slot])
    noise = 1e-8 * max(roll_usage.max(), setup_usage.max())
    best_overtime, temperature, price, fitted = max(overtime, noise), hot, penalty, False
    chain = np.zeros((3, 4), np.int64)
    for move in range(moves):
        if move % 2048 == 0:
            temperature = hot * (cold / hot) ** (move / moves)
            # Dearer overtime until a plan fits, then cheaper again: the search stays at the border.
            price = (
                max(penalty, price / 1.05)
                if fitted
                else min(price * 1.02, penalty * (1 + 200 * (move / moves) ** 4))
            )
            fitted = False
        line, source = _below(lines), _below(slots)
        for _ in range(slots):
            if made[line, source]:
                break
            source = source + 1 if source + 1 < slots else 0
        links, saved, late, home = 0, 0.0, 0.0, source
        allowance = -temperature * np.log(1.0 - np.random.random())
        # Each further link takes another line's rolls out of the slot that the last one filled.
        while links < 3:
            draw = np.random.random()
            if links and draw < 0.7:
                target = home
            elif draw > 0.93:
                target = 0
            else:
                target = source + (1 + _below(1 + _below(8))) * (2 * _below(2) - 1)
            if not 0 <= target < slots or target == source:
                break
            rolls = _movable(made, stock, most, line, source, target)
            if rolls <= 0:
                break
            usage, draw = max(roll_usage[line], 1e-12), np.random.random()
            excess = (load[source] - capacity[source]) / usage
            if excess > 0 and draw < 0.8:
                rolls = int(min(rolls, np.ceil(excess)))
            elif draw < 0.5:
                rolls = min(rolls, 1 + _below(1 + _below(6)))
            elif draw < 0.65:
                rolls = 1 + _below(rolls)
            elif draw < 0.75:
                rolls = int(max(1.0, min(rolls, (capacity[target] - load[target]) / usage)))
            costlier, later = _shift(lots, made, load, line, source, target, rolls)
            _restock(stock, line, source, target, rolls)
            chain[links, 0], chain[links, 1], chain[links, 2], chain[links, 3] = line, source, target, rolls
            links, saved, late = links + 1, saved - costlier, late + later
            if price * late - saved <= allowance:
                break
            source = target
            for _ in range(6):
                line = _below(lines)
                if made[line, source]:
                    break
        if price * late - saved > allowance:
            for link in range(links - 1, -1, -1):
                _shift(lots, made, load, chain[link, 0], chain[link, 2], chain[link, 1], chain[link, 3])
                _restock(stock, chain[link, 0], chain[link, 2], chain[link, 1], chain[link, 3])
            continue
        cost, overtime = cost - saved, overtime + late
        fitted = fitted or overtime <= noise
        if (max(overtime, noise), cost + 1e-9) < (best_overtime, best_cost):
            best_overtime, best_cost = max(overtime, noise), cost
            for line in range(lines):
                for slot in range(slots):
                    best[line, slot] = made[line, slot]
    return best_overtime if best_overtime > noise else 0.0
