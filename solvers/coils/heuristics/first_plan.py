"""A plan in milliseconds, however wasteful: every strip in compartments of its own, packed first fit."""

from collections import Counter

from lotcut.solvers.clock import Clock
from lotcut.solvers.coils.order import Order
from lotcut.solvers.data.arrays import ints
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.pricer import Counts
from lotcut.solvers.knapsack.first_fit import pack_greedily
from lotcut.solvers.knapsack.pricer import Knapsack

# For one strip.
_MOST_SOURCES = 8


def first_cuts(order: Order, clock: Clock) -> Counter[Column] | None:
    """None if that fails, as when a strip needs others beside it or the stock is tight."""
    wanted: list[Counter[Counts]] = [Counter() for _ in order.sources]
    turn = sorted(range(len(order.sources)), key=lambda block: -order.sources[block].lots)
    for strip in (at for at, window in enumerate(order.windows) if window.least):
        clock.check()
        options = (_own_compartments(order, strip, turn[first:] + turn[:first]) for first in range(4))
        if (found := next(filter(None, options), None)) is None:
            return None
        for block, filling, count in found:
            wanted[block][filling] += count
    cuts: Counter[Column] = Counter()
    for block, (source, counts) in enumerate(zip(order.sources, wanted, strict=True)):
        clock.check()
        fillings, slitter = list(counts), order.slitter
        coil = Knapsack(
            [slitter.width(filling) for filling in fillings], source.room, slitter.max_compartments
        )
        if (packed := pack_greedily([coil], [1.0], [source.lots], ints(counts.values()))) is None:
            return None
        for (_, outline), lots in packed.items():
            cuts[
                Column(block, slitter.pattern(fillings[at] for at, n in outline.counts for _ in range(n)))
            ] += lots
    return cuts


def _own_compartments(order: Order, strip: int, blocks: list[int]) -> list[tuple[int, Counts, int]] | None:
    """How many compartments of which filling to take from each coil type, most from the first."""
    width = int(order.slitter.widths[strip])
    fewest = -(-order.slitter.narrowest // width)
    most = {at: min(order.pricers[at].widest // width, order.pricers[at].max_strips) for at in blocks}
    blocks = [at for at in blocks if order.pricers[at].most[strip] and fewest <= most[at]][:_MOST_SOURCES]
    for counts in order.windows[strip].landings([order.sources[at].unit for at in blocks]):
        shares = [
            (at, count, -(-count // most[at])) for at, count in zip(blocks, counts, strict=True) if count
        ]
        if all(count // compartments >= fewest for _, count, compartments in shares):
            return [
                (block, ((strip, count // compartments + more),), copies)
                for block, count, compartments in shares
                for more, copies in enumerate((compartments - count % compartments, count % compartments))
                if copies
            ]
    return None
