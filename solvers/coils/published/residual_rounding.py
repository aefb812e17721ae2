"""The method of Hoto and others (2003): round the LP down, solve what is left again, and finish greedily.

The paper has no tolerance. Here no pattern is cut so often that a strip could no longer land within its own.
"""

import math
from collections import Counter
from itertools import product, starmap
from random import Random
from typing import Literal

import numpy as np

from lotcut.solvers.coils.model import published_model
from lotcut.solvers.coils.order import Order
from lotcut.solvers.coils.published.compartment_heuristics import HeuristicCompartments
from lotcut.solvers.data.arrays import Flags, Ints
from lotcut.solvers.data.schema import Record
from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Pricer, Query
from lotcut.solvers.engine.search import configuration_for
from lotcut.solvers.run import Run

_MOST_STEPS_BACK = 30
_CANDIDATES = 5
_MOST_TAKEN_BACK = 10
# What a strip still wanted earns, against the waste of its width. At the last it outweighs all waste.
_URGENCIES = ((0.01, 0.1, 1.0), (1e4,))


class Settings(Record):
    """The paper recommends `compex` with `comprestmt`, for its speed."""

    pricer: Literal["compex", "compmt", "COMPEX", "COMPMT"] = "compex"
    residual_pricer: Literal["comprest", "comprestmt", "COMPREST", "COMPRESTMT"] = "comprest"


def solve_by_rounding(order: Order, run: Run) -> None:
    settings = run.settings(Settings)
    rounding = _Rounding(order, run, settings.residual_pricer.lower() == "comprestmt")
    run.raise_bound(0.0)
    pricers: list[Pricer] = list(rounding.left.pricers)
    if settings.pricer.lower() == "compmt":
        pricers = [
            HeuristicCompartments(one, estimated=True, restricted=False) for one in rounding.left.pricers
        ]
    problems = 0
    while rounding.short().any() and rounding.round_down(pricers, whole_order=not problems):
        problems += 1
        pricers = [rounding.restricted(block) for block in range(len(pricers))]
    run.details["residual_problems"] = problems
    while rounding.short().any() and not run.infeasible:
        if not rounding.repeat_exhaustively() and not rounding.take_back():
            strip = rounding.left.strip_names[int(rounding.short().argmax())]
            run.reason = (
                f"rounding left no pattern that brings strip {strip!r} within its tolerance; try auto"
            )
            return
    if not run.infeasible:
        run.offer(rounding.left.plan(rounding.cuts))


