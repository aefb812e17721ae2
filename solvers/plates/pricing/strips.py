"""The best strip of each height at given profits: bounded cheaply at first, and searched when asked."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.plates.order import Order, Sheet, Stacks
from lotcut.solvers.plates.pricing import strip_kernels as kernels
from lotcut.solvers.plates.pricing.levels import Levels, table_cells

MICROSECONDS_PER_STEP = 0.002
_EXACT_STEPS = 3_000_000
_QUICK_STEPS = 30_000


class FoundStrip(NamedTuple):
    value: float
    #: Meets the value, unless the search ran out of steps.
    bound: float
    stacks: Stacks
    work: float


@dataclass(frozen=True)
class StripSpace:
    """What the strips of one type of plate can hold."""

    order: Order
    width: int
    levels: Levels
    #: The order's shapes that fit, the widest first: their indices, and their rows for the kernels.
    shape_ids: Ints
    shapes: Ints
    cells: int

    @classmethod
    def of(cls, order: Order, sheet: Sheet, levels: Levels) -> "StripSpace":
        shapes = order.shapes
        held = np.flatnonzero(sheet.holding(order.table)).tolist()
        held.sort(key=lambda index: (-shapes[index].width, -shapes[index].height))
        rows = np.array([shapes[index][:3] for index in held], dtype=np.int64)
        return cls(order, sheet.width, levels, np.array(held), rows, table_cells(order))

    def best_strip(self, profits: Floats, limits: Ints, height: int, steps: int) -> FoundStrip:
        value, bound, pieces, spent = kernels.best_strip(
            self.shapes, profits, limits, self.width, height, self.order.stacked, self.cells, steps
        )
        stacks: list[list[int]] = []
        shapes = self.shape_ids[np.maximum(pieces, ~pieces)]
        for row, shape in zip(pieces.tolist(), shapes.tolist(), strict=True):
            if row < 0:
                stacks.append([])
            stacks[-1].append(shape)
        return FoundStrip(
            value, bound, tuple(map(tuple, stacks)), 40 + MICROSECONDS_PER_STEP * spent + len(pieces)
        )


class StripSearch:
    """For each level: the best strip found, with its value and height, and a bound on all its strips.

    `bands` gives the items' profits from each level on at which they change. Within a band, a strip
    also serves the levels above its own, and a bound also those below.
    """

    def __init__(self, space: StripSpace, bands: dict[int, Floats], limits: Ints) -> None:
        self._space, self._bands, self._limits = space, bands, limits
        count = len(space.levels.tops)
        self._edges = np.array([*bands, count])
        self.values, self.bounds = np.full((2, count), -np.inf)
        self.heights = space.levels.floors.copy()
        self.work = 0.0
        self._strips: list[Stacks] = []
        self._strip_at, self._searched = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.bool_)
        for first in bands:
            self._start(self._band(first))

    def _band(self, level: int) -> slice:
        after = int(self._edges.searchsorted(level, "right"))
        return slice(int(self._edges[after - 1]), int(self._edges[after]))

    def _start(self, band: slice) -> None:
        """Begin each level with its best piece, even at a loss: a leftover needs one piece beside it."""
        space, profits, stacked = self._space, self._bands[band.start], self._space.order.stacked
        by_height = np.argsort(space.shapes[:, kernels.HEIGHT], kind="stable")
        items = space.shapes[by_height, kernels.ITEM]
        record = np.maximum.accumulate(np.where(self._limits[items] > 0, profits[items], -np.inf))
        for position in np.flatnonzero(record > np.append(-np.inf, record[:-1])).tolist():
            self._file(band, float(record[position]), ((int(space.shape_ids[by_height[position]]),),))
        bound, tops = (
            kernels.stacked_strip_bounds if stacked else kernels.plain_strip_bounds,
            space.levels.tops[band],
        )
        bounds = bound(space.shapes, profits, self._limits, space.width, tops, space.cells)
        self.bounds[band] = np.where(self.values[band] > 0, bounds, self.values[band])
        steps = len(items) * (min(space.width, space.cells) + len(tops)) * (4 if stacked else 1)
        self.work += 120 + MICROSECONDS_PER_STEP * steps

    def _file(self, band: slice, value: float, stacks: Stacks) -> None:
        levels, height = self._space.levels, self._space.order.strip_height(stacks)
        # Values rise with the level, so those that this strip beats are all in a row.
        first = max(band.start, int(levels.tops.searchsorted(height)))
        last = band.start + int(self.values[band].searchsorted(value))
        if first < last:
            self.values[first:last], self._strip_at[first:last] = value, len(self._strips)
            self.heights[first:last] = levels.floors[first:last]
            self.heights[first] = max(height, self.heights[first])
            self._strips.append(stacks)

    def best(self, level: int) -> Stacks:
        return self._strips[int(self._strip_at[level])]

    def may_improve(self, level: int) -> bool:
        return bool(self.bounds[level] > self.values[level] * (1 + 1e-10) > 0)

    def worth_searching(self, level: int) -> bool:
        return not self._searched[level] and self.may_improve(level)

    def search(self, level: int) -> None:
        if self.worth_searching(level):
            band = self._band(level)
            value, bound, stacks, _ = self._solve(
                level, int(self._space.levels.tops[level]), self._limits, _EXACT_STEPS
            )
            self._searched[level] = True
            self.bounds[band.start : level + 1] = np.minimum(self.bounds[band.start : level + 1], bound)
            self._file(band, value, stacks)

    def good_strip(self, level: int, height: int, limits: Ints) -> Stacks:
        """A strip within other limits, after a short search."""
        return self._solve(level, height, limits, _QUICK_STEPS).stacks

    def _solve(self, level: int, height: int, limits: Ints, steps: int) -> FoundStrip:
        found = self._space.best_strip(self._bands[self._band(level).start], limits, height, steps)
        self.work += found.work
        return found
