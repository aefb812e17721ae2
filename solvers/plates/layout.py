"""Where every piece lies on a plate, and the saw cuts that free it.

Positions are in the instance's unit, from the plate's bottom left corner: x to the right, y up.
"""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from lotcut.solvers.plates.instance import Direction, Item, Plate, PlatesInstance
from lotcut.solvers.plates.plan import Cut, PlatesPlan, Strip

Purpose = Literal["edge trim", "leftover", "strip", "stack", "item", "item trim"]


class Rectangle(NamedTuple):
    x: Decimal
    y: Decimal
    width: Decimal
    height: Decimal


class Placement(NamedTuple):
    """One piece, with its size as it lies. `strip` and `stack` count from 0."""

    item: str
    x: Decimal
    y: Decimal
    width: Decimal
    height: Decimal
    rotated: bool
    strip: int
    stack: int


class SawCut(NamedTuple):
    """A cut right across one part of the plate. The blade takes `position` to `position` + kerf.

    `position` is a y for a horizontal cut and an x for a vertical one; `start` and `end` lie on
    the other axis.
    """

    purpose: Purpose
    direction: Direction
    position: Decimal
    start: Decimal
    end: Decimal


@dataclass
class Layout:
    """One entry of a plan's `cuts`: `count` plates that are all cut like this."""

    plate: Plate
    count: int
    placements: list[Placement] = field(default_factory=list)
    strips: list[Rectangle] = field(default_factory=list)
    leftover: Rectangle | None = None
    #: In an order in which a saw can make them.
    saw_cuts: list[SawCut] = field(default_factory=list)
    first_cut: Direction = "horizontal"


def layouts(instance: PlatesInstance, plan: PlatesPlan) -> list[Layout]:
    """The layout of each entry of a valid plan's `cuts`, in their order."""
    plates = {plate.name: plate for plate in instance.plates}
    items = {item.name: item for item in instance.items}
    found = []
    for cut in plan.cuts:
        layout = _Saw(plates[cut.plate].facing(cut.first_cut), items, instance.kerf, cut).layout
        found.append(_swapped(layout, plates[cut.plate]) if cut.first_cut == "vertical" else layout)
    return found


def _swapped(layout: Layout, plate: Plate) -> Layout:
    """A vertical cut, from the axes in which it is read to the plate's own."""

    def swap(at: Rectangle) -> Rectangle:
        return Rectangle(at.y, at.x, at.height, at.width)

    other: dict[Direction, Direction] = {"horizontal": "vertical", "vertical": "horizontal"}
    return Layout(
        plate,
        layout.count,
        [at._replace(x=at.y, y=at.x, width=at.height, height=at.width) for at in layout.placements],
        [swap(strip) for strip in layout.strips],
        layout.leftover and swap(layout.leftover),
        [cut._replace(direction=other[cut.direction]) for cut in layout.saw_cuts],
        "vertical",
    )


class _Saw:
    """Works through one plate, stage by stage."""

    def __init__(self, plate: Plate, items: dict[str, Item], kerf: Decimal, cut: Cut) -> None:
        self.layout = Layout(plate, cut.count)
        self._items, self._kerf, self._vertical = items, kerf, cut.first_cut == "vertical"
        self._left, self._right = plate.trim_left, plate.width - plate.trim_right
        top = self._square_up(plate, cut.leftover_height)
        y = plate.trim_bottom
        for strip in cut.strips:
            self.layout.strips.append(Rectangle(self._left, y, plate.usable_width, strip.height))
            if y + strip.height < top:
                self._cut("strip", "horizontal", y + strip.height, self._left, self._right)
            y += strip.height + kerf
        for number, strip in enumerate(cut.strips):
            self._cut_strip(number, strip)

    def _cut(self, purpose: Purpose, direction: Direction, at: Decimal, start: Decimal, end: Decimal) -> None:
        self.layout.saw_cuts.append(SawCut(purpose, direction, at, start, end))

    def _square_up(self, plate: Plate, leftover_height: Decimal) -> Decimal:
        """Take off the trims and the leftover, and return the upper edge of what remains."""
        bottom, top = plate.trim_bottom, plate.height - plate.trim_top
        if plate.trim_bottom:
            self._cut("edge trim", "horizontal", bottom - self._kerf, Decimal(0), plate.width)
        if plate.trim_top:
            self._cut("edge trim", "horizontal", top, Decimal(0), plate.width)
        if leftover_height:
            self.layout.leftover = Rectangle(Decimal(0), top - leftover_height, plate.width, leftover_height)
            top -= leftover_height + self._kerf
            self._cut("leftover", "horizontal", top, Decimal(0), plate.width)
        if plate.trim_left:
            self._cut("edge trim", "vertical", self._left - self._kerf, bottom, top)
        if plate.trim_right:
            self._cut("edge trim", "vertical", self._right, bottom, top)
        return top

    def _cut_strip(self, number: int, strip: Strip) -> None:
        x, bottom = self._left, self.layout.strips[number].y
        top, stacks = bottom + strip.height, []
        for position, pieces in enumerate(strip.stacks):
            y, placed = bottom, []
            for piece in pieces:
                width, height = self._items[piece.item].size(piece.rotated != self._vertical)
                placed.append(Placement(piece.item, x, y, width, height, piece.rotated, number, position))
                y += height + self._kerf
            right = x + max(piece.width for piece in placed)
            if right < self._right:
                self._cut("stack", "vertical", right, bottom, top)
            stacks.append((placed, right))
            x = right + self._kerf
        for placed, right in stacks:
            self._cut_stack(placed, right, top)

    def _cut_stack(self, pieces: list[Placement], right: Decimal, top: Decimal) -> None:
        self.layout.placements += pieces
        for piece in pieces:
            if piece.y + piece.height < top:
                purpose: Purpose = "item trim" if piece is pieces[-1] else "item"
                self._cut(purpose, "horizontal", piece.y + piece.height, piece.x, right)
        for piece in pieces:
            if piece.x + piece.width < right:
                self._cut("item trim", "vertical", piece.x + piece.width, piece.y, piece.y + piece.height)
