"""A plan of the same cost and weights with fewer knife changes."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from lotcut.solvers.coils.order import Order
from lotcut.solvers.coils.pricing.compartments import Slitter, fill_places
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.pricer import Counts, Pattern
from lotcut.solvers.pattern_reduction.lots import BUDGET, Bar, Lot, fewer_lots

# This step follows the deadline, so it must stay brief.
_MOST_COMPARTMENTS = 4000


def with_fewer_patterns(order: Order, cuts: Mapping[Column, int]) -> Counter[Column]:
    """Each coil type keeps its lots, its strips and the widths of each group's compartments."""
    if sum(len(pattern.layout) for _, pattern in cuts) > _MOST_COMPARTMENTS:
        return Counter(cuts)
    tidy: Counter[Column] = Counter()
    for block, source in enumerate(order.sources):
        patterns = Counter(
            {pattern: lots for (at, pattern), lots in cuts.items() if at == block and pattern.layout}
        )
        if patterns:
            budget = 4 * BUDGET * len(patterns) // len(cuts)
            starts = patterns, _refilled(order.slitter, patterns, budget)
            best = min((_regrouped(order.slitter, source.room, start, budget) for start in starts), key=len)
            tidy.update({Column(block, pattern): lots for pattern, lots in best.items()})
    return tidy


def _refilled(slitter: Slitter, patterns: Counter[Pattern], budget: int) -> Counter[Pattern]:
    """Deal each group's strips into fewer distinct fillings. No width can shrink, as none may grow."""
    fillings: dict[int, Counter[Counts]] = defaultdict(Counter)
    outlines: Counter[Counts] = Counter()
    for pattern, lots in patterns.items():
        outlines[tuple(sorted(Counter(map(slitter.width, pattern.layout)).items()))] += lots
        for filling in pattern.layout:
            fillings[slitter.group(filling)][filling] += lots
    supply: dict[int, Counter[Counts]] = defaultdict(Counter)
    sizes = dict(enumerate(slitter.widths.tolist()))
    for own in fillings.values():
        old = [Lot(slitter.width(filling), count, dict(filling)) for filling, count in own.items()]
        bars = {lot.stock: Bar(lot.stock - slitter.trim, slitter.max_strips) for lot in old}
        for width, count, strips in fewer_lots(old, sizes, bars, budget // len(fillings)):
            supply[width][tuple(sorted(strips.items()))] += count
    refilled: Counter[Pattern] = Counter()
    for outline, lots in outlines.most_common():
        for chosen, times in fill_places(outline, lots, supply):
            refilled[slitter.pattern(chosen)] += times
    return refilled


def _regrouped(slitter: Slitter, room: int, patterns: Counter[Pattern], budget: int) -> Counter[Pattern]:
    """Deal the same compartments over the same lots, as a cutting problem in one dimension."""
    coil: Counts = ()
    old = [Lot(coil, lots, Counter(pattern.layout)) for pattern, lots in patterns.items()]
    sizes = {filling: slitter.width(filling) for lot in old for filling in lot.pieces}
    new = fewer_lots(old, sizes, {coil: Bar(room, slitter.max_compartments)}, budget)
    return Counter({slitter.pattern(Counter(fillings).elements()): lots for _, lots, fillings in new})
