"""Prices one type of plate in stages.

Every strip keeps to the demand, but a plate may repeat a strip. Cheap bounds stand in for the strips
of all heights; only the heights that the best plate would use are then searched exactly.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.engine.pricer import Network, Pattern, Priced, Pricer, Query
from lotcut.solvers.plates.lots import pieces_of
from lotcut.solvers.plates.order import Order, Sheet, Stacks
from lotcut.solvers.plates.pricing.flow import FlowGraph
from lotcut.solvers.plates.pricing.levels import Levels
from lotcut.solvers.plates.pricing.listing import lowest_layouts
from lotcut.solvers.plates.pricing.pile_kernels import pile_up
from lotcut.solvers.plates.pricing.strips import MICROSECONDS_PER_STEP, StripSearch, StripSpace

# Rough microseconds for the strip searches of one call.
_SEARCH_WORK = 40_000
# Searching stops once the best pattern gains this share of what the bounds promise.
_NEAR_ENOUGH = 0.7
_FEW_LEVELS = 32
_MOST_PILES = 16_384
_LOOSE_LIMIT = 64
_MOST_PATTERNS = 8


class PlatePricer(Pricer):
    """A pattern's layout is its `Strips`, and its counts have these entries, in this order.

    The order's items; its leftover; that leftover's height; its strips of each class; and its pieces
    of an item in strips of a class, at the positions that `places` gives by class and item (or -1).
    """

    keeps_limits = False

    def __init__(self, order: Order, sheet: Sheet, levels: Levels, places: Ints | None = None) -> None:
        self.order, self.sheet, self.levels = order, sheet, levels.up_to(sheet.strip_height)
        self.leftover_entry = len(order.demands)
        self.first_class = self.leftover_entry + 2
        self.first_place = self.first_class + len(self.levels.classes)
        self.places = None if places is None else places[: len(self.levels.classes)]

    @cached_property
    def space(self) -> StripSpace:
        return StripSpace.of(self.order, self.sheet, self.levels)

    def pattern(self, strips: Sequence[tuple[int, Stacks]], leftover: int) -> Pattern:
        """From strips with their heights, which may be more than their stacks need."""
        counts: Counter[int] = Counter()
        for (height, stacks), copies in Counter(strips).items():
            kind = self.levels.class_of(height)
            for item, pieces in pieces_of(self.order, (stacks,)).items():
                counts[item] += pieces * copies
                if self.places is not None and (place := int(self.places[kind, item])) >= 0:
                    counts[self.first_place + place] += pieces * copies
            if kind >= 0:
                counts[self.first_class + kind] += copies
        if leftover:
            counts[self.leftover_entry], counts[self.leftover_entry + 1] = 1, leftover
        return Pattern(tuple(sorted(counts.items())), tuple(stacks for _, stacks in strips))

    def price(self, query: Query) -> Priced:
        return _Pricing(self, query).run()

    def bands(self, query: Query) -> dict[int, Floats]:
        """The items' profits from each level on at which they change. With places, levels are classes."""
        profits = query.profits[: self.leftover_entry].copy()
        if self.places is None or not query.profits[self.first_place :].any():
            return {0: profits}
        table = profits + np.append(query.profits[self.first_place :], 0.0)[self.places]
        changes = np.flatnonzero((table[1:] != table[:-1]).any(axis=1)) + 1
        return {level: table[level].copy() for level in (0, *changes.tolist())}

    @cached_property
    def _listed(self) -> list[Pattern] | None:
        if (layouts := lowest_layouts(self.space, self.sheet.height)) is None:
            return None
        return [
            self.pattern([(self.order.strip_height(stacks), stacks) for stacks in strips], leftover)
            for strips in layouts
            for leftover in sorted({0, self.sheet.leftover(self.order.used_height(strips))})
        ]

    def list_patterns(self, query: Query) -> list[Pattern] | None:
        if self._listed is None:
            return None
        profits = query.profits.tolist()
        worth = [
            p for p in self._listed if sum(profits[entry] * n for entry, n in p.counts) > query.threshold
        ]
        return worth if len(worth) <= query.most else None

    @cached_property
    def _graph(self) -> FlowGraph | None:
        return FlowGraph.of(self.order, self.sheet, self.levels, self.space.shape_ids.tolist())

    def network(self, query: Query) -> Network | None:
        # The graph does not know in which strip a piece lies: it earns its best, and places come free.
        profits = query.profits.copy()
        profits[: self.leftover_entry] = np.max(list(self.bands(query).values()), axis=0)
        free = np.arange(self.first_place, len(profits))
        return (
            None
            if self._graph is None
            else self._graph.network(replace(query, profits=profits), free, self.pattern)
        )


