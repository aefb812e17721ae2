"""How many plates to cut in which way, and the leftovers that return to stock."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import count
from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema

from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import Flag, Margin, Size, Tally, exact_number, number_text, plain_number
from lotcut.solvers.data.schema import Plan, PlanRecord
from lotcut.solvers.plates.instance import Plate, PlatesInstance

Area = Annotated[
    Decimal,
    PlainValidator(lambda value: exact_number(value, most=limits.MAX_AMOUNT * limits.MAX_SIZE**2)),
    PlainSerializer(plain_number),
    WithJsonSchema({"type": "number", "minimum": 0}),
]


class Piece(PlanRecord):
    item: str
    rotated: Flag = False


class Strip(PlanRecord):
    height: Size
    #: From left to right; the pieces of a stack from the bottom up.
    stacks: list[list[Piece]]


class Cut(PlanRecord):
    plate: str
    count: Tally
    leftover_height: Margin = Decimal(0)
    #: From the bottom up.
    strips: list[Strip]

    def pieces(self) -> Counter[str]:
        """How many of each item one such plate yields."""
        return Counter(piece.item for strip in self.strips for stack in strip.stacks for piece in stack)


class PlatesPlan(Plan):
    problem: Literal["plates"] = "plates"
    leftover_area: Area = Decimal(0)
    cuts: list[Cut] = Field(default_factory=list)
    #: The new leftovers, as entries for the `plates` of the next instance.
    leftovers: list[Plate] = Field(default_factory=list)

    @classmethod
    def of(cls, instance: PlatesInstance, cuts: Sequence[Cut]) -> "PlatesPlan":
        widths = {plate.name: plate.width for plate in instance.plates}
        area = sum((widths[cut.plate] * cut.leftover_height * cut.count for cut in cuts), Decimal(0))
        return cls(leftover_area=area, cuts=list(cuts), leftovers=leftover_plates(instance, cuts))

    def distinct_patterns(self) -> int:
        return len({cut.model_dump_json(exclude={"count"}) for cut in self.cuts if cut.count})

    def tie_break(self) -> float:
        return -float(self.leftover_area)


def leftover_plates(instance: PlatesInstance, cuts: Iterable[Cut]) -> list[Plate]:
    """The leftovers by size, under names that no plate of the instance has. They keep their side trims."""
    plates = {plate.name: plate for plate in instance.plates}
    made: Counter[tuple[Decimal, Decimal, Decimal, Decimal]] = Counter()
    for cut in cuts:
        if cut.leftover_height and cut.count:
            plate = plates[cut.plate]
            made[plate.width, cut.leftover_height, plate.trim_left, plate.trim_right] += cut.count
    taken, leftovers = set(plates), []
    for (width, height, left, right), copies in sorted(made.items(), reverse=True):
        stem = f"leftover {number_text(width)} x {number_text(height)}"
        name = next(name for n in count(1) if (name := stem if n == 1 else f"{stem} ({n})") not in taken)
        taken.add(name)
        sizes = {"width": width, "height": height, "trim_left": left, "trim_right": right}
        # More than an instance may list is as good as no limit.
        available = min(copies, limits.MAX_COUNT)
        leftovers.append(Plate.parse({"name": name, "available": available, "is_leftover": True, **sizes}))
    return leftovers


def plate_area(instance: PlatesInstance, plan: PlatesPlan) -> Decimal:
    areas = {plate.name: plate.area for plate in instance.plates}
    return sum((areas[cut.plate] * cut.count for cut in plan.cuts), Decimal(0))


def waste_percent(instance: PlatesInstance, plan: PlatesPlan) -> float:
    """The share of the plate area used that ends in neither an item nor a leftover."""
    used = plate_area(instance, plan)
    ordered = sum(item.width * item.height * item.demand for item in instance.items)
    return float(100 * (used - ordered - plan.leftover_area) / used) if used else 0.0
