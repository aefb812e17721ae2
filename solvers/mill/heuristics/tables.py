"""The mill model's variables and costs as arrays, by line and period, for the heuristics."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints, floats, ints
from lotcut.solvers.data.grid import common_step
from lotcut.solvers.engine.colgen.column_table import Tabulator
from lotcut.solvers.engine.model import Column, Model, Solution
from lotcut.solvers.mill.heuristics.lot_annealing import Lots
from lotcut.solvers.mill.instance import in_period
from lotcut.solvers.mill.model import MillModel


class Stocks(NamedTuple):
    """Rolls by line, or items."""

    grade: Ints
    opening: Ints
    #: The variables: what is bought, and the stock by period.
    bought: Ints
    stock: Ints

    def held_to_the_end(self, model: Model) -> Floats:
        """What it costs to hold one more from each period on."""
        return np.cumsum(model.program.cost[self.stock][:, ::-1], axis=1)[:, ::-1]


class Tables:
    def __init__(self, mill: MillModel) -> None:
        lines, instance = mill.lines, mill.instance
        self.periods, self.grades = instance.periods, len(instance.grades)

        def by_period(rows: list[list[int]]) -> Ints:
            return np.array(rows, dtype=np.int64).reshape(-1, self.periods)

        self.knapsacks = [line.knapsack for line in lines]
        self.rolls_spared = mill.rolls_spared
        self.made = by_period([line.made for line in lines])
        self.setup = by_period([line.setup for line in lines])
        self.slit = by_period([line.slit for line in lines])
        self.slit_so_far = by_period([line.slit_so_far for line in lines])
        self.blocks = by_period([line.blocks for line in lines])
        self.capacity_rows = ints(row for rows in mill.capacity_rows for row in rows)
        entries = list(mill.items.values())
        self.item_rows = by_period([entry.rows for entry in entries])
        self.demand = by_period([entry.item.demand for entry in entries])
        self.rolls = self._stocks(mill.model, [(x.run.opening_stock, x.bought, x.stock) for x in lines])
        self.items = self._stocks(mill.model, [(x.item.opening_stock, x.bought, x.stock) for x in entries])
        machines = {machine.name: at for at, machine in enumerate(instance.machines)}
        self.machine = ints(machines[line.machine.name] for line in lines)
        self.roll_usage = floats(float(line.run.roll_usage) for line in lines)
        self.setup_usage = floats(float(line.run.setup_usage) for line in lines)
        #: By machine: the time for any rolls is a multiple of this.
        self.usage_step = floats(
            float(common_step(line.run.roll_usage for line in lines if line.machine is machine))
            for machine in instance.machines
        )
        self.capacity = floats(
            float(in_period(machine.capacity, t)) for machine in instance.machines for t in mill.periods
        ).reshape(-1, self.periods)

    def _stocks(self, model: Model, rows: list[tuple[int, int, list[int]]]) -> Stocks:
        bought = ints(row[1] for row in rows)
        stock = np.array([row[2] for row in rows], dtype=np.int64).reshape(-1, self.periods)
        return Stocks(model.subproblem[bought], ints(row[0] for row in rows), bought, stock)

    def time_prices(self, model: Model, duals: Floats) -> Floats:
        """By machine and period: what these row duals make a unit of capacity worth."""
        on_capacity = np.zeros(len(model.enough))
        on_capacity[self.capacity_rows] = duals[self.capacity_rows]
        for_a_roll = -model.program.charges(on_capacity)[self.made]
        worth = np.zeros(self.capacity.shape)
        np.maximum.at(worth, self.machine, for_a_roll / np.maximum(self.roll_usage, 1e-9)[:, None])
        return worth

    def roll_worth(self, model: Model, duals: Floats) -> float:
        """The heuristics' unit of cost: about what it is worth to have a roll a period sooner."""
        cost = model.program.cost
        scarcity = (self.time_prices(model, duals)[self.machine].max(axis=1) * self.roll_usage).mean()
        otherwise = (
            0.1 * cost[self.made].mean() + cost[self.rolls.stock].mean() + 0.5 * cost[self.setup].mean()
        )
        return float(max(scarcity, otherwise, 1e-9))

    def sources(self) -> Ints:
        """By line: the variable for rolls bought, then those for rolls made."""
        return np.column_stack([self.rolls.bought, self.made])

    def lots(self, model: Model) -> Lots:
        cost, held, nothing = model.program.cost, self.rolls.held_to_the_end(model), np.zeros(len(self.made))
        return (
            cost[self.sources()] + np.column_stack([held[:, 0], held]),
            np.column_stack([nothing, cost[self.setup]]),
            model.program.upper[self.sources()].astype(np.int64),
            self.roll_usage,
            self.setup_usage,
            self.machine,
            np.column_stack([np.full(len(self.capacity), 1e300), self.capacity]),
        )

    def solution(
        self, model: Model, cuts: Mapping[Column, int], supplied: Ints, bought_items: Floats
    ) -> Solution:
        """The solution with these cuts and these values for `sources`; stocks and setups follow."""
        values = model.solution(cuts).values
        table, counts = Tabulator(model)(list(cuts)), floats(cuts.values())
        pieces = np.bincount(table.row, table.value * counts[table.owner], len(model.enough))[self.item_rows]
        values[self.sources()], values[self.setup] = supplied, supplied[:, 1:] > 0
        values[self.slit_so_far] = np.cumsum(values[self.slit], axis=1)
        at_hand = self.rolls.opening[:, None] + np.cumsum(supplied, axis=1)[:, 1:]
        values[self.rolls.stock] = at_hand - values[self.slit_so_far]
        values[self.items.bought] = bought_items
        opening = self.items.opening + bought_items
        values[self.items.stock] = opening[:, None] + np.cumsum(pieces - self.demand, axis=1)
        return model.priced(values, cuts)
