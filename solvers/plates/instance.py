"""An order of rectangles, and the plates to cut them from."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, ClassVar, Literal, Self

from pydantic import (
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    WithJsonSchema,
    model_validator,
)

from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import (
    Amount,
    Count,
    Flag,
    Margin,
    Name,
    Size,
    exact_number,
    listed,
    number_text,
    plain_number,
    require_unique,
    unwritten,
)
from lotcut.solvers.data.grid import Grid, common_step
from lotcut.solvers.data.schema import Record
from lotcut.solvers.materials.records import MaterialInstance

#: A plan names every piece on a plate, one by one.
MAX_PIECES_ON_A_PLATE = 100_000
#: Along one side of a plate, so that an area fits in 64 bits.
MAX_SIDE_STEPS = 10**9
TRIMS = ("trim_left", "trim_right", "trim_bottom", "trim_top")
_SWAPS = [("width", "height"), ("trim_left", "trim_bottom"), ("trim_right", "trim_top")]

Direction = Literal["horizontal", "vertical"]
FirstCut = Literal["horizontal", "vertical", "either"]


def _worth(value: object) -> Decimal | str:
    if isinstance(value, str) and value != "tie_break":
        raise ValueError(f"must be a number or 'tie_break', not the text {value[:40]!r}")
    return value if isinstance(value, str) else exact_number(value)


def _stages(value: object) -> int:
    if value not in (2, 3):
        raise ValueError("must be 2 or 3")
    return 2 if value == 2 else 3


Worth = Annotated[
    Decimal | Literal["tie_break"],
    PlainValidator(_worth),
    PlainSerializer(lambda value: value if isinstance(value, str) else plain_number(value)),
    WithJsonSchema({"anyOf": [{"type": "number", "minimum": 0}, {"const": "tie_break"}]}),
]
Stages = Annotated[int, PlainValidator(_stages), WithJsonSchema({"enum": [2, 3]})]


class Plate(Record):
    name: Name
    width: Size
    height: Size
    available: Count | None = None
    is_leftover: Flag = False
    #: What is lost along each edge, the kerf of that cut included.
    trim_left: Margin = unwritten(Decimal(0))
    trim_right: Margin = unwritten(Decimal(0))
    trim_bottom: Margin = unwritten(Decimal(0))
    trim_top: Margin = unwritten(Decimal(0))
    cost: Amount | None = unwritten(None)
    material: Name | None = unwritten(None)

    @model_validator(mode="after")
    def _room_inside_the_trims(self) -> Self:
        if self.usable_width <= 0:
            raise ValueError(f"trim_left and trim_right leave nothing of the width {number_text(self.width)}")
        if self.usable_height <= 0:
            raise ValueError(
                f"trim_bottom and trim_top leave nothing of the height {number_text(self.height)}"
            )
        return self

    @property
    def usable_width(self) -> Decimal:
        return self.width - self.trim_left - self.trim_right

    @property
    def usable_height(self) -> Decimal:
        return self.height - self.trim_bottom - self.trim_top

    @property
    def area(self) -> Decimal:
        return self.width * self.height

    @property
    def price(self) -> Fraction:
        """The cost of one plate, which is its area unless given."""
        return Fraction(self.width) * Fraction(self.height) if self.cost is None else Fraction(self.cost)

    def facing(self, first_cut: Direction) -> "Plate":
        """The plate as that cut reads it: its strips span the `width`."""
        if first_cut == "horizontal":
            return self
        swapped = {a: getattr(self, b) for pair in _SWAPS for a, b in (pair, pair[::-1])}
        return self.model_copy(update=swapped)


class Item(Record):
    name: Name
    width: Size
    height: Size
    demand: Count
    rotate: Flag = False
    material: Name | None = None

    def size(self, rotated: bool) -> tuple[Decimal, Decimal]:
        """The width and height as it lies on the plate."""
        return (self.height, self.width) if rotated else (self.width, self.height)


class LeftoverRules(Record):
    min_height: Margin = Decimal(0)
    min_share: Amount = Decimal(0)
    max_share: Amount = Decimal(1)
    limit: Count | None = None
    value: Worth = Decimal(1)

    @model_validator(mode="after")
    def _shares_in_order(self) -> Self:
        if self.max_share > 1:
            raise ValueError(f"max_share must be at most 1, but is {number_text(self.max_share)}")
        if self.min_share > self.max_share:
            raise ValueError(
                f"min_share {number_text(self.min_share)} is above max_share {number_text(self.max_share)}"
            )
        return self


class PlatesInstance(MaterialInstance):
    stock_field: ClassVar[str] = "plates"

    problem: Literal["plates"] = "plates"
    stages: Stages = 2
    first_cut: FirstCut = unwritten("horizontal")
    kerf: Margin = Decimal(0)
    max_strip_height: Size | None = None
    leftovers: LeftoverRules | None = None
    plates: Annotated[list[Plate], listed(limits.MAX_STOCKS)]
    items: Annotated[list[Item], listed(limits.MAX_ITEMS)]
    #: One material of an order keeps the whole order's grid, on which its leftovers may lie.
    _whole_grid: Grid | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_unique(self.plates, "plates")
        require_unique(self.items, "items")
        self._require_grid()
        self._require_listable()
        return self

    @property
    def directions(self) -> tuple[Direction, ...]:
        """Those that a plate's first cuts may take."""
        return ("horizontal", "vertical") if self.first_cut == "either" else (self.first_cut,)

    @property
    def leftover_value(self) -> Decimal:
        """The part of its share of a plate's cost that a leftover takes off the objective."""
        value = self.leftovers.value if self.leftovers else Decimal(0)
        return Decimal(0) if isinstance(value, str) else value

    @property
    def breaks_ties(self) -> bool:
        return self.leftovers is not None and self.leftovers.value == "tie_break"

    def by_material(self) -> dict[str | None, Self]:
        parts, grid = super().by_material(), self.grid()
        for part in parts.values():
            part._whole_grid = grid
        return parts

    def grid(self) -> Grid:
        """Steps of the last decimal place that any size uses; of 1 where all sizes are whole.

        Sizes too large for that count in tens, hundreds and so on, as far as all end in zeros.
        """
        if self._whole_grid:
            return self._whole_grid
        sizes, step = self._sizes(), Fraction(1)
        common, largest = common_step(sizes), Fraction(max(sizes))
        while common % step:
            step /= 10
        while largest > step * MAX_SIDE_STEPS and not common % (10 * step):
            step *= 10
        return Grid(step)

    def cost_step(self) -> Fraction:
        plates = [plate for plate in self.plates if plate.available != 0]
        share = Fraction(self.leftover_value) * self.grid().step if self.leftover_value else 0
        credits = [
            share * plate.price / Fraction(plate.facing(direction).height)
            for plate in plates
            for direction in self.directions
            if share and not plate.is_leftover
        ]
        return common_step([plate.price for plate in plates] + credits)

    def transposed(self) -> "PlatesInstance":
        """The order with widths and heights swapped: its strips run along the plates' other side."""
        plates = [plate.facing("vertical") for plate in self.plates]
        items = [item.model_copy(update={"width": item.height, "height": item.width}) for item in self.items]
        return self.model_copy(update={"plates": plates, "items": items})

    def _sizes(self) -> set[Decimal]:
        sizes = {self.kerf, self.max_strip_height or Decimal(0)}
        sizes |= {self.leftovers.min_height} if self.leftovers else set()
        sizes |= {getattr(plate, field) for plate in self.plates for field in ("width", "height", *TRIMS)}
        return sizes | {size for item in self.items for size in (item.width, item.height)}

    def _require_grid(self) -> None:
        grid, sizes = self.grid(), self._sizes()
        if grid.steps(max(sizes)) > MAX_SIDE_STEPS:
            finest = min(sizes, key=lambda size: size.as_tuple().exponent)
            raise ValueError(
                f"size grid: {number_text(max(sizes))} in steps of {number_text(grid.size(1))} is above the "
                f"limit of {MAX_SIDE_STEPS:,} steps; round sizes such as {number_text(finest)}"
            )

    def _require_listable(self) -> None:
        if not self.plates:
            return
        largest = max(self.plates, key=lambda plate: plate.area)
        room, pieces = Fraction(largest.area), 0
        for area, demand in sorted((item.width * item.height, item.demand) for item in self.items):
            taken = min(demand, room // Fraction(area))
            room, pieces = room - taken * Fraction(area), pieces + taken
            if taken < demand:
                break
        if pieces > MAX_PIECES_ON_A_PLATE:
            raise ValueError(
                f"plates: {largest.name!r} has the area of {pieces:,} of the pieces ordered, above the limit "
                f"of {MAX_PIECES_ON_A_PLATE:,} on one plate; check that plates and items use the same unit"
            )
