"""Lot sizing and sequencing for given patterns. Integer programs pack machine time too slowly."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.draft import Change, Draft
from lotcut.solvers.mill.heuristics import lot_kernel, sequence_kernel, setup_kernel
from lotcut.solvers.mill.heuristics.deadlines import Deadlines
from lotcut.solvers.mill.tables import Tables

#: Microseconds for a move, on a machine without `carry_over` and on one with it.
_MOVE_WORK = 0.33, 0.6
_COOLING = 15


class Effort(NamedTuple):
    #: For all machines together. The kernels cannot be interrupted, so keep it to a second or so.
    work: float
    #: The first temperature, as a share of what a setup is worth.
    temperature: float
    seed: int
    #: Spend most of the work on where to set up, which pays where setups are costly and time is short.
    setups_first: bool = False


def retimed(space: Workspace, mill: Tables, draft: Draft, time_prices: Floats, effort: Effort) -> Draft:
    """The draft's patterns, with the rolls made and slit anew. The draft need not fit its machines."""
    deadlines = Deadlines(mill, draft, space.clock.check)
    space.charge(60 * len(draft.slittings))
    so_far = np.cumsum(np.column_stack([draft.bought_rolls, draft.made]).round(), axis=1)
    needed = np.pad(deadlines.needed, ((0, 0), (1, 0)))
    supplied = np.diff(np.clip(so_far, needed, needed[:, -1:]), prepend=0).astype(np.int64)
    lots = np.bincount(mill.machine, (np.diff(needed) > 0).sum(axis=1), len(mill.capacity))
    made, setups, changes = supplied[:, 1:], np.zeros(draft.made.shape), dict[Change, float]()
    for machine in np.flatnonzero(lots).tolist():
        space.clock.check()
        lines = mill.machine_lines[machine]
        each = _MOVE_WORK[machine in mill.changeovers]
        moves = int(min(effort.work * lots[machine] / lots.sum() / each, 2000 * lots[machine] ** 2))
        space.charge(moves * each)
        setup, penalty = _scales(mill, machine, deadlines, time_prices)
        hot = setup * effort.temperature
        if machine in mill.changeovers:
            # A sequence that has strayed into overtime may never find back, so most runs are strict.
            schedule = moves, hot, hot / _COOLING, penalty * (10 if effort.seed % 3 else 1), effort.seed
            made[lines], found = _sequenced(mill, machine, deadlines, draft, supplied[lines], schedule)
            changes |= found
            for change in found:
                setups[lines[change.target], change.period] = 1
        else:
            terms, sizes = _lots(mill, machine, deadlines, needed[lines]), supplied[lines]
            if effort.setups_first:
                # The prices say where time is short in the LP, which need not be so with whole setups.
                prices = np.append(0.0, time_prices[machine]) * (effort.seed % 2)
                few = max(1, int(0.85 * moves * each / (0.25 + 0.07 * len(lines))))
                setup_kernel.anneal(
                    terms, sizes, needed[lines], prices, few, hot, hot / 8, penalty, effort.seed
                )
                moves, hot = moves // 7, hot / 10
            lot_kernel.anneal(terms, sizes, needed[lines], moves, hot, hot / _COOLING, penalty, effort.seed)
            supplied[lines] = sizes
            setups[lines] = made[lines] > 0
            made[lines] = np.maximum(made[lines], mill.min_rolls[lines, None] * setups[lines])
    return replace(
        draft,
        made=made.astype(np.float64),
        setups=setups,
        bought_rolls=supplied[:, 0].astype(np.float64),
        slittings=deadlines.slittings(made, supplied[:, 0]),
        changes=changes,
    )


Schedule = tuple[int, float, float, float, int]


def _scales(mill: Tables, machine: int, deadlines: Deadlines, time_prices: Floats) -> tuple[float, float]:
    """What a setup is worth, and a first price for overtime."""
    lines = mill.machine_lines[machine]
    usage, setup = mill.roll_usage[lines].mean() or 1.0, mill.setup_cost[lines].mean()
    if machine in mill.changeovers:
        setup += mill.changeovers[machine].cost.mean()
    holding = np.abs(np.diff(deadlines.roll_costs[lines])).mean() if mill.periods > 1 else 0.0
    roll = max(
        time_prices[machine].max() * usage,
        holding + 0.5 * setup / max(1.0, deadlines.needed[lines, -1].mean() / mill.periods),
    )
    roll = roll or 1e-3 * mill.roll_cost[lines].mean() or 1.0
    return max(setup + roll / usage * mill.setup_usage[lines].mean(), 0.05 * roll), roll / usage


def _lots(mill: Tables, machine: int, deadlines: Deadlines, needed: Ints) -> lot_kernel.Lots:
    lines = mill.machine_lines[machine]
    sold = np.isfinite(mill.roll_price[lines])
    most = np.repeat(needed[:, -1:], mill.periods + 1, axis=1)
    most[:, 0] *= sold
    return (
        np.column_stack([np.where(sold, deadlines.bought_costs[lines], 0.0), deadlines.roll_costs[lines]]),
        np.pad(mill.setup_cost[lines], ((0, 0), (1, 0))),
        most,
        mill.roll_usage[lines],
        mill.setup_usage[lines],
        mill.min_rolls[lines],
        np.append(1e300, mill.capacity[machine]),
    )


def _sequenced(
    mill: Tables, machine: int, deadlines: Deadlines, draft: Draft, supplied: Ints, schedule: Schedule
) -> tuple[Ints, dict[Change, float]]:
    lines, changeovers = mill.machine_lines[machine], mill.changeovers[machine]
    needed = np.maximum(0, deadlines.needed[lines] - supplied[:, :1])
    usage = np.where(changeovers.allowed, changeovers.usage + mill.setup_usage[lines], np.inf)
    terms = (
        deadlines.roll_costs[lines],
        mill.setup_cost[lines],
        np.pad(needed, ((0, 0), (1, 0))),
        mill.roll_usage[lines],
        mill.min_rolls[lines],
        changeovers.cost,
        usage,
        mill.capacity[machine],
        changeovers.initial,
    )
    start: list[list[int]] = []
    for period, order in enumerate(draft.sequence(mill, machine)):
        rolls = supplied[:, period + 1].tolist()
        for place in (
            dict.fromkeys([*order[1:], *np.flatnonzero(rolls).tolist()])
            if order[0] in order[1:]
            else dict.fromkeys([*order, *np.flatnonzero(rolls).tolist()])
        ):
            if start and start[-1][0] == place:
                start[-1][1] += rolls[place]
            elif place < len(lines) and (rolls[place] or place in order[1:]):
                start.append([place, rolls[place], 0, 0])
    runs = np.zeros((len(start) + 2 * int((np.diff(needed, prepend=0) > 0).sum()) + 20, 4), dtype=np.int64)
    runs[: len(start)] = np.array(start, dtype=np.int64).reshape(-1, 4)
    size, made = (
        sequence_kernel.anneal(terms, runs, len(start), *schedule),
        np.zeros(needed.shape, dtype=np.int64),
    )
    sequence_kernel.schedule(terms, runs, np.zeros((len(runs), 3)), size, made)
    # A sequence that does not fit may set up a line twice in the first period. The later one counts.
    setups = dict.fromkeys(
        map(tuple, runs[:size, [sequence_kernel.START, sequence_kernel.LINE]][::-1].tolist())
    )
    changes, state = {}, changeovers.initial
    for period, place in reversed(setups):
        if place != state:
            changes[Change(machine, period, state, place)], state = 1.0, place
    return made, changes
