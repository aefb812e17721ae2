"""How many plates to cut in which way, and the leftovers that return to stock."""

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import count
from typing import Annotated, Literal

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
)

from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import (
    Flag,
    Margin,
    Size,
    Tally,
    exact_number,
    number_text,
    plain_number,
    unwritten,
)
from lotcut.solvers.data.schema import Finite, PlanRecord
from lotcut.solvers.materials.records import MaterialPlan
from lotcut.solvers.plates.instance import Direction, FirstCut, Plate, PlatesInstance, Stages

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
    #: A vertical cut is read with every width and height swapped: "up" then means to the right.
    first_cut: Direction = unwritten("horizontal")
    leftover_height: Margin = Decimal(0)
    #: From the bottom up.
    strips: list[Strip]

    def pieces(self) -> Counter[str]:
        """How many of each item one such plate yields."""
        return Counter(piece.item for strip in self.strips for stack in strip.stacks for piece in stack)


class Alternative(PlanRecord):
    """Looser rules, and a plan that was found under them. It need not be their best."""

    stages: Stages
    first_cut: FirstCut
    objective: Finite
    plates: Tally


class PlatesPlan(MaterialPlan):
    problem: Literal["plates"] = "plates"
    leftover_area: Area = Decimal(0)
    cuts: list[Cut] = Field(default_factory=list)
    #: The new leftovers, as entries for the `plates` of the next instance.
    leftovers: list[Plate] = Field(default_factory=list)
    #: Rules under which the plates would cost less.
    alternatives: list[Alternative] = unwritten([])

    @classmethod
    def of(cls, instance: PlatesInstance, cuts: Sequence[Cut]) -> "PlatesPlan":
        plates = {plate.name: plate for plate in instance.plates}
        area = sum((_leftover_area(plates[cut.plate], cut) * cut.count for cut in cuts), Decimal(0))
        return cls(leftover_area=area, cuts=list(cuts), leftovers=leftover_plates(instance, cuts))

    def distinct_patterns(self) -> int:
        return len({cut.model_dump_json(exclude={"count"}) for cut in self.cuts if cut.count})

    def tie_break(self) -> float:
        return -float(self.leftover_area)


def _leftover_area(plate: Plate, cut: Cut) -> Decimal:
    return cut.leftover_height * (plate.height if cut.first_cut == "vertical" else plate.width)


def _leftover_cost(plate: Plate, cut: Cut) -> Fraction:
    """The leftover's share of its plate's cost."""
    return plate.price * Fraction(cut.leftover_height) / Fraction(plate.facing(cut.first_cut).height)


def leftover_plates(instance: PlatesInstance, cuts: Iterable[Cut]) -> list[Plate]:
    """The leftovers by size, under names that no plate of the instance has.

    Each keeps its plate's material and the trims at its ends, and its share of a cost that was given.
    """
    plates = {plate.name: plate for plate in instance.plates}
    made: Counter[Plate] = Counter()
    for cut in cuts:
        if cut.leftover_height and cut.count:
            made[_leftover(plates[cut.plate], cut)] += cut.count
    taken, leftovers = set(plates), []
    for plate in sorted(made, key=lambda plate: (plate.width, plate.height), reverse=True):
        stem = f"leftover {number_text(plate.width)} x {number_text(plate.height)}"
        name = next(name for n in count(1) if (name := stem if n == 1 else f"{stem} ({n})") not in taken)
        taken.add(name)
        # More than an instance may list is as good as no limit.
        available = min(made[plate], limits.MAX_COUNT)
        leftovers.append(plate.model_copy(update={"name": name, "available": available}))
    return leftovers


def _leftover(plate: Plate, cut: Cut) -> Plate:
    faced, cost = plate.facing(cut.first_cut), None
    if plate.cost is not None:
        share = Context(prec=12).divide(*_leftover_cost(plate, cut).as_integer_ratio())
        cost = Decimal(f"{share:.{limits.MAX_AMOUNT_DECIMALS}f}")
    sizes = {"width": faced.width, "height": cut.leftover_height}
    trims = {"trim_left": faced.trim_left, "trim_right": faced.trim_right}
    rest = {"name": "leftover", "is_leftover": True, "cost": cost, "material": plate.material}
    return Plate.parse(sizes | trims | rest).facing(cut.first_cut)


def join_plans(instance: PlatesInstance, plans: Sequence[PlatesPlan]) -> PlatesPlan:
    """The materials share the limit on leftovers. Those that are worth the most stay."""
    cuts = [cut for plan in plans for cut in plan.cuts]
    if instance.leftovers is None or instance.leftovers.limit is None:
        return PlatesPlan.of(instance, cuts)
    plates, allowed = {plate.name: plate for plate in instance.plates}, instance.leftovers.limit
    worth = _leftover_cost if instance.leftover_value else _leftover_area
    leaving = [at for at, cut in enumerate(cuts) if cut.leftover_height]
    kept = {}
    for at in sorted(leaving, key=lambda at: -float(worth(plates[cuts[at].plate], cuts[at]))):
        kept[at] = min(allowed, cuts[at].count)
        allowed -= kept[at]
    parts = (
        cut.model_copy(update={"count": copies, "leftover_height": height})
        for at, cut in enumerate(cuts)
        for copies, height in (
            (kept.get(at, 0), cut.leftover_height),
            (cut.count - kept.get(at, 0), Decimal(0)),
        )
        if copies
    )
    return PlatesPlan.of(instance, list(parts))


def plate_cost(instance: PlatesInstance, plan: PlatesPlan) -> Fraction:
    """Before any credit for leftovers."""
    prices = {plate.name: plate.price for plate in instance.plates}
    return sum((prices[cut.plate] * cut.count for cut in plan.cuts), Fraction(0))


def waste_percent(instance: PlatesInstance, plan: PlatesPlan) -> float:
    """The share of the plate area used that ends in neither an item nor a leftover."""
    areas = {plate.name: plate.area for plate in instance.plates}
    used = sum(areas[cut.plate] * cut.count for cut in plan.cuts)
    ordered = sum(item.width * item.height * item.demand for item in instance.items)
    return float(100 * (used - ordered - plan.leftover_area) / used) if used else 0.0
