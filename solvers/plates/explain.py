"""Why an order cannot be cut, in the user's terms."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from lotcut.solvers.data.fields import number_text
from lotcut.solvers.infeasibility.shortage import counted, joined, named
from lotcut.solvers.plates.instance import Item, Plate
from lotcut.solvers.plates.order import Order, Shape, Sheet

_MOST_ITEMS_COMPARED = 300


def evident_shortage(order: Order) -> str | None:
    """A reason that proves the order infeasible without a search, if there is one."""
    return _misfit(order) or _too_few_places(order) or _too_little_area(order)


def proved_shortage(order: Order) -> str:
    """For an order that a search has proved infeasible."""
    instance = order.instance
    share = 100 * _area(instance.items) / sum(s.plate.area * s.available for s in _each_plate(order.sheets))
    cuts = "" if instance.first_cut == "either" else f" with {instance.first_cut} first cuts"
    tallest = (
        f", in strips up to {number_text(instance.max_strip_height)}," if instance.max_strip_height else ""
    )
    return (
        f"too few plates: the items cover {share:.0f} % of {_on_hand(order.sheets)}, but no way of cutting "
        f"in {instance.stages} stages{cuts}{tallest} yields them all; add a plate"
    )


def _misfit(order: Order) -> str | None:
    placed, instance = {order.items[shape.item].name for shape in order.shapes}, order.instance
    misfits = [item for item in instance.items if item.demand and item.name not in placed]
    if not misfits:
        return None
    item = misfits[0]
    listed = [plate for plate in instance.plates if plate.material == item.material]
    plates = [plate for plate in listed if plate.available != 0]
    what = f"item {item.name!r} ({_size(item.width, item.height)}) fits no plate"
    others = (
        f"; the same goes for {named('item', [item.name for item in misfits[1:]])}" if misfits[1:] else ""
    )
    if not plates:
        return f"{what}, since none is {'available' if listed else 'listed'}"

    def excess(plate: Plate, rotated: bool) -> tuple[Decimal, Decimal]:
        (width, height), across, up = item.size(rotated), plate.usable_width, plate.usable_height
        tallest = instance.max_strip_height or max(across, up)
        rooms = {"horizontal": (across, min(up, tallest)), "vertical": (min(across, tallest), up)}
        lacks = ((width - rooms[way][0], height - rooms[way][1]) for way in instance.directions)
        return min(((max(wide, Decimal(0)), max(high, Decimal(0))) for wide, high in lacks), key=sum)

    ways = [(plate, rotated) for plate in plates for rotated in {False, item.rotate}]
    plate, rotated = min(ways, key=lambda way: sum(excess(*way)))
    sides = zip(excess(plate, rotated), ("wide", "high"), strict=True)
    faults = " and ".join(f"{number_text(over)} too {side}" for over, side in sides if over)
    limit = instance.max_strip_height
    room = _size(plate.usable_width, plate.usable_height)
    room += " inside its trims" if plate.area != plate.usable_width * plate.usable_height else ""
    if limit and limit < max(plate.facing(way).usable_height for way in instance.directions):
        room += f", max_strip_height {number_text(limit)}"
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
        outlines[shape.item] = shape._replace(
            width=min(shape.width, other.width), height=min(shape.height, other.height)
        )
    largest = sorted(outlines.values(), key=lambda shape: -shape.width * shape.height)[:_MOST_ITEMS_COMPARED]
    for least in largest:
        items = [s.item for s in largest if s.width >= least.width and s.height >= least.height]
        sheets = [s for s in order.sheets if least.width <= s.width and least.height <= s.strip_height]
        grids = sorted(
            ((s.width // least.width) * (s.height // least.height) * s.available, s.stock) for s in sheets
        )
        places = sum({stock: places for places, stock in grids}.values())
        needed = sum(order.demands[item] for item in items)
        if needed > places:
            names = [order.items[item].name for item in items]
            return (
                f"too few plates for {named('item', names)}: the order has "
                f"{counted(needed, 'piece')}, but there is room for at most {places} on {_on_hand(sheets)}, "
                f"which is {needed - places} short"
            )
    return None


def _too_little_area(order: Order) -> str | None:
    """Counts the items that no unlimited plate can yield, with one kerf on two sides of everything."""
    pieces, step = sum(order.demands), order.grid.size(1)
    plenty = [sheet for sheet in order.sheets if sheet.available == pieces]
    scarce = [sheet for sheet in _each_plate(order.sheets) if sheet.available < pieces]
    if not scarce:
        return None
    served = set(order.table[0, np.any([sheet.holding(order.table) for sheet in plenty], axis=0)].flat)
    areas = {
        order.items[item].name: area for item, area in enumerate(order.areas_ordered()) if item not in served
    }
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


def _each_plate(sheets: Sequence[Sheet]) -> list[Sheet]:
    return list({sheet.stock: sheet for sheet in sheets}.values())


def _on_hand(sheets: Sequence[Sheet]) -> str:
    sheets = _each_plate(sheets)
    stock = [f"{sheet.plate.name!r} ({sheet.plate.available or 'any number'} available)" for sheet in sheets]
    return f"{'plates' if len(sheets) > 1 else 'plate'} {joined(stock)}"
