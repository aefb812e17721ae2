"""The exact pricer for the compartmented knapsack (COMPEX of Hoto and others, 2003).

The best filling of every group and compartment width comes first, then a knapsack over compartments.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lotcut.solvers.coils.pricing import kernels
from lotcut.solvers.data.arrays import Flags, Floats, Ints, ints
from lotcut.solvers.engine.pricer import Counts, Network, Pattern, Priced, Pricer, Query
from lotcut.solvers.knapsack.pricer import Knapsack

_MOST_LISTED_CELLS = 10_000_000
_MOST_WRITING_STEPS = 100_000_000


@dataclass(frozen=True, eq=False)
class Slitter:
    """What all coils share. A pattern's items are the strips, group by group, and then one compartment
    of each group. Its layout is the strip counts of each compartment, called its filling."""

    widths: Ints
    groups: Ints
    trim: int
    #: The range of a compartment's inner width: that of its strips alone.
    narrowest: int
    widest: int
    max_strips: int | None = None
    max_compartments: int | None = None

    @cached_property
    def first_strips(self) -> Ints:
        """Where each group starts, and where the last one ends."""
        return np.searchsorted(self.groups, np.arange(self.groups.max(initial=-1) + 2))

    def width(self, filling: Counts) -> int:
        return self.trim + sum(int(self.widths[strip]) * count for strip, count in filling)

    def group(self, filling: Counts) -> int:
        return int(self.groups[filling[0][0]])

    def pattern(self, fillings: Iterable[Counts]) -> Pattern:
        layout = tuple(sorted(fillings))
        counts: dict[int, int] = defaultdict(int)
        for filling in layout:
            counts[len(self.widths) + self.group(filling)] += 1
            for strip, count in filling:
                counts[strip] += count
        return Pattern(tuple(sorted(counts.items())), layout)


class Filling(NamedTuple):
    counts: Counts
    width: int
    profit: float
    #: The value of the best pattern that holds it.
    value: float


class Compartments(Pricer):
    """Patterns that fit in `room`. A compartment holds at most `most` of each strip, where it is listed;
    pricing heeds only which strips are ruled out."""

    keeps_limits = False

    def __init__(self, slitter: Slitter, room: int, most: Ints) -> None:
        self.slitter, self.room, self.most = slitter, room, most
        self.first = slitter.first_strips
        self.widest = max(0, min(slitter.widest, room - slitter.trim))
        thinnest = int(slitter.widths[most > 0].min(initial=self.widest + 1))
        strips, compartments = (
            self.widest // thinnest,
            room // (slitter.trim + max(slitter.narrowest, thinnest)),
        )
        self.max_strips = min(strips, slitter.max_strips or strips)
        self.max_compartments = min(compartments, slitter.max_compartments or compartments)
        self.strip_layers = 1 + self.max_strips if self.max_strips < strips else 1
        self.compartment_layers = 1 + self.max_compartments if self.max_compartments < compartments else 1

    @property
    def cells(self) -> int:
        """The size of the tables of one call."""
        fillings = (len(self.first) - 1) * self.strip_layers * (self.widest + 1)
        return fillings + self.compartment_layers * (self.room + 1)

    @property
    def filling_steps(self) -> int:
        """What it takes to fill and read the groups' tables."""
        return self.cells + len(self.most) * self.widest * (1 + self.strip_layers)

    @property
    def steps(self) -> int:
        """The most that it takes to find one pattern."""
        kinds, widths = (
            int(np.diff(self.first).max(initial=0)),
            max(0, self.widest - self.slitter.narrowest + 1),
        )
        if min(kinds, self.max_strips) < 20:
            widths = min(widths, len(self.first) * math.comb(kinds + self.max_strips, kinds))
        passes = 1 if self.compartment_layers == 1 else self.compartment_layers - 2
        return self.filling_steps + passes * widths * self.room // 8 + self._pattern_steps

    @cached_property
    def _pattern_steps(self) -> int:
        kinds = int(np.diff(self.first).max(initial=0))
        others = max(0, self.max_compartments - 1) * len(self.first) * self.widest
        return 1 + others + kinds * min(self.room, self.max_compartments * self.max_strips)

    def price(self, query: Query) -> Priced:
        tables = Tables(self, query)
        values, inners = tables.rate_strips()
        good = np.flatnonzero(values > query.threshold)
        most = min(query.most, 1 + _MOST_WRITING_STEPS // self._pattern_steps)
        seeds = good[np.argsort(-values[good], kind="stable")[:most]]
        longest = self.max_compartments * (self.max_strips + 1) + 1
        out = np.empty(2 * (longest + 30 * len(seeds)), dtype=np.int64)
        length = kernels.write_patterns(
            tables.strips,
            tables.fillings,
            tables.fees,
            tables.rest,
            (self.slitter.trim, self.slitter.narrowest),
            seeds,
            inners[seeds],
            np.minimum(values[seeds] - query.threshold, np.abs(values[seeds])),
            out,
        )
        patterns = self._read(out[:length].tolist())
        work = tables.work + len(seeds) * (20 + 0.002 * len(tables.fees) * self.widest)
        return Priced(patterns, float(tables.rest[-1, -1]), work)

    def _read(self, strips: list[int]) -> list[Pattern]:
        patterns: dict[Pattern, None] = {}
        fillings: list[Counts] = []
        counts: dict[int, int] = {}
        for strip in strips:
            if strip == kernels.END_OF_PATTERN:
                patterns[self.slitter.pattern(fillings)], fillings = None, []
            elif strip == kernels.END_OF_COMPARTMENT:
                fillings.append(tuple(sorted(counts.items())))
                counts = {}
            else:
                counts[strip] = counts.get(strip, 0) + 1
        return list(patterns)

    def fitting_strips(self) -> Flags:
        """Those that `usable_strips` gives, and any that lack only the company for a compartment."""
        fits: Flags = (self.most > 0) & (self.slitter.widths <= self.widest)
        return fits

    def usable_strips(self) -> Flags:
        """Which strips some pattern holds."""
        items = len(self.most) + len(self.first) - 1
        return Tables(self, Query(np.zeros(items), 0.0, np.ones(items, np.int64))).rate_strips()[0] >= 0

    def network(self, query: Query) -> Network | None:
        """Two levels: paths of compartment widths across the coil, and an arc for each filling."""
        tables = Tables(self, query)
        fillings: list[Filling] = []
        for group in range(len(tables.fees)):
            found, complete = tables.list_fillings(group, query.threshold, query.most - len(fillings))
            if not complete:
                return None
            fillings += found
        widths, width_of = np.unique(ints(filling.width for filling in fillings), return_inverse=True)
        profits = np.full(len(widths), -math.inf)
        np.maximum.at(profits, width_of, [filling.profit for filling in fillings])
        coil = Knapsack(widths, self.room, self.slitter.max_compartments)
        paths = coil.network(Query(profits, query.threshold, self.room // widths, query.most - len(fillings)))
        if paths is None:
            return None
        width, path_arc, pieces = paths.yields
        arcs = paths.arcs + np.arange(len(fillings))
        added = (
            paths.nodes + np.append(width, width_of),
            np.append(path_arc, arcs),
            np.append(pieces, 0 * arcs - 1),
        )
        node, arc, sign = (np.concatenate(parts) for parts in zip(paths.balance, added, strict=True))
        yields = [
            (item, at, count)
            for at, filling in enumerate(fillings, paths.arcs)
            for item, count in self.slitter.pattern([filling.counts]).counts
        ]
        item, arc_yielding, count = np.array(yields, dtype=np.int64).reshape(-1, 3).T
        decode = partial(self._decode, paths, fillings, width_of)
        return Network(
            paths.nodes + len(widths),
            paths.arcs + len(arcs),
            (node, arc, sign),
            (item, arc_yielding, count),
            decode,
        )

    def _decode(
        self, paths: Network, fillings: list[Filling], width_of: Ints, flows: Ints
    ) -> list[tuple[Pattern, int]]:
        supply: dict[int, Counter[Counts]] = defaultdict(Counter)
        for at in np.flatnonzero(flows[paths.arcs :]).tolist():
            supply[int(width_of[at])][fillings[at].counts] = int(flows[paths.arcs + at])
        return [
            (self.slitter.pattern(chosen), times)
            for outline, lots in paths.decode(flows[: paths.arcs])
            for chosen, times in fill_places(outline.counts, lots, supply)
        ]


def fill_places(
    places: Counts, lots: int, supply: dict[int, Counter[Counts]]
) -> list[tuple[list[Counts], int]]:
    """Fill `lots` coils, each with these counts of compartments by kind, from the supply of each kind."""
    filled = []
    while lots:
        taken: Counter[tuple[int, Counts]] = Counter()
        for kind, count in places:
            for filling, left in supply[kind].most_common(count):
                taken[kind, filling] = min(left, count)
                count -= taken[kind, filling]
        times = min([lots, *(supply[kind][filling] // n for (kind, filling), n in taken.items() if n)])
        for (kind, filling), count in taken.items():
            supply[kind][filling] -= count * times
        filled.append(([filling for _, filling in taken.elements()], times))
        lots -= times
    return filled


class Tables:
    """One query's tables."""

    def __init__(self, pricer: Compartments, query: Query) -> None:
        self.pricer, slitter, count = pricer, pricer.slitter, len(pricer.most)
        self.limits = np.minimum(query.limits[:count], pricer.most)
        self.strips = (
            pricer.first,
            slitter.widths,
            np.where(self.limits > 0, query.profits[:count], -math.inf),
        )
        self.fees = np.ascontiguousarray(query.profits[count:])
        self.fillings = np.empty((len(self.fees), pricer.strip_layers, pricer.widest + 1))
        kernels.fill_compartments(self.strips, self.fillings)
        best = (self.fillings[:, -1] + self.fees[:, None]).max(axis=0, initial=-math.inf)
        best[: slitter.narrowest] = -math.inf
        self.rest = np.empty((pricer.compartment_layers, pricer.room + 1))
        steps = kernels.fill_coil(best, slitter.trim, self.rest)
        inners = np.arange(slitter.narrowest, pricer.widest + 1)
        self.beside = np.full(pricer.widest + 1, -math.inf)
        self.beside[inners] = self.rest[max(0, len(self.rest) - 2), pricer.room - slitter.trim - inners]
        self.work = 100 + 0.001 * (steps + count * pricer.widest * (1 + pricer.strip_layers))

    def rate_strips(self) -> tuple[Floats, Ints]:
        values, inners = np.empty(len(self.limits)), np.empty(len(self.limits), dtype=np.int64)
        kernels.rate_strips(self.strips, self.fillings, self.fees, self.beside, values, inners)
        return values, inners

    def list_fillings(self, group: int, threshold: float, most: int) -> tuple[list[Filling], bool]:
        """A group's fillings that lie in a pattern worth more than the threshold, and whether that is all."""
        counts, complete = self.filling_counts(group, threshold, most)
        first, widths, profits = self.strips
        start, end, fee = int(first[group]), first[group + 1], self.fees[group]
        inners = counts @ widths[start:end]
        gains = counts @ np.nan_to_num(profits[start:end], neginf=0.0) + fee
        rows = zip(
            counts.tolist(), inners.tolist(), gains.tolist(), self.beside[inners].tolist(), strict=True
        )
        trim = self.pricer.slitter.trim
        return [
            Filling(
                tuple((strip, n) for strip, n in enumerate(row, start) if n), inner + trim, gain, gain + rest
            )
            for row, inner, gain, rest in rows
        ], complete

    def filling_counts(self, group: int, threshold: float, most: int) -> tuple[Ints, bool]:
        first, widths, profits = self.strips
        own = slice(first[group], first[group + 1])
        size = len(widths[own])
        out = np.empty((max(0, min(most, _MOST_LISTED_CELLS // size)), size), dtype=np.int64)
        wanted = max(threshold - self.fees[group], -1e290)
        written, complete = kernels.list_fillings(
            widths[own], profits[own], self.limits[own], self.pricer.max_strips, self.beside, wanted, out
        )
        return out[:written], complete