class _Rounding:
    def __init__(self, order: Order, run: Run, estimated: bool) -> None:
        self.left, self.run, self.estimated = order, run, estimated
        self.cuts: Counter[Column] = Counter()
        self.known: list[Column] = []
        self.taken_back, self.random = 0, Random(run.options.seed)
        #: For each coil type and strip, whether some pattern holds it.
        self.usable = []
        for pricer in order.pricers:
            run.clock.check()
            self.usable.append(pricer.usable_strips())

    def short(self) -> Flags:
        return np.array([window.least > 0 for window in self.left.windows], dtype=np.bool_)

    def restricted(self, block: int) -> Pricer:
        return HeuristicCompartments(self.left.pricers[block], estimated=self.estimated, restricted=True)

    def round_down(self, pricers: list[Pricer], *, whole_order: bool) -> bool:
        """Solve the LP of what is left and cut its whole lots. Returns whether there were any."""
        run = self.run
        space = Workspace(configuration_for(published_model(self.left, pricers), run))
        space.clock, space.counters, space.on_tick = run.clock, run.counters, run.tick
        space.master.add(column for column in self.known if self._most_lots(column))
        space.master.restrict(Node(), math.inf)
        relaxation = relax(space, exact=True, on_bound=run.raise_bound if whole_order else None)
        if whole_order:
            run.raise_bound(relaxation.bound)
        if relaxation.lp is None:
            return False
        self.known, before = space.master.columns, self.cuts.total()
        for column, lots in Counter(space.master.rounded_down(relaxation.lp.amounts)).most_common():
            if column.pattern.layout:
                self._cut(column, self._safe_lots(column, lots))
        return self.cuts.total() > before

    def repeat_exhaustively(self) -> bool:
        """Cut the pattern that is cheapest for the weight still wanted as often as it can be (Hinxman)."""
        self.run.clock.check()
        self.run.tick()
        for urgencies in _URGENCIES:
            offers = starmap(self._offer, product(range(len(self.left.sources)), urgencies))
            if best := min(filter(None, offers), default=None):
                self._cut(*best[1:])
                return True
        return False

    def take_back(self) -> bool:
        """Undo one lot with a compartment of a stranded strip's group, which then has company again."""
        slitter = self.left.slitter
        group = len(slitter.widths) + slitter.groups[self.short().argmax()]
        holding = [column for column in +self.cuts if group in dict(column.pattern.counts)]
        if not holding or self.taken_back == _MOST_TAKEN_BACK:
            return False
        self.taken_back += 1
        self._cut(self.random.choice(holding), -1)
        return True

    def _offer(self, block: int, urgency: float) -> tuple[float, Column, int] | None:
        """A coil type's best restricted pattern: its cost for what it yields, and how often to cut it."""
        order, short = self.left, self.short()
        source, widths = order.sources[block], order.slitter.widths
        fees = source.waste_cost * order.slitter.trim - order.compartment_costs
        gains = np.append(source.waste_cost * widths, fees)
        reward = urgency * (source.waste_cost + (1 + order.compartment_costs.max()) / widths.min())
        wanted = np.append(widths * short, 0 * fees)
        limits: Ints = np.append(order.pricers[block].most, np.ones(len(fees), dtype=np.int64))
        query = Query(gains + reward * wanted, 0.0, limits, _CANDIDATES)

        def rate(column: Column) -> float:
            items, counts = np.array(column.pattern.counts).T
            yielded = wanted[items] @ counts * (source.unit / order.units[-1])
            return float((source.cost - gains[items] @ counts) / yielded)

        while True:
            self.run.clock.check()
            patterns = self.restricted(block).price(query).patterns
            useful = [Column(block, p) for p in patterns if any(wanted[item] for item, _ in p.counts)]
            for column in sorted(useful, key=rate):
                if lots := self._safe_lots(column, self._lots_wanted(column)):
                    return rate(column), column, lots
            if not useful:
                return None
            for strip, count in self._stranded(useful[0], 1):
                limits[strip] = count - 1

    def _strips(self, column: Column) -> list[tuple[int, int]]:
        return [(item, count) for item, count in column.pattern.counts if item < len(self.left.windows)]

    def _most_lots(self, column: Column) -> int:
        source, windows = self.left.sources[column.block], self.left.windows
        return min([source.lots, *(windows[at].most // (n * source.unit) for at, n in self._strips(column))])

    def _lots_wanted(self, column: Column) -> int:
        """The lots after which the first of its short strips has enough."""
        unit, windows = self.left.sources[column.block].unit, self.left.windows
        return min(
            -(-windows[at].least // (n * unit)) for at, n in self._strips(column) if windows[at].least > 0
        )

    def _safe_lots(self, column: Column, lots: int) -> int:
        lots = min(lots, self._most_lots(column))
        tries = range(lots, max(0, lots - _MOST_STEPS_BACK), -1)
        return next((fewer for fewer in tries if not self._stranded(column, fewer)), 0)

    def _stranded(self, column: Column, lots: int) -> list[tuple[int, int]]:
        """The strips of a pattern that no further strips could bring within their tolerance after it."""
        sources, stranded = self.left.sources, []
        spare = [source.lots - lots * (block == column.block) for block, source in enumerate(sources)]
        for strip, count in self._strips(column):
            units = {
                source.unit
                for source, n, usable in zip(sources, spare, self.usable, strict=True)
                if n and usable[strip]
            }
            window = self.left.windows[strip].after(count * lots * sources[column.block].unit)
            if window.counts(sorted(units)) is None:
                stranded.append((strip, count))
        return stranded

    def _cut(self, column: Column, lots: int) -> None:
        self.cuts[column] += lots
        self.left = self.left.after({column: lots})
