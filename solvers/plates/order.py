"""An instance in whole grid steps, as every method sees it.

One kerf is added to every item and to every room, after which sizes simply add up. Widths run along the
strips, so a plate whose first cuts are vertical lies on its side here.
"""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Flags, Ints
from lotcut.solvers.data.grid import Grid, common_step
from lotcut.solvers.plates.instance import TRIMS, Direction, Item, Plate, PlatesInstance

#: Indices into `Order.shapes`.
Stack = tuple[int, ...]
Stacks = tuple[Stack, ...]
#: What one plate holds: the stacks of each of its strips.
Strips = tuple[Stacks, ...]

HORIZONTAL, VERTICAL = 1, 2


class Shape(NamedTuple):
    """An item as it lies in a strip."""

    item: int
    width: int
    height: int
    #: Whether the item's height runs along the strip.
    turned: int
    material: int
    #: The first cuts under which it may lie so: HORIZONTAL, VERTICAL or their sum.
    cuts: int


class Sheet(NamedTuple):
    """A type of plate with one direction of the first cuts. `width` and `height` are inside its trims."""

    plate: Plate
    cut: int
    material: int
    #: Numbers its plate. The two sheets of a plate share what is `available`; no best plan uses more.
    stock: int
    available: int
    width: int
    height: int
    #: The height of the highest strip allowed.
    strip_height: int
    cost: float
    #: What one step of leftover height is worth at a value of 1.
    credit: float
    #: The room that a leftover takes: its height and one kerf. Both are 0 where none may be cut.
    least_leftover: int
    most_leftover: int
    kerf: int

    @property
    def first_cut(self) -> Direction:
        return "vertical" if self.cut == VERTICAL else "horizontal"

    def holding(self, shapes: Ints) -> Flags:
        """For each column of `Order.table`, whether that shape may lie here."""
        _, width, height, _, material, cuts = shapes
        fits: Flags = (width <= self.width) & (height <= self.strip_height)
        fits &= (material == self.material) & (cuts & self.cut > 0)
        return fits

    def leftover(self, used: int) -> int:
        """The height of the largest leftover above strips that take `used`; 0 if none is allowed."""
        room = min(self.height - used, self.most_leftover)
        return room - self.kerf if room >= self.least_leftover > 0 else 0


