"""The part of a mill that a model may change, and what the rest of a draft leaves to it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Flags, Floats
from lotcut.solvers.mill.draft import Draft
from lotcut.solvers.mill.tables import Tables

# Branching priorities. What is `IMPLIED` is integer once the rest is.
SETUPS, TOTALS, ROLLS, IMPLIED = 4, 3, 2, -1


class Prices(NamedTuple):
    """By machine and period: for a unit of its time, and for being the grade that it is left set for."""

    time: Floats
    state: Floats


@dataclass(frozen=True)
class Scope:
    mill: Tables
    base: Draft
    grades: tuple[int, ...]
    window: range
    #: Keep the base's setups and sequences. Only rolls and patterns are then left to decide.
    keeps_setups: bool = False
    #: For a Lagrangian subproblem: these stand in for the rows that grades share.
    prices: Prices | None = None
    #: The price of a unit of machine time beyond the capacity, if that may be bought.
    overtime_cost: float | None = None
    #: By machine and period: the time that grades outside the base are expected to take. Their lots can still
    #: be made sooner, so time that one period leaves over may then be used in a later one.
    reserved: Floats | None = None

    @classmethod
    def whole(cls, mill: Tables) -> "Scope":
        return cls(mill, Draft.empty(mill), tuple(range(len(mill.grade_lines))), range(mill.periods))

    @cached_property
    def periods(self) -> slice:
        return slice(self.window.start, self.window.stop)

    @cached_property
    def lines(self) -> Flags:
        return np.isin(self.mill.grade, self.grades)

    @cached_property
    def machines(self) -> list[int]:
        machines: list[int] = np.unique(self.mill.machine[self.lines]).tolist()
        return machines

    @cached_property
    def rest(self) -> Draft:
        """The base without what may change. With `carry_over` that includes all the window's setups."""
        mill, base, free = self.mill, self.base, self.lines.tolist()
        made, setups, bought_items = base.made.copy(), base.setups.copy(), base.bought_items.copy()
        made[self.lines, self.periods] = 0
        setups[self.lines | (mill.carries & np.isin(mill.machine, self.machines)), self.periods] = 0
        for grade in self.grades:
            bought_items[mill.grade_items[grade]] = 0
        return replace(
            base,
            made=made,
            setups=setups,
            bought_rolls=np.where(self.lines & (self.window.start == 0), 0.0, base.bought_rolls),
            bought_items=bought_items,
            slittings={
                key: rolls
                for key, rolls in base.slittings.items()
                if not (free[key.line] and key.period in self.window)
            },
            changes={
                key: amount
                for key, amount in base.changes.items()
                if not (key.machine in self.machines and key.period in self.window)
            },
        )

    @cached_property
    def items_short(self) -> Floats:
        """By item and period: what the rest leaves uncut of the demand so far. Negative for a stock."""
        return _cleaned(-self.rest.item_stock(self.mill))

    @cached_property
    def rolls_short(self) -> Floats:
        return _cleaned(-self.rest.roll_stock(self.mill))

    @cached_property
    def capacity(self) -> Floats:
        """By machine and period of the window."""
        taken = self.rest.load(self.mill) if self.reserved is None else self.reserved
        return (self.mill.capacity - taken)[:, self.periods]

    @cached_property
    def states(self) -> dict[int, Floats]:
        return {
            at: _cleaned(self.base.states(self.mill, at))
            for at in self.machines
            if at in self.mill.changeovers
        }


def _cleaned(values: Floats) -> Floats:
    """Without the noise of an LP's solution, which would otherwise be rounded up to a piece."""
    return np.where(np.abs(values - np.round(values)) < 1e-5, np.round(values), values)


def to_the_end(costs: Floats) -> Floats:
    """From costs by period: what it costs to hold one unit from each period on."""
    return np.cumsum(costs[..., ::-1], axis=-1)[..., ::-1]
