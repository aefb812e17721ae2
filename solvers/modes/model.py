"""Modes for the engine: a count for each mode, a row for each part, and a block for each material."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from lotcut.solvers.clock import Clock
from lotcut.solvers.data.arrays import ints
from lotcut.solvers.data.fields import number_text
from lotcut.solvers.data.grid import Grid
from lotcut.solvers.engine.model import Column, Model, ModelBuilder, Solution
from lotcut.solvers.engine.pricer import Counts
from lotcut.solvers.knapsack.first_fit import GRACE_SECONDS, pack_greedily
from lotcut.solvers.knapsack.pricer import Knapsack
from lotcut.solvers.modes.instance import Material, Mode, ModesInstance, Product
from lotcut.solvers.modes.plan import Build, Cut, ModesPlan


class Way(NamedTuple):
    """A mode whose parts can all be cut."""

    product: Product
    mode: Mode
    #: Counts by material and length.
    parts: Counter[tuple[str, Decimal]]


class Bar(NamedTuple):
    """A material that some mode needs."""

    material: Material
    lengths: list[Decimal]
    knapsack: Knapsack
    #: The most of each length that any choice of modes needs.
    most: list[int]


class ModesModel:
    """The first variables count the ways, in order. Rows may be overfilled; `decode` leaves that uncut."""

    def __init__(self, instance: ModesInstance, step: float = 0.0, clock: Clock | None = None) -> None:
        self.instance, self.step = instance, step
        self._check = (clock or Clock(math.inf)).grace(GRACE_SECONDS)
        self.products = [product for product in instance.products if product.demand]
        self.ways: list[Way] = []
        #: The places in `ways` of each product.
        self.choices: list[range] = []
        most: dict[str, Counter[Decimal]] = defaultdict(Counter)
        rooms = {bar.name: 0 if bar.available == 0 else bar.length for bar in instance.materials}
        for product in self.products:
            self._check()
            ways = [Way(product, mode, parts_of(mode)) for mode in product.modes]
            ways = [way for way in ways if all(length <= rooms[name] for name, length in way.parts)]
            self.choices.append(range(len(self.ways), len(self.ways) + len(ways)))
            self.ways += ways
            peak: dict[tuple[str, Decimal], int] = {}
            for way in ways:
                peak.update({part: count for part, count in way.parts.items() if count > peak.get(part, 0)})
            for (name, length), count in peak.items():
                most[name][length] += count * product.demand
        self.bars = [self._bar(bar, most[bar.name]) for bar in instance.materials if bar.name in most]

    def _bar(self, material: Material, most: Mapping[Decimal, int]) -> Bar:
        lengths, kerf = sorted(most, reverse=True), self.instance.kerf
        sizes = [length + kerf for length in lengths]
        grid = Grid.of(sizes)
        self._check()
        # One more kerf on the bar pays for the cut that the last piece does not need.
        knapsack = Knapsack([grid.steps(size) for size in sizes], grid.steps(material.length + kerf))
        return Bar(material, lengths, knapsack, [most[length] for length in lengths])

    def build(self, *, overdraft: bool = False) -> Model:
        """With `overdraft`, bars beyond those available cost 1 and all others nothing.

        Those bars are then the last variables, one for each material.
        """
        builder, hints = ModelBuilder(), []
        rows: dict[tuple[str, Decimal], int] = {}
        for bar in self.bars:
            for length, most in zip(bar.lengths, bar.most, strict=True):
                rows[bar.material.name, length] = builder.demand_row(0, enough=most)
            hints += (float(bar.material.price) / bar.knapsack.capacity * bar.knapsack.weights).tolist()
        for place, (product, choice) in enumerate(zip(self.products, self.choices, strict=True)):
            self._check()
            demand = builder.row(product.demand, product.demand)
            for at in choice:
                needs = {rows[part]: -count for part, count in self.ways[at].parts.items()}
                builder.label(
                    builder.variable(upper=product.demand, rows={demand: 1, **needs}), subproblem=place
                )
        counts = []
        for bar in self.bars:
            cost, most = (0.0, sum(bar.most)) if overdraft else (float(bar.material.price), _on_hand(bar))
            counts.append(builder.label(builder.variable(cost, upper=most), priority=1))
            builder.block(bar.knapsack, counts[-1], [rows[bar.material.name, size] for size in bar.lengths])
        if overdraft:
            for bar, count in zip(self.bars, counts, strict=True):
                extra = builder.label(builder.variable(1.0, upper=sum(bar.most)), priority=2)
                builder.row(upper=_on_hand(bar), terms={count: 1, extra: -1})
            return builder.model(1.0)
        return builder.model(self.step, np.pad(hints, (0, len(self.products) + len(self.bars))))

    def needs(self, builds: Mapping[int, int]) -> list[list[int]]:
        """How many of each length of each bar these counts of ways take."""
        parts: Counter[tuple[str, Decimal]] = Counter()
        for at, times in builds.items():
            parts.update({part: count * times for part, count in self.ways[at].parts.items()})
        return [[parts[bar.material.name, length] for length in bar.lengths] for bar in self.bars]

    def first_solution(self, model: Model) -> Solution | None:
        """Each product in the mode with the cheapest length of parts, cut first fit. None if that fails."""
        rates = {bar.material.name: bar.material.price / bar.material.length for bar in self.bars}
        costs = [sum(rates[name] * size * n for (name, size), n in way.parts.items()) for way in self.ways]
        cheapest = [min(choice, key=costs.__getitem__) for choice in self.choices]
        builds = {at: self.ways[at].product.demand for at in cheapest}
        cuts: dict[Column, int] = {}
        for block, (bar, needs) in enumerate(zip(self.bars, self.needs(builds), strict=True)):
            packed = pack_greedily([bar.knapsack], [1.0], [_on_hand(bar)], ints(needs), self._check)
            if packed is None:
                return None
            cuts |= {Column(block, column.pattern): count for column, count in packed.items()}
        self._check()
        return model.solution(cuts, builds)

    def builds(self, solution: Solution) -> dict[int, int]:
        counts = np.round(solution.values[: len(self.ways)]).astype(np.int64)
        return {at: int(counts[at]) for at in np.flatnonzero(counts).tolist()}

    def decode(self, solution: Solution) -> ModesPlan:
        builds, cuts = self.builds(solution), []
        by_block: list[Counter[Counts]] = [Counter() for _ in self.bars]
        for (block, pattern), count in solution.patterns.items():
            by_block[block][pattern.counts] += count
        for bar, patterns, needs in zip(self.bars, by_block, self.needs(builds), strict=True):
            for counts, times in _without_surplus(patterns, needs).most_common():
                pieces = {number_text(bar.lengths[item]): count for item, count in counts}
                cuts.append(Cut(material=bar.material.name, count=times, pieces=pieces))
        ways = [(self.ways[at], count) for at, count in builds.items()]
        built = [Build(product=way.product.name, mode=way.mode.name, count=count) for way, count in ways]
        return ModesPlan(builds=built, cuts=cuts)


def parts_of(mode: Mode) -> Counter[tuple[str, Decimal]]:
    parts: Counter[tuple[str, Decimal]] = Counter()
    for part in mode.parts:
        if part.count:
            key = part.material, part.length
            parts[key] = parts.get(key, 0) + part.count
    return parts


def _on_hand(bar: Bar) -> int:
    available = bar.material.available
    return sum(bar.most) if available is None else min(sum(bar.most), available)


def _without_surplus(patterns: Counter[Counts], needs: list[int]) -> Counter[Counts]:
    """The most used patterns go first, so that trimming splits only rare ones."""
    left = list(needs)
    kept: Counter[Counts] = Counter()
    for counts, bars in patterns.most_common():
        while bars and (wanted := tuple((item, min(n, left[item])) for item, n in counts if left[item])):
            times = min(bars, *(left[item] // count for item, count in wanted))
            for item, count in wanted:
                left[item] -= count * times
            kept[wanted] += times
            bars -= times
    return kept