class _Pile(NamedTuple):
    """Strips on one plate, by level, with the leftover above them."""

    value: float
    levels: list[int]
    leftover: int


class _Pricing:
    def __init__(self, pricer: PlatePricer, query: Query) -> None:
        self.pricer, self.query, self.sheet, self.levels = pricer, query, pricer.sheet, pricer.levels
        self.limits = query.limits[: pricer.leftover_entry].copy()
        self.strips = StripSearch(pricer.space, pricer.bands(query), self.limits)
        classes = self.levels.classes.searchsorted(self.levels.floors, "right")
        self.premiums = np.append(0.0, query.profits[pricer.first_class : pricer.first_place])[classes]
        # Heights rounded to this give few enough piles, where the true ones give too many.
        self.cell = -(-self.sheet.height // (_MOST_PILES - 4))
        self.rounds = False

    def run(self) -> Priced:
        strips, threshold, piles = self.strips, self.query.threshold, list[_Pile]()
        until, first = strips.work + _SEARCH_WORK, True
        while (hope := self._hope()) is not None and hope.value > threshold:
            doubtful = list(filter(strips.worth_searching, sorted(set(hope.levels), reverse=True)))
            doubtful = doubtful or self._doubtful_real_levels()
            near = piles and piles[0].value - threshold >= _NEAR_ENOUGH * (hope.value - threshold)
            if not first and (near or not doubtful or strips.work > until):
                break
            # Where levels are few, asking the plate again and again costs more than searching them all.
            every, first = not first and len(self.premiums) <= _FEW_LEVELS, False
            for level in reversed(range(len(self.premiums))) if every else doubtful:
                strips.search(level)
            piles = self._real_piles(strips.heights, strips.values, min(self.query.most, _MOST_PATTERNS))
        if hope is None or hope.value <= threshold:
            return Priced([], max(0.0, hope.value if hope else 0.0), strips.work)
        patterns = [self._pattern(pile) for pile in piles if pile.value > threshold]
        if patterns and any(count > self.query.limits[item] for item, count in patterns[0].counts):
            patterns += self._repaired(piles[0])
        if not patterns or strips.work > until:
            patterns += self._loosened(hope)
        return Priced(patterns, max(0.0, hope.value), strips.work)

    def _hope(self) -> _Pile | None:
        """The best pile by the levels' bounds: no pattern is worth more."""
        floors, bounds = self.levels.floors, self.strips.bounds
        piles = None if self.rounds else self._piles(floors, bounds, 1)
        if piles is None and floors[0] >= self.cell:
            piles = self._piles(floors // self.cell * self.cell, bounds, 1)
        if piles is not None:
            return piles[0] if piles else None
        # Strips lower than a cell: no plate beats one full of the strip that is best for its height.
        rates = (bounds + self.premiums) / floors
        level, gain = int(rates.argmax()), self._leftovers(floors[:1])[0][0]
        value = float(max(0.0, rates[level]) * self.sheet.height + gain)
        return _Pile(value, [level], 0) if rates[level] > -np.inf else None

    def _doubtful_real_levels(self) -> list[int]:
        """Where heights are rounded, the plate that the bounds promise may not exist. Ask one that does."""
        if self.levels.exact and not self.rounds:
            return []
        piles = self._real_piles(self.levels.tops, self.strips.bounds, 1)
        return [level for pile in piles for level in pile.levels if self.strips.worth_searching(level)]

    def _real_piles(self, heights: Ints, values: Floats, most: int) -> list[_Pile]:
        if not self.rounds and (piles := self._piles(heights, values, most)) is not None:
            return piles
        return (
            self._piles(np.minimum(-(-heights // self.cell) * self.cell, self.sheet.height), values, most)
            or []
        )

    def _leftovers(self, used: Ints) -> tuple[Floats, Ints]:
        """What the best leftover above each used height earns, and how high it is."""
        sheet, (fee, rate) = (
            self.sheet,
            self.query.profits[self.pricer.leftover_entry : self.pricer.first_class],
        )
        room = np.minimum(sheet.height - used, sheet.most_leftover if rate >= 0 else sheet.least_leftover)
        gains = fee + rate * (room - sheet.kerf)
        cut = (room >= max(1, sheet.least_leftover)) & (gains > 0)
        return np.where(cut, gains, 0.0), np.where(cut, room - sheet.kerf, 0)

    def _piles(self, heights: Ints, values: Floats, most: int) -> list[_Pile] | None:
        """The best piles, or None if there are too many to compare."""
        worth = values + self.premiums
        totals, table, steps = pile_up(heights, worth, self.sheet.height, _MOST_PILES)
        self.strips.work += 60 + 2 * MICROSECONDS_PER_STEP * steps + 0.05 * len(totals)
        if len(totals) == _MOST_PILES:
            self.rounds = True
            return None
        totals, used, top, below = totals[1:], table[1:, 0], table[1:, 1], table[1:, 2] - 1
        leftovers = np.zeros(len(used), dtype=np.int64)
        if self.sheet.most_leftover:  # A strip of no worth may still pay, for the leftover that it allows.
            alone = np.flatnonzero((worth <= 0) & (worth > -np.inf))
            used, top = np.append(used, heights[alone]), np.append(top, alone)
            below = np.append(below, np.full(len(alone), -1))
            gains, leftovers = self._leftovers(used)
            totals = np.append(totals, worth[alone]) + gains
        piles = []
        for best in np.argsort(-totals, kind="stable")[:most].tolist():
            levels, pile = [], best
            while pile >= 0:
                levels.append(int(top[pile]))
                pile = below[pile]
            piles.append(_Pile(float(totals[best]), sorted(levels, reverse=True), int(leftovers[best])))
        return piles

    def _pattern(self, pile: _Pile) -> Pattern:
        strips = [(int(self.strips.heights[level]), self.strips.best(level)) for level in pile.levels]
        return self.pricer.pattern(strips, pile.leftover)

    def _with_leftover(self, strips: list[tuple[int, Stacks]]) -> list[Pattern]:
        used = sum(height for height, _ in strips)
        if not strips or used > self.sheet.height:
            return []
        return [self.pricer.pattern(strips, int(self._leftovers(np.array([used]))[1][0]))]

    def _repaired(self, pile: _Pile) -> list[Pattern]:
        """The same strip heights within the limits: a strip that would exceed them is filled anew."""
        left, kept = self.limits.copy(), []
        for level, copies in Counter(pile.levels).items():
            height, stacks = int(self.strips.heights[level]), self.strips.best(level)
            while copies and stacks:
                pieces = pieces_of(self.pricer.order, (stacks,))
                times = min(copies, *(int(left[item]) // count for item, count in pieces.items()))
                for item, count in pieces.items():
                    left[item] -= count * times
                kept += [(height, stacks)] * times
                if copies := copies - times:
                    stacks = self.strips.good_strip(level, height, left)
        return self._with_leftover(kept)

    def _loosened(self, hope: _Pile) -> list[Pattern]:
        """Where the search left doubt, the plate that the bounds promise, with more pieces than ordered."""
        loose, strips = np.where(self.limits > 0, np.maximum(self.limits, _LOOSE_LIMIT), 0), {}
        for level in set(hope.levels):
            stacks = self.strips.best(level)
            if self.strips.may_improve(level):
                stacks = self.strips.good_strip(level, int(self.levels.tops[level]), loose)
            strips[level] = (
                max(int(self.levels.floors[level]), self.pricer.order.strip_height(stacks)),
                stacks,
            )
        return self._with_leftover([strips[level] for level in hope.levels])
