"""The rules of a plates plan."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction

from lotcut.solvers.data.checking import Lookup, require_at_most, require_equal, span
from lotcut.solvers.data.fields import number_text
from lotcut.solvers.errors import InvalidPlanError
from lotcut.solvers.materials.records import require_same_material
from lotcut.solvers.plates.instance import Item, Plate, PlatesInstance
from lotcut.solvers.plates.plan import Cut, Piece, PlatesPlan, Strip

# The stated area is a JSON number, which may have lost its last digits.
_AREA_TOLERANCE = Decimal("1e-12")


def check_plates(instance: PlatesInstance, plan: PlatesPlan) -> Fraction:
    find_plate, find_item = Lookup(instance.plates, "plate"), Lookup(instance.items, "item")
    plates_used: Counter[str] = Counter()
    pieces_cut: Counter[str] = Counter()
    leftovers, saved, credit, step = 0, Decimal(0), Fraction(0), instance.grid().step
    for position, cut in enumerate(plan.cuts):
        place = f"cuts[{position}]"
        if cut.first_cut not in instance.directions:
            raise InvalidPlanError(
                f"{place}: the first cuts are {cut.first_cut}, but first_cut is {instance.first_cut!r}"
            )
        plate = find_plate(cut.plate, place).facing(cut.first_cut)
        _check_layout(instance, find_item, plate, cut, place)
        if cut.leftover_height:
            _check_leftover(instance, step, plate, cut, place)
            leftovers += cut.count
            saved += cut.count * cut.leftover_height * plate.width
            credit += cut.count * plate.price * Fraction(cut.leftover_height) / Fraction(plate.height)
        plates_used[plate.name] += cut.count
        for name, n in cut.pieces().items():
            require_same_material(find_item(name, place), plate, place)
            pieces_cut[name] += n * cut.count
    for item in instance.items:
        require_equal(pieces_cut[item.name], item.demand, f"item {item.name!r}")
    for plate in instance.plates:
        require_at_most(plates_used[plate.name], plate.available, f"the number of plates {plate.name!r}")
    if instance.leftovers:
        require_at_most(leftovers, instance.leftovers.limit, "the number of leftovers")
    if abs(saved - plan.leftover_area) > _AREA_TOLERANCE * max(saved, Decimal(1)):
        stated = number_text(plan.leftover_area)
        raise InvalidPlanError(f"leftover_area: the cuts leave {number_text(saved)}, not {stated}")
    cost = sum(plate.price * plates_used[plate.name] for plate in instance.plates)
    return cost - Fraction(instance.leftover_value) * credit


def _check_layout(
    instance: PlatesInstance, find_item: Lookup[Item], plate: Plate, cut: Cut, place: str
) -> None:
    if not cut.strips:
        raise InvalidPlanError(f"{place}: the plate is cut into no strip")
    heights = [strip.height for strip in cut.strips] + [cut.leftover_height]
    taken = span(((height, 1) for height in heights if height), instance.kerf)
    require_at_most(taken, plate.usable_height, f"{place}: the height cut from {plate.name!r}")
    for position, strip in enumerate(cut.strips):
        if position and strip is cut.strips[position - 1]:
            continue
        strip_place = f"{place}.strips[{position}]"
        require_at_most(strip.height, instance.max_strip_height, f"{strip_place}: the height")
        width = _strip_width(instance, find_item, strip, cut.first_cut == "vertical", strip_place)
        require_at_most(width, plate.usable_width, f"{strip_place}: the width of the stacks")


def _strip_width(
    instance: PlatesInstance, find_item: Lookup[Item], strip: Strip, vertical: bool, place: str
) -> Decimal:
    """Check each stack, and return the width that they take together."""
    widths, previous = list[Decimal](), None
    for position, stack in enumerate(strip.stacks):
        if stack == previous:
            widths.append(widths[-1])
            continue
        previous = stack
        stack_place = f"{place}.stacks[{position}]"
        if not stack:
            raise InvalidPlanError(f"{stack_place}: the stack is empty")
        if len(stack) > 1 and instance.stages == 2:
            raise InvalidPlanError(f"{stack_place}: a stack of {len(stack)} pieces needs a third stage")
        sizes = [_size(find_item, piece, vertical, stack_place) for piece in stack]
        taken = span(((height, 1) for _, height in sizes), instance.kerf)
        require_at_most(taken, strip.height, f"{stack_place}: the height")
        widths.append(max(width for width, _ in sizes))
    return span(((width, 1) for width in widths), instance.kerf)


def _size(find_item: Lookup[Item], piece: Piece, vertical: bool, place: str) -> tuple[Decimal, Decimal]:
    item = find_item(piece.item, place)
    if piece.rotated and not item.rotate:
        raise InvalidPlanError(f"{place}: item {item.name!r} may not rotate")
    return item.size(piece.rotated != vertical)


def _check_leftover(instance: PlatesInstance, step: Fraction, plate: Plate, cut: Cut, place: str) -> None:
    rules, height = instance.leftovers, cut.leftover_height
    if rules is None:
        raise InvalidPlanError(f"{place}: the instance allows no leftovers")
    if plate.is_leftover:
        raise InvalidPlanError(f"{place}: {plate.name!r} is itself a leftover, so it may yield none")
    if not any(strip.stacks for strip in cut.strips):
        raise InvalidPlanError(f"{place}: a plate that yields no item may yield no leftover")
    what, least = f"{place}: the leftover's height", max(rules.min_height, rules.min_share * plate.height)
    if height < least:
        raise InvalidPlanError(f"{what} is {number_text(height)}, below the least of {number_text(least)}")
    require_at_most(height, rules.max_share * plate.height, what)
    if Fraction(height) % step:
        raise InvalidPlanError(f"{what} {number_text(height)} is off the size grid of {float(step):g}")
