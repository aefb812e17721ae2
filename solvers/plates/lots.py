"""Plans as the methods hold them: how many plates of each type get which strips."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

from lotcut.solvers.plates.order import VERTICAL, Order, Stack, Stacks, Strips
from lotcut.solvers.plates.plan import Cut, Piece, PlatesPlan, Strip


class Lot(NamedTuple):
    sheet: int
    strips: Strips


Lots = Mapping[Lot, int]


def pieces_of(order: Order, strips: Strips) -> Counter[int]:
    pieces: Counter[int] = Counter()
    for shape, count in Counter(chain.from_iterable(chain.from_iterable(strips))).items():
        pieces[order.shapes[shape].item] += count
    return pieces


def without_surplus(order: Order, lots: Lots) -> Counter[Lot]:
    """Leave uncut what exceeds the demand. The most used lots go first, so that only rare ones split."""
    due, kept = list(order.demands), Counter[Lot]()
    for (sheet, strips), plates in sorted(lots.items(), key=lambda entry: -entry[1]):
        while plates and (strips := _within(order, strips, due)):
            pieces = pieces_of(order, strips)
            times = min(plates, *(due[item] // count for item, count in pieces.items()))
            for item, count in pieces.items():
                due[item] -= count * times
            kept[Lot(sheet, strips)] += times
            plates -= times
    return kept


def _within(order: Order, strips: Strips, due: list[int]) -> Strips:
    """The strips with at most the pieces due, in one fixed order so that equal layouts are equal."""
    left = {item: due[item] for item, count in pieces_of(order, strips).items() if count > due[item]}

    def wanted(shape: int) -> bool:
        if (item := order.shapes[shape].item) not in left:
            return True
        left[item] -= 1
        return left[item] >= 0

    def widest(shape: int) -> tuple[int, int, int]:
        return -order.shapes[shape].width, -order.shapes[shape].height, shape

    @cache
    def ranked(stack: Stack) -> tuple[int, Stack]:
        return -order.strip_height((stack,)), tuple(sorted(stack, key=widest))

    kept = []
    for stacks in strips:
        thinned = (tuple(filter(wanted, stack)) for stack in stacks) if left else stacks
        if tallest_first := sorted(map(ranked, filter(None, thinned))):
            kept.append((tallest_first[0], tuple(stack for _, stack in tallest_first)))
    return tuple(stacks for _, stacks in sorted(kept))


def with_leftovers(order: Order, lots: Lots) -> Iterator[tuple[Lot, int, int]]:
    """Each lot, its number of plates and its leftover's height. The largest leftovers use up the limit."""
    heights = {lot: order.sheets[lot.sheet].leftover(order.used_height(lot.strips)) for lot in lots}
    allowed = order.leftover_limit
    for lot in sorted(lots, key=lambda lot: -heights[lot] * order.sheets[lot.sheet].credit):
        leaving = min(lots[lot], allowed) if heights[lot] else 0
        allowed -= leaving
        if leaving:
            yield lot, leaving, heights[lot]
        if lots[lot] > leaving:
            yield lot, lots[lot] - leaving, 0


def _piece(order: Order, shape: int, cut: int) -> Piece:
    item = order.items[order.shapes[shape].item]
    return Piece(
        item=item.name, rotated=item.width != item.height and order.shapes[shape].turned != (cut == VERTICAL)
    )


def plan_of(order: Order, lots: Lots) -> PlatesPlan:
    """The plan that cuts exactly the demand from these lots, and keeps the most leftover area."""
    piece = cache(partial(_piece, order))
    size, cuts = order.grid.size, []

    @cache
    def strip(stacks: Stacks, cut: int) -> Strip:
        pieces = [[piece(shape, cut) for shape in stack] for stack in stacks]
        return Strip(height=size(order.strip_height(stacks) - order.kerf), stacks=pieces)

    for (sheet, strips), plates, leftover in with_leftovers(order, without_surplus(order, lots)):
        own = order.sheets[sheet]
        cuts.append(
            Cut(
                plate=own.plate.name,
                count=plates,
                first_cut=own.first_cut,
                leftover_height=size(leftover),
                strips=[strip(stacks, own.cut) for stacks in strips],
            )
        )
    return PlatesPlan.of(order.instance, sorted(cuts, key=lambda cut: (-cut.count, cut.leftover_height)))


def lots_of(order: Order, plan: PlatesPlan) -> Counter[Lot]:
    """The lots of a plan that `plan_of` made."""
    sheets = {(sheet.plate.name, sheet.first_cut): index for index, sheet in enumerate(order.sheets)}
    shapes = {(order.items[shape.item].name, shape.turned): index for index, shape in enumerate(order.shapes)}
    squares = {item.name for item in order.items if item.width == item.height}
    lots: Counter[Lot] = Counter()
    for cut in plan.cuts:
        vertical = cut.first_cut == "vertical"
        strips = tuple(
            tuple(
                tuple(shapes[p.item, p.item not in squares and p.rotated != vertical] for p in stack)
                for stack in strip.stacks
            )
            for strip in cut.strips
        )
        lots[Lot(sheets[cut.plate, cut.first_cut], strips)] += cut.count
    return lots
