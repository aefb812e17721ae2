"""The heights that a strip can have. Stacks themselves are never listed."""

from dataclasses import dataclass

import numpy as np

from lotcut.solvers.data.arrays import Ints, ints
from lotcut.solvers.plates.order import Order

_MOST_LEVELS = 4096
_MOST_TABLE_ENTRIES = 4_000_000
_MOST_CLASSES = 64


def table_cells(order: Order) -> int:
    """How long a pricing table may be, so that one for each shape fits in memory."""
    return int(np.clip(_MOST_TABLE_ENTRIES // len(order.shapes), 64, _MOST_LEVELS))


@dataclass(frozen=True)
class Levels:
    """Level k holds the strips from `floors[k]` to `tops[k]` high: one height, unless there are too many.

    Strips are also counted by class, for branching. Class c starts at the height `classes[c]`.
    """

    floors: Ints
    tops: Ints
    classes: Ints

    @classmethod
    def of(cls, order: Order, *, counted: bool) -> "Levels":
        lowest = np.unique(ints(shape.height for shape in order.shapes))
        top, most = max(sheet.strip_height for sheet in order.sheets), table_cells(order)
        heights = _stack_heights(order, top, most) if order.stacked else lowest
        choices = [choice for choice in (heights, lowest) if counted and len(choice) <= _MOST_CLASSES]
        classes = choices[0] if choices else ints(())
        if len(heights) <= most:
            return cls(heights, heights, classes)
        top = top if order.stacked else int(lowest[-1])
        floors = np.union1d(np.linspace(lowest[0], top, most).astype(np.int64), classes)
        return cls(floors, np.append(floors[1:] - 1, top), classes)

    @property
    def exact(self) -> bool:
        return bool((self.floors == self.tops).all())

    def up_to(self, height: int) -> "Levels":
        kept = self.floors <= height
        tops = np.minimum(self.tops[kept], height)
        return Levels(self.floors[kept], tops, self.classes[self.classes <= height])

    def class_of(self, height: int) -> int:
        """-1 where strips are not counted."""
        return int(self.classes.searchsorted(height, "right")) - 1


def _stack_heights(order: Order, top: int, most: int) -> Ints:
    """All heights of stacks up to `top`, or more than `most` of them."""
    heights = ints([0])
    for shape in order.shapes:
        copies, batch = min(order.demands[shape.item], top // shape.height), 1
        while copies and len(heights) <= most + 1:
            taken = min(batch, copies)
            raised = heights + taken * shape.height
            heights = np.union1d(heights, raised[raised <= top])
            copies, batch = copies - taken, 2 * batch
        if len(heights) > most + 1:
            break
    return heights[1:]
