"""The cutting half of the Lagrangian heuristics: one grade's patterns, for the rolls that it is given."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints, floats, ints
from lotcut.solvers.data.grid import Grid
from lotcut.solvers.engine.heuristics.diving import DiveTask
from lotcut.solvers.engine.model import Column, Model, ModelBuilder
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Counts
from lotcut.solvers.engine.search import configuration_for
from lotcut.solvers.engine.tree.root import RootTask
from lotcut.solvers.knapsack.pricer import Knapsack
from lotcut.solvers.mill.instance import Grade, MillInstance
from lotcut.solvers.run import Run

#: How many rolls are slit, by period, run and pattern.
Cuts = Counter[tuple[int, int, Counts]]
#: A frugal cutting slits a roll one period early only to save this share of it. Holding is often nearly free.
_EARLINESS = 0.02


def by_period(value: Decimal | list[Decimal], periods: int) -> Floats:
    return floats(map(float, value)) if isinstance(value, list) else np.full(periods, float(value))


@dataclass(frozen=True)
class Slitting:
    cuts: Cuts
    #: By run and period: the rolls slit, and what the LP would pay for one more.
    rolls: Ints
    prices: Floats
    #: By item: the pieces that the cuts lack.
    lacking: Ints


class _Problem(NamedTuple):
    model: Model
    #: By run and period: the rows that limit the rolls.
    roll_rows: Ints
    #: The variables for pieces that lack and cannot be bought.
    lacks: Ints
    #: For each roll row, a variable that adds rolls. It is held at 0 until there is a reserve.
    reserves: Ints


class GradeSlitter:
    """Column generation and a dive: over all periods at once when cutting ahead, else one by one."""

    def __init__(self, instance: MillInstance, grade: Grade, run: Run, ahead: bool) -> None:
        self.grade, self._run, self._ahead = grade, run, ahead
        self._periods = periods = instance.periods
        items, machines = grade.items, {machine.name: machine for machine in instance.machines}
        narrowest = min((item.width for item in items), default=Decimal("Infinity"))
        runs = [(made, machines[made.machine]) for made in grade.runs]
        self.runs = [(made, on) for made, on in runs if on.width - on.edge_trim >= narrowest]
        rooms = [machine.width - machine.edge_trim for _, machine in self.runs]
        self.rooms = floats(map(float, rooms))
        grid = Grid.of(item.width for item in items)
        weights = [grid.steps(item.width) for item in items]
        self._pricers = [
            Knapsack(weights, grid.steps(room), machine.max_pieces)
            for room, (_, machine) in zip(rooms, self.runs, strict=True)
        ]
        self._widths = floats(float(item.width) for item in items)
        self._demand = np.array([item.demand for item in items], dtype=np.int64).reshape(-1, periods)
        self._opening = ints(item.opening_stock for item in items)
        self._unbuyable = np.flatnonzero([item.opening_cost is None for item in items])
        self._waste_cost = by_period(grade.waste_cost, periods)
        self._holding = np.array([by_period(item.holding_cost, periods) for item in items]).reshape(
            -1, periods
        )

        due = np.diff(np.maximum(self._demand.cumsum(axis=1) - self._opening[:, None], 0), prepend=0)
        fitting = self._widths * [item.width <= max(rooms, default=0) for item in items]
        #: By period: the width that must be slit, and the part of it that could be bought instead.
        self.widths_due: Floats = fitting @ due
        self.buyable_widths: Floats = (fitting * [item.opening_cost is not None for item in items]) @ due
        self.width_price = min(
            (float(item.opening_cost / item.width) for item in items if item.opening_cost is not None),
            default=0,
        )
        #: The allowance at which every piece has a roll to itself.
        self.most_allowance = float(max(rooms, default=0) / narrowest)
        costliest = (
            max((float(machine.width) for _, machine in self.runs), default=0) * self._waste_cost.max()
        )
        self._dearest_roll = 1 + costliest + self._holding.sum(axis=1).max(initial=0) * self.most_allowance
        self._known: dict[bytes, Slitting] = {}

    def slit(self, released: Ints) -> Slitting:
        """Slit at most these rolls, by run and period. Those left over serve later periods."""
        key = released.tobytes()
        if key not in self._known:
            self._known[key] = self._slit(released, np.zeros(released.shape))
        return self._known[key]

    def slit_freely(self, *, frugal: bool) -> Slitting:
        """Slit the rolls that suit the patterns best or, if `frugal`, as little and as late as possible."""
        plenty = np.zeros((len(self.runs), self._periods), dtype=np.int64)
        plenty[:, 0] = self._demand.sum()
        charges = 3 * self._dearest_roll * frugal * self.rooms / self.rooms.max(initial=1e-12)
        earliness = 1 + _EARLINESS * np.arange(self._periods)[::-1]
        return self._slit(plenty, np.outer(charges, earliness))

    def dearer_to_hold_from(self, item: int) -> int:
        """The period from which on a surplus piece costs more to hold to the end than to waste."""
        holding = self._holding[item, ::-1].cumsum()[::-1]
        return int(np.flatnonzero(holding <= self._waste_cost * self._widths[item]).max(initial=-1)) + 1

    def _slit(self, released: Ints, charges: Floats) -> Slitting:
        """`charges` come on top of a roll's waste, by run and period."""
        cuts: Cuts = Counter()
        rolls, prices = np.zeros_like(released), np.zeros(released.shape)
        pieces = np.zeros_like(self._demand)
        length = self._periods if self._ahead else 1
        for first in range(0, self._periods, length):
            window, lacking = range(first, first + length), self._lacking(pieces, first)
            stock = self._opening + lacking + (pieces - self._demand)[:, :first].sum(axis=1)
            if not self.runs or (self._demand[:, window].sum(axis=1) <= stock).all():
                continue
            supply = released[:, window]
            supply[:, 0] += (released - rolls)[:, :first].sum(axis=1)
            problem = self._problem(window, stock, supply, charges[:, window])
            prices[:, window], found = _solve(problem, self._run, lost=bool(lacking[self._unbuyable].any()))
            for (block, pattern), count in found.items():
                place, period = block // length, window[block % length]
                cuts[period, place, pattern.counts] += count
                rolls[place, period] += count
                for item, held in pattern.counts:
                    pieces[item, period] += held * count
        return Slitting(cuts, rolls, prices, self._lacking(pieces, self._periods))

    def _lacking(self, pieces: Ints, periods: int) -> Ints:
        behind = (self._demand - pieces)[:, :periods].cumsum(axis=1) - self._opening[:, None]
        lacking: Ints = behind.max(axis=1, initial=0)
        return lacking

    def _problem(self, window: range, stock: Ints, supply: Ints, charges: Floats) -> _Problem:
        """The window's cutting problem. Pieces may lack, at a price."""
        builder = ModelBuilder()
        lacks = builder.variables(self._lack_prices(window), upper=self._demand.sum(axis=1), integer=False)
        most_rolls = supply.cumsum(axis=1)
        most_cut = float(most_rolls[:, -1].sum()) * (self.most_allowance + 1)
        item_rows = np.array(
            [self._add_item(builder, window, *entry, most_cut) for entry in enumerate(stock)]
        )
        builder.entries(item_rows[:, 0], lacks, 1)
        roll_rows = np.zeros_like(supply)
        for place, (_, machine) in enumerate(self.runs):
            rows = roll_rows[place] = builder.rows(supply[place] * 1.0, supply[place])
            left = builder.variables(np.zeros(len(window)), upper=most_rolls[place], integer=False)
            builder.entries(rows, left, 1)
            builder.entries(rows[1:], left[:-1], -1)
            for step, waste_cost in enumerate(self._waste_cost[window]):
                cost = waste_cost * float(machine.width) + charges[place, step]
                count = builder.variable(cost, upper=most_rolls[place, step], rows={rows[step]: 1})
                builder.label(count, priority=-1)
                builder.block(
                    self._pricers[place], count, item_rows[:, step], 1.0, -waste_cost * self._widths
                )
        reserves = builder.variables(np.zeros(roll_rows.size), upper=0, integer=False)
        builder.entries(roll_rows.ravel(), reserves, -1)
        return _Problem(builder.model(), roll_rows, lacks[self._unbuyable], reserves)

    def _lack_prices(self, window: range) -> Floats:
        prices = floats(float(item.opening_cost or 0) for item in self.grade.items)
        prices += self._holding[:, : window.start].sum(axis=1)
        prices[self._unbuyable] = 20 * self._dearest_roll
        return prices

    def _add_item(
        self, builder: ModelBuilder, window: range, place: int, stock: int, most_cut: float
    ) -> Ints:
        item, demand, holding = self.grade.items[place], self._demand[place], self._holding[place]
        needs = demand[window] - stock * (np.arange(len(window)) == 0) * 1.0
        rows = builder.rows(needs, needs)
        # A window knows nothing of later demand, so it charges its surplus up to the end.
        costs = np.append(holding[window][:-1], holding[window[-1] :].sum())
        most = np.full(len(window), stock + most_cut + demand.sum())
        if item.closing_max is not None:
            most[-1] = item.closing_max + demand[window.stop :].sum()
            trim_cost = self._waste_cost[window].max() * self._widths[place]
            builder.variable(trim_cost, upper=most[0] + stock + most_cut, integer=False, rows={rows[-1]: -1})
        held = builder.variables(costs, upper=most, integer=False)
        builder.entries(rows, held, -1)
        builder.entries(rows[1:], held[:-1], 1)
        return rows


