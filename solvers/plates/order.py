"""An instance in whole grid steps, as every method sees it.

One kerf is added to every item and to every room, after which sizes simply add up.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from lotcut.solvers.data.grid import Grid, common_step
from lotcut.solvers.plates.instance import Plate, PlatesInstance

#: Indices into `Order.shapes`.
Stack = tuple[int, ...]
Stacks = tuple[Stack, ...]
#: What one plate holds: the stacks of each of its strips.
Strips = tuple[Stacks, ...]


class Shape(NamedTuple):
    """An item as it lies on a plate."""

    item: int
    width: int
    height: int
    rotated: bool


class Sheet(NamedTuple):
    """A type of plate. `width` and `height` are the room inside its trims."""

    plate: Plate
    width: int
    height: int
    #: The height of the highest strip allowed.
    strip_height: int
    #: No best plan uses more.
    available: int
    area: float
    #: The area of one step of leftover height.
    leftover_rate: float
    #: The room that a leftover takes: its height and one kerf. Both are 0 where none may be cut.
    least_leftover: int
    most_leftover: int
    kerf: int

    def holds(self, shape: Shape) -> bool:
        return shape.width <= self.width and shape.height <= self.strip_height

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
    names: list[str]
    demands: list[int]
    shapes: list[Shape]
    sheets: list[Sheet]

    @classmethod
    def of(cls, instance: PlatesInstance) -> "Order":
        grid = instance.grid()
        kerf = grid.steps(instance.kerf)
        items = [item for item in instance.items if item.demand]
        demands = [item.demand for item in items]
        shapes = [
            Shape(index, grid.steps(width) + kerf, grid.steps(height) + kerf, rotated)
            for index, item in enumerate(items)
            for rotated in ((False, True) if item.rotate and item.width != item.height else (False,))
            for width, height in [item.size(rotated)]
        ]
        pieces = sum(demands)
        sheets = [_sheet(instance, grid, plate, pieces) for plate in instance.plates]
        sheets = [sheet for sheet in sheets if sheet.available and any(map(sheet.holds, shapes))]
        shapes = [shape for shape in shapes if any(sheet.holds(shape) for sheet in sheets)]
        return cls(instance, grid, kerf, [item.name for item in items], demands, shapes, sheets)

    @property
    def stacked(self) -> bool:
        return self.instance.stages == 3

    @property
    def leftover_limit(self) -> int:
        most = sum(sheet.available for sheet in self.sheets if sheet.most_leftover)
        rules = self.instance.leftovers
        return most if rules is None or rules.limit is None else min(most, rules.limit)

    def areas_ordered(self) -> list[int]:
        """For each item, the area of all its pieces with their kerfs, in square steps."""
        areas = {shape.item: shape.width * shape.height for shape in self.shapes}
        return [areas[item] * demand for item, demand in enumerate(self.demands)]

    def least_rate(self) -> float:
        """The least plate area that a square step of room takes."""
        return min(sheet.area / (sheet.width * sheet.height) for sheet in self.sheets)

    def least_cost(self, sheet: Sheet, value: float) -> float:
        """What a plate costs with one piece and the largest leftover, where leftover area has `value`."""
        lowest = min(shape.height for shape in self.shapes if sheet.holds(shape)) if value else 0
        return sheet.area - value * sheet.leftover_rate * sheet.leftover(lowest)

    def cost_step(self, value: Fraction) -> Fraction:
        plates = [sheet.plate for sheet in self.sheets]
        credits = [value * self.grid.step * Fraction(s.plate.width) for s in self.sheets if s.most_leftover]
        return common_step([Fraction(plate.width) * Fraction(plate.height) for plate in plates] + credits)

    def strip_height(self, stacks: Stacks) -> int:
        return max(sum(self.shapes[shape].height for shape in stack) for stack in stacks)

    def used_height(self, strips: Strips) -> int:
        return sum(map(self.strip_height, strips))


def _sheet(instance: PlatesInstance, grid: Grid, plate: Plate, pieces: int) -> Sheet:
    kerf = grid.steps(instance.kerf)
    least, most = _leftover_heights(instance, grid, plate)
    return Sheet(
        plate,
        width=grid.steps(plate.usable_width) + kerf,
        height=grid.steps(plate.usable_height) + kerf,
        strip_height=grid.steps(min(plate.usable_height, instance.max_strip_height or plate.height)) + kerf,
        available=pieces if plate.available is None else min(plate.available, pieces),
        area=float(plate.area),
        leftover_rate=float(Fraction(plate.width) * grid.step),
        least_leftover=least + kerf if least <= most else 0,
        most_leftover=most + kerf if least <= most else 0,
        kerf=kerf,
    )


def _leftover_heights(instance: PlatesInstance, grid: Grid, plate: Plate) -> tuple[int, int]:
    """The least and the greatest height of a leftover. The range is empty where none may be cut."""
    rules, height = instance.leftovers, grid.steps(plate.height)
    if rules is None or rules.limit == 0 or plate.is_leftover:
        return 1, 0
    least = max(1, grid.steps(rules.min_height), ceil(Fraction(rules.min_share) * height))
    return least, min(int(Fraction(rules.max_share) * height), grid.steps(plate.usable_height) - 1)
