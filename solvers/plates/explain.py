"""Why an order cannot be cut, in the user's terms."""

from collections.abc import Sequence
from decimal import Decimal

from lotcut.solvers.data.fields import number_text
from lotcut.solvers.infeasibility.shortage import counted, joined, named
from lotcut.solvers.plates.instance import Item, Plate, PlatesInstance
from lotcut.solvers.plates.order import Order, Shape, Sheet
from lotcut.solvers.run import Run

_MOST_ITEMS_COMPARED = 300


def evident_shortage(instance: PlatesInstance) -> str | None:
    """A reason that proves the order infeasible without a search, if there is one."""
    order = Order.of(instance)
    return _misfit(order) or _too_few_places(order) or _too_little_area(order)


def explain_infeasible(instance: PlatesInstance, run: Run) -> None:
    """For an order that a search has proved infeasible."""
    order = Order.of(instance)
    share = 100 * _area(instance.items) / sum(sheet.plate.area * sheet.available for sheet in order.sheets)
    tallest = (
        f" with strips up to {number_text(instance.max_strip_height)}" if instance.max_strip_height else ""
    )
    run.prove_infeasible(
        f"too few plates: the items cover {share:.0f} % of {_on_hand(order.sheets)}, but no way of cutting "
        f"in {instance.stages} stages{tallest} yields them all; add a plate"
    )


def _misfit(order: Order) -> str | None:
    placed, instance = {order.names[shape.item] for shape in order.shapes}, order.instance
    misfits = [item for item in instance.items if item.demand and item.name not in placed]
    if not misfits:
        return None
    item, plates = misfits[0], [plate for plate in instance.plates if plate.available != 0]
    what = f"item {item.name!r} ({_size(item.width, item.height)}) fits no plate"
    others = (
        f"; the same goes for {named('item', [item.name for item in misfits[1:]])}" if misfits[1:] else ""
    )
    if not plates:
        return f"{what}, since none is {'available' if instance.plates else 'listed'}"

    def excess(plate: Plate, rotated: bool) -> tuple[Decimal, Decimal]:
        width, height = item.size(rotated)
        tallest = min(plate.usable_height, instance.max_strip_height or plate.height)
        return max(width - plate.usable_width, Decimal(0)), max(height - tallest, Decimal(0))

    ways = [(plate, rotated) for plate in plates for rotated in {False, item.rotate}]
    plate, rotated = min(ways, key=lambda way: sum(excess(*way)))
    sides = zip(excess(plate, rotated), ("wide", "high"), strict=True)
    faults = " and ".join(f"{number_text(over)} too {side}" for over, side in sides if over)
    limit = instance.max_strip_height
    room = _size(plate.usable_width, plate.usable_height)
    room += " inside its trims" if plate.area != plate.usable_width * plate.usable_height else ""
    room += f", max_strip_height {number_text(limit)}" if limit and limit < plate.usable_height else ""
    turns = not item.rotate and any(not sum(excess(other, True)) for other in plates)
    return (
        f"{what}: {'rotated, ' if rotated else ''}it is {faults} for the nearest, {plate.name!r} ({room})"
        f"{'; it would fit if it could rotate' if turns else ''}{others}"
    )


def _too_few_places(order: Order) -> str | None:
    """A plate yields no more large pieces than a full grid of the smallest of them has places."""
    outlines: dict[int, Shape] = {}
    for shape in order.shapes:
        other = outlines.get(shape.item, shape)
        outlines[shape.item] = Shape(
            shape.item, min(shape.width, other.width), min(shape.height, other.height), False
        )
    largest = sorted(outlines.values(), key=lambda shape: -shape.width * shape.height)[:_MOST_ITEMS_COMPARED]
    for least in largest:
        items = [s.item for s in largest if s.width >= least.width and s.height >= least.height]
        sheets = [sheet for sheet in order.sheets if sheet.holds(least)]
        places = sum((s.width // least.width) * (s.height // least.height) * s.available for s in sheets)
        needed = sum(order.demands[item] for item in items)
        if needed > places:
            return (
                f"too few plates for {named('item', [order.names[item] for item in items])}: the order has "
                f"{counted(needed, 'piece')}, but there is room for at most {places} on {_on_hand(sheets)}, "
                f"which is {needed - places} short"
            )
    return None


def _too_little_area(order: Order) -> str | None:
    """Counts the items that no unlimited plate can yield, with one kerf on two sides of everything."""
    pieces, step = sum(order.demands), order.grid.size(1)
    plenty = [sheet for sheet in order.sheets if sheet.available == pieces]
    scarce = [sheet for sheet in order.sheets if sheet.available < pieces]
    if not scarce:
        return None
    served = {shape.item for shape in order.shapes if any(sheet.holds(shape) for sheet in plenty)}
    areas = {order.names[item]: area for item, area in enumerate(order.areas_ordered()) if item not in served}
    needed, held = sum(areas.values()), sum(sheet.width * sheet.height * sheet.available for sheet in scarce)
    if needed <= held:
        return None
    return (
        f"too little plate for {named('item', list(areas))}: the order takes an area of "
        f"{number_text(needed * step**2)}{' with kerfs' if order.kerf else ''}, but there is room for "
        f"{number_text(held * step**2)} on {_on_hand(scarce)}, which is "
        f"{number_text((needed - held) * step**2)} short"
    )


def _area(items: Sequence[Item]) -> Decimal:
    return sum((item.width * item.height * item.demand for item in items), Decimal(0))


def _size(width: Decimal, height: Decimal) -> str:
    return f"{number_text(width)} x {number_text(height)}"


def _on_hand(sheets: Sequence[Sheet]) -> str:
    stock = [f"{sheet.plate.name!r} ({sheet.plate.available or 'any number'} available)" for sheet in sheets]
    return f"{'plates' if len(sheets) > 1 else 'plate'} {joined(stock)}"