@dataclass(frozen=True)
class Order:
    """Items that nobody ordered, and plates that can yield nothing, are left out."""

    instance: PlatesInstance
    grid: Grid
    kerf: int
    items: list[Item]
    demands: list[int]
    shapes: list[Shape]
    sheets: list[Sheet]

    @classmethod
    def of(cls, instance: PlatesInstance) -> "Order":
        items = [item for item in instance.items if item.demand]
        materials = {material: at for at, material in enumerate(dict.fromkeys(i.material for i in items))}
        plates = [plate for plate in instance.plates if plate.available != 0 and plate.material in materials]
        size_grid = instance.grid()
        ways = [
            (stock, direction, faced, _leftover_heights(instance, size_grid, faced))
            for stock, plate in enumerate(plates)
            for direction in instance.directions
            for faced in [plate.facing(direction)]
        ]
        sizes = [instance.kerf, instance.max_strip_height or Decimal(0)]
        sizes += [size for item in items for size in (item.width, item.height)]
        sizes += [getattr(plate, field) for plate in plates for field in ("width", "height", *TRIMS)]
        # A best leftover is as high as the strips or `max_share` let it be, so this grid loses nothing.
        grid = Grid.of([*sizes, *(most for *_, (_, most) in ways)])
        kerf, demands = grid.steps(instance.kerf), [item.demand for item in items]
        pieces, rate = sum(demands), _tie_rate(instance)
        shapes = [
            Shape(
                index,
                grid.steps(width) + kerf,
                grid.steps(height) + kerf,
                turned,
                materials[item.material],
                cuts,
            )
            for index, item in enumerate(items)
            for turned, cuts in _ways(item)
            for width, height in [item.size(turned)]
        ]
        table, held, sheets = _table(shapes), np.zeros(len(shapes), dtype=np.bool_), []
        for stock, direction, faced, (least, most) in ways:
            sheet = Sheet(
                plates[stock],
                VERTICAL if direction == "vertical" else HORIZONTAL,
                materials[faced.material],
                stock,
                available=pieces if faced.available is None else min(faced.available, pieces),
                width=grid.steps(faced.usable_width) + kerf,
                height=grid.steps(faced.usable_height) + kerf,
                strip_height=grid.steps(min(faced.usable_height, instance.max_strip_height or faced.height))
                + kerf,
                cost=float(faced.price),
                credit=float(_credit(faced, rate) * grid.step),
                least_leftover=kerf - grid.steps(-least) if most else 0,
                most_leftover=kerf + grid.steps(most) if most else 0,
                kerf=kerf,
            )
            if (own := sheet.holding(table)).any():
                sheets.append(sheet)
                held |= own
        return cls(instance, grid, kerf, items, demands, [shapes[at] for at in np.flatnonzero(held)], sheets)

    @cached_property
    def table(self) -> Ints:
        """The shapes, with a row for each of their fields."""
        return _table(self.shapes)

    @cached_property
    def tie_rate(self) -> Fraction | None:
        return _tie_rate(self.instance)

    @property
    def stacked(self) -> bool:
        return self.instance.stages == 3

    def stock(self) -> dict[int, int]:
        return {sheet.stock: sheet.available for sheet in self.sheets}

    def shared_stock(self) -> list[list[int]]:
        """The pairs of sheets that are one plate, cut in either direction."""
        sheets = defaultdict(list)
        for index, sheet in enumerate(self.sheets):
            sheets[sheet.stock].append(index)
        return [pair for pair in sheets.values() if len(pair) > 1]

    @cached_property
    def leftover_limit(self) -> int:
        most = sum({sheet.stock: sheet.available for sheet in self.sheets if sheet.most_leftover}.values())
        rules = self.instance.leftovers
        return most if rules is None or rules.limit is None else min(most, rules.limit)

    def areas_ordered(self) -> list[int]:
        """For each item, the area of all its pieces with their kerfs, in square steps."""
        areas = {shape.item: shape.width * shape.height for shape in self.shapes}
        return [areas[item] * demand for item, demand in enumerate(self.demands)]

    def least_cost(self, sheet: Sheet, value: float) -> float:
        """What a plate costs with one piece and the largest leftover, where leftovers have `value`."""
        if not value or not sheet.most_leftover:
            return sheet.cost
        lowest = int(self.table[2, sheet.holding(self.table)].min())
        return sheet.cost - value * sheet.credit * sheet.leftover(lowest)

    def price_step(self) -> Fraction:
        return common_step(sheet.plate.price for sheet in self.sheets)

    def credit_step(self, value: Fraction) -> Fraction:
        faced = (sheet.plate.facing(sheet.first_cut) for sheet in self.sheets if sheet.most_leftover)
        return value * self.grid.step * common_step(_credit(plate, self.tie_rate) for plate in faced)

    def cost_step(self, value: Fraction) -> Fraction:
        return common_step([self.price_step(), self.credit_step(value)])

    def strip_height(self, stacks: Stacks) -> int:
        return max(sum(self.shapes[shape].height for shape in stack) for stack in set(stacks))

    def used_height(self, strips: Strips) -> int:
        return sum(map(self.strip_height, strips))


def _table(shapes: list[Shape]) -> Ints:
    return np.array(shapes, dtype=np.int64).reshape(-1, len(Shape._fields)).T.copy()


def _ways(item: Item) -> list[tuple[bool, int]]:
    """Whether the item lies turned in a strip, and under which first cuts it may."""
    if item.width == item.height:
        return [(False, HORIZONTAL + VERTICAL)]
    return [(False, HORIZONTAL + VERTICAL * item.rotate), (True, VERTICAL + HORIZONTAL * item.rotate)]


def _tie_rate(instance: PlatesInstance) -> Fraction | None:
    """Where leftovers earn nothing, what a unit of their area counts for: as much as the cheapest plate's."""
    if instance.leftover_value:
        return None
    rates = (plate.price / Fraction(plate.width) / Fraction(plate.height) for plate in instance.plates)
    return min(filter(None, rates), default=Fraction(1))


def _credit(faced: Plate, tie_rate: Fraction | None) -> Fraction:
    """For one unit of leftover height."""
    return faced.price / Fraction(faced.height) if tie_rate is None else tie_rate * Fraction(faced.width)


def _leftover_heights(instance: PlatesInstance, grid: Grid, faced: Plate) -> tuple[Decimal, Decimal]:
    """The least and the greatest height of a leftover; both 0 where none may be cut."""
    rules, height = instance.leftovers, grid.steps(faced.height)
    if rules is None or rules.limit == 0 or faced.is_leftover:
        return Decimal(0), Decimal(0)
    least = max(1, grid.steps(rules.min_height), ceil(Fraction(rules.min_share) * height))
    most = min(int(Fraction(rules.max_share) * height), grid.steps(faced.usable_height))
    return (grid.size(least), grid.size(most)) if least <= most else (Decimal(0), Decimal(0))
