"""The first plan: strips filled with the tallest items first, each plate repeated as often as it can be."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from lotcut.solvers.clock import Clock
from lotcut.solvers.data.arrays import ints
from lotcut.solvers.plates.lots import Lot, pieces_of
from lotcut.solvers.plates.order import Order, Sheet, Stack, Stacks, Strips

# The sheets compared for each plate times the shapes stay below this.
_MOST_TRIALS = 600


def pack_shelves(order: Order, clock: Clock) -> Counter[Lot] | None:
    """None if the plates run out, which proves nothing."""
    shelves, lots = _Shelves(order), Counter[Lot]()
    stock, sheets = order.stock(), order.sheets
    cheapest_first = sorted(
        range(len(sheets)),
        key=lambda at: (sheets[at].plate.price / Fraction(sheets[at].plate.area), -sheets[at].plate.area),
    )
    while shelves.due.any():
        clock.check()
        lot = shelves.best_lot([index for index in cheapest_first if stock[sheets[index].stock]])
        if lot is None:
            return None
        pieces = pieces_of(order, lot.strips)
        times = min(
            stock[sheets[lot.sheet].stock],
            *(int(shelves.due[item]) // count for item, count in pieces.items()),
        )
        for item, count in pieces.items():
            shelves.due[item] -= count * times
        stock[sheets[lot.sheet].stock] -= times
        lots[lot] += times
    return lots


class _Shelves:
    def __init__(self, order: Order) -> None:
        self._order, shapes = order, order.shapes
        self.due = ints(order.demands)
        self._ids = sorted(
            range(len(shapes)), key=lambda index: (-shapes[index].height, -shapes[index].width)
        )
        self._items, self._widths, self._heights = order.table[:3, self._ids]
        self._table = order.table[:, self._ids]
        self._rows: dict[int, list[int]] = {}
        for row, item in enumerate(self._items.tolist()):
            self._rows.setdefault(item, []).append(row)

    def best_lot(self, sheets: list[int]) -> Lot | None:
        """The plate that yields the most area for its cost, among the first few types that yield any."""
        order, trials, best, best_share = self._order, 1 + _MOST_TRIALS // len(self._ids), None, 0.0
        for index in sheets:
            sheet = order.sheets[index]
            if strips := self._fill(sheet):
                shapes = (order.shapes[shape] for stacks in strips for stack in stacks for shape in stack)
                area = sum(shape.width * shape.height for shape in shapes)
                share = area / sheet.cost if sheet.cost else math.inf
                if share > best_share:
                    best, best_share = Lot(index, strips), share
                if not (trials := trials - 1):
                    break
        return best

    def _fill(self, sheet: Sheet) -> Strips:
        self._left = self.due[self._items]
        self._open_widths = np.where(
            (self._left > 0) & sheet.holding(self._table), self._widths, np.iinfo(np.int64).max
        )
        strips, room = [], sheet.height
        while (row := self._tallest(sheet.width, min(room, sheet.strip_height))) is not None:
            strips.append(self._strip(sheet.width, int(self._heights[row])))
            room -= int(self._heights[row])
        return tuple(strips)

    def _tallest(self, width: int, height: int) -> int | None:
        first = len(self._heights) - int(self._heights[::-1].searchsorted(height, "right"))
        fits = self._open_widths[first:] <= width
        return first + int(fits.argmax()) if fits.any() else None

    def _take(self, row: int, most: int) -> int:
        copies = min(most, int(self._left[row]))
        for other in self._rows[int(self._items[row])]:
            self._left[other] -= copies
            if not self._left[other]:
                self._open_widths[other] = np.iinfo(np.int64).max
        return copies

    def _strip(self, width: int, height: int) -> Stacks:
        stacks: list[Stack] = []
        while (row := self._tallest(width, height)) is not None:
            size = int(self._widths[row])
            if self._order.stacked and height - self._heights[row] >= self._heights[-1]:
                added = [self._stack(size, height)]
            else:
                added = [(self._ids[row],)] * self._take(row, width // size)
            stacks += added
            width -= size * len(added)
        return tuple(stacks)

    def _stack(self, width: int, height: int) -> Stack:
        stack: list[int] = []
        while (row := self._tallest(width, height)) is not None:
            copies = self._take(row, height // int(self._heights[row]))
            stack += [self._ids[row]] * copies
            height -= copies * int(self._heights[row])
        return tuple(stack)
