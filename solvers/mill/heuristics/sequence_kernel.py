"""The order and size of the runs on one machine with `carry_over`, by simulated annealing.

A sequence of runs is scheduled backwards, each roll as late as its deadline and the later runs allow, so
any sequence is a plan. What does not fit before the first period is overtime, which is allowed at a price.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled, inlined
from lotcut.solvers.data.arrays import Floats, Ints

#: By line: the cost of a roll in each period, of a setup, the rolls needed before each period, the usage
#: of a roll, the least run. By pair of lines: the cost and the usage of a change, infinite where it is
#: forbidden. The capacity by period, and the initial state.
Machine = tuple[Floats, Floats, Ints, Floats, Ints, Floats, Floats, Floats, int]
_MACHINE = (
    "Tuple((f8[:, ::1], f8[:, ::1], i8[:, ::1], f8[::1], i8[::1], f8[:, ::1], f8[:, ::1], f8[::1], i8))"
)
#: The columns of a sequence. A run holds its line's rolls up to number LAST, and begins in period START.
LINE, ROLLS, LAST, START = range(4)
#: Of its schedule: the time left before it in that period, and its own cost and overtime.
ROOM, COST, OVERTIME = range(3)


@inlined
def _place(machine: Machine, runs: Ints, times: Floats, at: int, size: int, made: Ints) -> None:
    """Schedule one run before those that follow it. Counts its rolls into `made`, unless that is empty."""
    roll_cost, setup_cost, before, usage, least, change_cost, change_usage, capacity, initial = machine
    line, number = runs[at, LINE], runs[at, LAST]
    period = runs[at + 1, START] if at + 1 < size else len(capacity) - 1
    room = times[at + 1, ROOM] if at + 1 < size else capacity[period]
    source = runs[at - 1, LINE] if at else initial
    left = runs[at, ROLLS]
    spare, cost, overtime = max(0, least[line] - left) * (source != line), 0.0, 0.0
    while left + spare > 0:
        rolls = min(left, number - before[line, period]) + spare
        if rolls > 0:
            if period and rolls * usage[line] > room + 1e-9:
                rolls = int(room / usage[line] + 1e-9)
            cost, room = cost + rolls * roll_cost[line, period], room - rolls * usage[line]
            if len(made):
                made[line, period] += rolls
            useful = max(0, rolls - spare)
            left, number, spare = left - useful, number - useful, spare - (rolls - useful)
        if left + spare > 0:
            period -= 1
            room = capacity[period]
    if source != line:
        needed, later = change_usage[source, line], at + 1
        if needed == np.inf:
            needed, overtime = 0.0, 1.0
        twice = False
        while later < size and runs[later, START] == period and not twice:
            twice, later = runs[later, LINE] == line, later + 1
        while period and (twice or needed > room + 1e-9):
            period, twice = period - 1, False
            room = capacity[period]
        cost, room, overtime = (
            cost + setup_cost[line, period] + change_cost[source, line],
            room - needed,
            overtime + twice,
        )
    runs[at, START], times[at, COST] = period, cost
    times[at, ROOM], times[at, OVERTIME] = max(room, 0.0), overtime + (-room if room < -1e-9 else 0.0)


@compiled(f"UniTuple(f8, 2)({_MACHINE}, i8[:, ::1], f8[:, ::1], i8, i8[:, ::1])")
def schedule(machine: Machine, runs: Ints, times: Floats, size: int, made: Ints) -> tuple[float, float]:
    """Fill in a sequence of lines and rolls. Returns its cost and its overtime."""
    so_far, cost, overtime = np.zeros(len(machine[3]), np.int64), 0.0, 0.0
    for at in range(size):
        so_far[runs[at, LINE]] += runs[at, ROLLS]
        runs[at, LAST] = so_far[runs[at, LINE]]
    for at in range(size - 1, -1, -1):
        _place(machine, runs, times, at, size, made)
        cost, overtime = cost + times[at, COST], overtime + times[at, OVERTIME]
    return cost, overtime


@inlined
def _append(runs: Ints, size: int, line: int, rolls: int) -> int:
    if size and runs[size - 1, LINE] == line:
        runs[size - 1, ROLLS] += rolls
        return size
    runs[size, LINE], runs[size, ROLLS] = line, rolls
    return size + 1


@inlined
def _extend(new: Ints, size: int, runs: Ints, first: int, last: int) -> int:
    for at in range(first, last):
        size = _append(new, size, runs[at, LINE], runs[at, ROLLS])
    return size


@inlined
def _below(limit: int) -> int:
    return int(np.random.random() * limit)


@inlined
def _some(rolls: int) -> int:
    draw = np.random.random()
    return rolls if draw < 0.5 else min(rolls, 1) if draw < 0.7 else min(rolls, 1 + _below(rolls))


@inlined
def _rearrange(runs: Ints, first: int, last: int, new: Ints, size: int, lines: int) -> int:
    """Append to `new` the runs from `first` to `last`, both included, in another order."""
    draw, (head, ahead), (tail, behind) = (
        np.random.random(),
        (runs[first, LINE], runs[first, ROLLS]),
        (runs[last, LINE], runs[last, ROLLS]),
    )
    if draw < 0.15:  # Two stretches change places.
        middle = first + 1 + _below(last - first)
        return _extend(new, _extend(new, size, runs, middle, last + 1), runs, first, middle)
    if draw < 0.17:  # A grade that the machine only passes through may ease a change.
        size = _extend(new, size, runs, first, last)
        return _append(new, _append(new, size, _below(lines), 0), tail, behind)
    # Rolls of the first run go after the last, or the last's before the first, or both.
    later, sooner = _some(ahead) if draw < 0.7 else -1, _some(behind) if draw > 0.45 else -1
    if later < ahead and sooner >= 0 and later >= 0:
        size = _append(new, size, head, ahead - later)
    if sooner >= 0:
        size = _append(new, size, tail, sooner)
    if later < ahead and (sooner < 0 or later < 0):
        size = _append(new, size, head, ahead - max(later, 0))
    size = _extend(new, size, runs, first + 1, last)
    if sooner < behind and later >= 0 and sooner < 0:
        size = _append(new, size, tail, behind)
    if later > 0:
        size = _append(new, size, head, later)
    if sooner < behind and sooner >= 0:
        size = _append(new, size, tail, behind - sooner)
    return size


@inlined
def _copy(runs: Ints, times: Floats, source: int, to_runs: Ints, to_times: Floats, target: int) -> None:
    for column in range(4):
        to_runs[target, column] = runs[source, column]
    for column in range(3):
        to_times[target, column] = times[source, column]


@compiled(f"i8({_MACHINE}, i8[:, ::1], i8, i8, f8, f8, f8, i8)")
def anneal(
    machine: Machine, best: Ints, size: int, moves: int, hot: float, cold: float, penalty: float, seed: int
) -> int:
    """Improve the sequence in `best`, which has room to grow. Returns its new length."""
    np.random.seed(seed)
    lines, nowhere = len(machine[3]), np.zeros((0, 0), np.int64)
    runs, new = best.copy(), best.copy()
    times, new_times = np.zeros((len(best), 3)), np.zeros((len(best), 3))
    cost, overtime = schedule(machine, runs, times, size, nowhere)
    record, best_size, so_far = (max(overtime, 1e-7), cost), size, np.zeros(lines, np.int64)
    temperature, price, fitted = hot, penalty, False
    for move in range(moves):
        if move % 1024 == 0:
            temperature = hot * (cold / hot) ** (move / moves)
            price, fitted = max(penalty, price / 1.05) if fitted else min(price * 1.05, 1000 * penalty), False
        if size < 2:
            break
        first = _below(size - 1)
        last = first + 1 + _below(1 + _below(min(size - 1 - first, 3 * lines)))
        if np.random.random() < 0.3:  # Next to the line's following run, so that the two can merge.
            for last in range(first + 1, size):
                if runs[last, LINE] == runs[first, LINE]:
                    break
            first += last - first > 1 and np.random.random() < 0.5
        # The new runs take the place of those from `low` up to `high`, and end where those did.
        low, high = max(first - 1, 0), min(last + 3, size)
        count = _rearrange(runs, first, last, new, _extend(new, 0, runs, low, first), lines)
        count = _extend(new, count, runs, last + 1, high)
        grown = count - (high - low)
        if size + grown + 8 > len(best):
            continue
        for at in range(high - 1, low - 1, -1):
            so_far[runs[at, LINE]] = runs[at, LAST] - runs[at, ROLLS]
        change, late = 0.0, 0.0
        reach = min(size, high + lines)
        for at in range(count - 1, -1, -1):
            new[low + at, LINE], new[low + at, ROLLS] = new[at, LINE], new[at, ROLLS]
        for at in range(low, low + count):
            so_far[new[at, LINE]] += new[at, ROLLS]
            new[at, LAST] = so_far[new[at, LINE]]
        for at in range(high, reach):
            new[at + grown, LINE], new[at + grown, START] = runs[at, LINE], runs[at, START]
            new_times[at + grown, ROOM] = times[at, ROOM]
        for at in range(low, high):
            change, late = change - times[at, COST], late - times[at, OVERTIME]
        at = low + count - 1
        while at >= 0:
            if 0 < at <= low:
                new[at - 1, LINE], new[at - 1, ROLLS], new[at - 1, LAST] = (
                    runs[at - 1, LINE],
                    runs[at - 1, ROLLS],
                    runs[at - 1, LAST],
                )
            _place(machine, new, new_times, at, reach + grown, nowhere)
            change, late = change + new_times[at, COST], late + new_times[at, OVERTIME]
            if at < low:
                change, late = change - times[at, COST], late - times[at, OVERTIME]
            if (
                at <= low
                and new[at, START] == runs[at, START] < runs[low + 1, START]
                and new[at, START] < new[low + 1, START]
                and abs(new_times[at, ROOM] - times[at, ROOM]) < 1e-9
            ):
                break
            at -= 1
        if change + price * late > -temperature * np.log(1.0 - np.random.random()):
            continue
        for step in range(size - high if grown else 0):
            old = size - 1 - step if grown > 0 else high + step
            _copy(runs, times, old, runs, times, old + grown)
        for changed in range(max(at, 0), low + count):
            _copy(new, new_times, changed, runs, times, changed)
        size, cost, overtime = size + grown, cost + change, overtime + late
        fitted = fitted or overtime <= 1e-7
        if (max(overtime, 1e-7), cost + 1e-9 * abs(cost)) < record:
            record, best_size = (max(overtime, 1e-7), cost), size
            for at in range(size):
                best[at, LINE], best[at, ROLLS] = runs[at, LINE], runs[at, ROLLS]
    return best_size