def _solve(problem: _Problem, run: Run, *, lost: bool) -> tuple[Floats, Mapping[Column, int]]:
    """The rolls' prices, and whole cuts. Where no plan can come of it, rounding down is enough."""
    with _workspace(problem.model, run) as space:
        root = RootTask().run(space).root
        if root is None:
            return np.zeros(problem.roll_rows.shape), {}
        prices = np.maximum(-root.duals[problem.roll_rows], 0)
        if lost or root.values[problem.lacks].sum() > 1e-6:
            return prices, {column: int(amount) for column, amount in root.amounts.items() if amount >= 1}
        DiveTask(0, root.bound).run(space)
    if space.incumbent is None or space.incumbent.values[problem.lacks].sum() > 1e-6:
        # The LP spends every roll on lowering the waste, which can leave the dive's end with too few.
        with _workspace(_with_reserve(problem), run) as space:
            DiveTask(0, -np.inf).run(space)
    return prices, space.incumbent.patterns if space.incumbent else {}


def _with_reserve(problem: _Problem) -> Model:
    """The model with one roll of each period held back, for use only in place of lacking pieces."""
    program, rows = problem.model.program, problem.roll_rows.ravel()
    cost, upper = program.cost.copy(), program.upper.copy()
    held_back = np.zeros_like(program.row_upper)
    upper[problem.reserves] = held_back[rows] = np.minimum(program.row_upper[rows], 1)
    cost[problem.reserves] = cost[problem.lacks].max(initial=0) / 5
    supply = program.row_upper - held_back
    reserved = replace(program, cost=cost, upper=upper, row_lower=supply, row_upper=supply)
    return replace(problem.model, program=reserved)


@contextmanager
def _workspace(model: Model, run: Run) -> Iterator[Workspace]:
    space = Workspace(configuration_for(model, run, 1e-4))
    space.clock, space.on_tick = run.clock, run.tick
    try:
        yield space
    finally:
        run.counters.add(replace(space.counters, iterations=0, nodes=0))
