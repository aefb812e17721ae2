"""Plans from the root LP: round it, then anneal until every strip is within its tolerance.

Tolerances a strip or two wide, with waste that must be nil, defeat dives and integer programs. Here a
broken tolerance only costs a penalty, which rises for as long as it stays broken.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from lotcut.solvers.clock import Clock
from lotcut.solvers.coils.heuristics import annealing_kernels as moves
from lotcut.solvers.coils.heuristics.fillings import Fillings
from lotcut.solvers.coils.heuristics.landing import landed
from lotcut.solvers.coils.model import solution_of
from lotcut.solvers.coils.order import Order
from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.portfolio.state import Root
from lotcut.solvers.engine.portfolio.workspace import Workspace

# Further copies of a pattern are cut as they are, so that large demands cost no more time.
_LOOSE_COPIES = 10
_STAGES = 100
_MOST_MOVES_A_CALL = 500_000
_MICROSECONDS_A_MOVE = 0.25
# Temperatures and strains are in the cost of an average strip.
_FIRST_TEMPERATURE, _COOLING = 0.2, 0.6
_FIRST_STRAIN = 0.55
# Over a whole run, the strain of a strip that is always outside grows by e to this power.
_RISE = 30


class Annealer:
    def __init__(self, space: Workspace, order: Order, root: Root, random: np.random.Generator) -> None:
        self.space, self.order, self.random = space, order, random
        self.amounts = {column: amount for column, amount in root.amounts.items() if column.pattern.layout}
        self.catalogue = catalogue = Fillings(space, order, root)
        self.unit = _strip_cost(order, root.bound, self.amounts)
        densest = max(source.unit for source in order.sources)
        self.sources = np.array([(s.unit / densest, s.waste_cost, s.room, s.lots) for s in order.sources])
        self.strips = np.zeros((len(order.windows), moves.STRAIN + 1))
        self.strips[:, moves.LEAST] = [window.least / densest * (1 - 1e-13) for window in order.windows]
        self.strips[:, moves.MOST] = [window.most / densest * (1 + 1e-13) for window in order.windows]
        self.strips[:, moves.DEMAND] = order.demands
        self.strips[:, moves.SURPLUS_COST] = order.surplus_costs
        self.strips[:, moves.PRICE] = _prices(space, root, len(self.strips), self.sources[:, moves.YIELD])
        self.strips[:, moves.JUMP] = np.minimum(0.5, self.strips[:, moves.MOST] - self.strips[:, moves.LEAST])
        self.groups = np.column_stack([order.compartment_costs, np.zeros(len(order.group_names))])
        self.fillings, self.widest = catalogue.table, catalogue.widest()
        self.samples = catalogue.samples(random, 0.2 * self.unit)

    def anneal(self, moves_a_strip: int) -> Solution | None:
        """One run from a fresh rounding. It submits each record as it comes, and returns the last."""
        cuts, total = _rounded(self.order, self.amounts, self.random), moves_a_strip * len(self.strips)
        free = Counter({column: min(count, _LOOSE_COPIES) for column, count in cuts.items()})
        settled, state = cuts - free, self._state(cuts, free)
        base, best = _amounts(self.order, settled, self.sources[:, moves.YIELD]), state.lots.copy()
        tables: moves.State = (*state,)  # type: ignore[assignment]
        stages = max(_STAGES, total // _MOST_MOVES_A_CALL)
        # A round ends with a pass over all compartments, which must not outweigh its moves.
        per_round = max(100, min(total // stages // 5, 4 * len(best)), int(best[:, moves.HELD].sum()) // 4)
        rounds, record, found = max(1, total // stages // per_round), math.inf, None
        for done, pace in _progress(stages, self.space.clock):
            self.space.on_tick()
            schedule = self._schedule(done, rounds / pace, urgent=record == math.inf)
            cost = moves.anneal(
                tables, base, self.order.slitter.groups, schedule, rounds, per_round, record, best
            )
            self.space.charge(30 + rounds * per_round * _MICROSECONDS_A_MOVE)
            if cost < record:
                record, found = cost, solution_of(self.space.model, settled + self._cuts(best))
                self.space.charge(20 * len(found.patterns))
                self.space.submit(found)
        if found is None and (mended := landed(self.space, self.order, settled, self._cuts(state.lots))):
            self.space.submit(solution_of(self.space.model, mended))
        return found

    def _schedule(self, done: float, rounds: float, *, urgent: bool) -> tuple[float, float, float]:
        """The temperature, and by what share a round raises and lowers a strain."""
        temperature = self.unit * _FIRST_TEMPERATURE * _COOLING**done
        if urgent and done > 0.85:
            return temperature, 150 / rounds, 0.0
        # The share of time that a strip may spend outside its window falls to a tenth of one strip in all.
        outside = 0.1 * len(self.strips) ** -done
        return temperature, _RISE / rounds, _RISE / rounds * outside

    def _state(self, cuts: Counter[Column], free: Counter[Column]) -> moves.State:
        strips, sources = self.strips.copy(), self.sources.copy()
        strips[:, moves.STRAIN] = _FIRST_STRAIN * self.unit
        for column, count in cuts.items():
            sources[column.block, moves.SPARE] -= count
        most = max(pricer.max_compartments for pricer in self.order.pricers)
        # A few empty lots leave room to cut more.
        lots = np.zeros((free.total() + free.total() // 30 + 6, moves.FILLINGS + most), dtype=np.int64)
        for row, (source, pattern) in zip(lots, free.elements(), strict=False):
            places = [self.catalogue.places[filling] for filling in pattern.layout]
            waste = self.order.sources[source].room - self.catalogue.widths[places].sum()
            row[: moves.FILLINGS + len(places)] = source, len(places), waste, *places
        draft, seed = np.zeros(most, dtype=np.int64), self.random.integers(1, 2**32, 1)
        return moves.State(
            strips, sources, self.groups, self.fillings, lots, self.widest, *self.samples, draft, seed
        )

    def _cuts(self, lots: Ints) -> Counter[Column]:
        fillings, pattern = self.catalogue.fillings, self.order.slitter.pattern
        rows = lots.tolist()
        return Counter(
            Column(source, pattern(fillings[at] for at in places[:held]))
            for source, held, _, *places in rows
            if held
        )


def _progress(stages: int, clock: Clock) -> Iterator[tuple[float, float]]:
    """The share of a run that is done, and that of one stage. A run hurries if it would miss the deadline."""
    began, seconds, done, pace = clock.elapsed, 0.97 * clock.remaining, 0.0, 1 / stages
    while done < 1:
        clock.check()
        yield done, pace
        pace = max(1 / stages, (clock.elapsed - began) / seconds - done)
        done += pace


def _rounded(order: Order, amounts: dict[Column, float], random: np.random.Generator) -> Counter[Column]:
    """Systematic rounding, so that each coil type, and each run of like patterns, keeps its total."""
    cuts: Counter[Column] = Counter()
    spare, carried = [source.lots for source in order.sources], random.random()
    for column, amount in sorted(amounts.items()):
        cuts[column] = min(spare[column.block], math.floor(carried + amount))
        carried = (carried + amount) % 1
        spare[column.block] -= cuts[column]
    return +cuts


def _amounts(order: Order, cuts: Counter[Column], yields: Floats) -> Floats:
    amounts = np.zeros(len(order.windows) + len(order.group_names))
    for (source, pattern), lots in cuts.items():
        for item, count in pattern.counts:
            amounts[item] += count * lots * yields[source]
    return amounts[: len(order.windows)]


def _strip_cost(order: Order, bound: float, amounts: dict[Column, float]) -> float:
    """What the LP pays for an average strip, which sets the scale of temperatures and penalties."""
    strips = sum(
        amount * count
        for column, amount in amounts.items()
        for filling in column.pattern.layout
        for _, count in filling
    )
    return max(bound / strips, 0.1 * max(source.waste_cost for source in order.sources)) or 1.0


def _prices(space: Workspace, root: Root, strips: int, yields: Floats) -> Floats:
    """The LP's price of each strip, averaged over the coils that it takes them from."""
    rows = np.array([block.item_rows[:strips] for block in space.model.blocks])
    used = np.maximum(root.values[rows], 0.0) + 1e-9
    duals: Floats = (used * root.duals[rows]).sum(axis=0) / (used * yields[:, None]).sum(axis=0)
    return duals
