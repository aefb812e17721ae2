"""The pricer for one-dimensional patterns."""

import threading
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints, floats, ints
from lotcut.solvers.engine.pricer import Batch, Network, Pattern, Priced, Pricer, Query
from lotcut.solvers.knapsack import kernels
from lotcut.solvers.knapsack.arc_flow import arc_flow_network

_EXACT_CELLS = 4_500_000
_COARSE_CELLS = 500_000
_MOST_CELLS = 32_000_000
_MOST_STEPS = 30_000_000
_BATCH_STEPS = 30_000
#: The kernel is given about this much to do between two looks at the clock.
_BATCH_CELLS = 50_000_000
#: Limits the patterns that one call returns, times the items that each could hold.
_MOST_ENTRIES = 200_000
_MOST_LAYERS = 32
_REUSE = 3
_UNITS_A_PIECE = 32
_scratch = threading.local()


class Knapsack(Pricer):
    """Patterns of integer `weights` that fit in `capacity` and leave at most `max_waste` of it.

    Each weight may include a `kerf`, which counts towards that waste.
    """

    honours_constraints = True

    def __init__(
        self,
        weights: Sequence[int] | Ints,
        capacity: int,
        max_pieces: int | None = None,
        max_waste: int | None = None,
        max_distinct: int | None = None,
        kerf: int = 0,
    ) -> None:
        self.weights = np.asarray(weights, dtype=np.int64)
        self.capacity = max(0, capacity)
        room_for = self.capacity // int(self.weights.min()) if len(self.weights) else 0
        #: None where the capacity alone keeps to the limit.
        self.max_pieces = max_pieces if max_pieces is not None and max_pieces < room_for else None
        self.most_pieces = room_for if self.max_pieces is None else self.max_pieces
        self.max_waste = self.capacity if max_waste is None else min(max_waste, self.capacity)
        self.max_distinct = min(max_distinct or self.most_pieces, self.most_pieces, len(self.weights))
        self.allows_empty = self.max_waste == self.capacity
        self.kerf = 0 if self.allows_empty else kerf
        self._cells = _COARSE_CELLS
        #: Set once a batch's table has guided badly for lack of a layer for each number of pieces.
        self._knives_bind = False

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(-self.weights, kind="stable")

    @cached_property
    def _fitting(self) -> Ints:
        return np.minimum(self.capacity // self.weights, self.most_pieces)

    def waste(self, pattern: Pattern) -> int:
        return self.capacity - sum(self.weights.item(item) * count for item, count in pattern.counts)

    def full_enough(self, pattern: Pattern) -> bool:
        return self.waste(pattern) + self.kerf * sum(count for _, count in pattern.counts) <= self.max_waste

    def price(self, query: Query) -> Priced:
        work = 0.0
        while True:
            problem = _Problem(self, query, self._cells, keep_losses=False)
            last_try = problem.shift == 0 or self._cells >= _MOST_CELLS
            budget = max(200_000, problem.table.size // 2)
            patterns, bound, left = problem.search(budget, _REUSE)
            if left < 0 and last_try and not patterns:
                patterns, bound, left = problem.search(budget := _MOST_STEPS, _REUSE)
            work += 60 + 0.001 * problem.table.size + 0.01 * (budget - left) + 15 * len(patterns)
            if left >= 0 or patterns or last_try:
                return Priced(patterns, max(0.0 if self.allows_empty else query.threshold, bound), work)
            self._cells *= 4  # The coarse table prunes too little.

    @property
    def kin(self) -> object:
        return self.weights if self._plain else self

    @property
    def _plain(self) -> bool:
        """Whether a pattern's length and number of pieces tell if it is allowed, as in a graph."""
        return self.max_distinct == min(self.most_pieces, len(self.weights)) and not self.kerf

    def price_batch(
        self, pricers: Sequence["Knapsack"], batch: Batch, between: Callable[[], None]
    ) -> list[Priced]:
        """One table serves all stock lengths at the same profits. A search that it guides badly is redone."""
        if self.kerf:
            return super().price_batch(pricers, batch, between)
        longest, rows = max(pricer.capacity for pricer in pricers), len(self.weights) + 1
        layers = 1 + max(pricer.most_pieces for pricer in pricers)
        layers = layers if layers <= _MOST_LAYERS and any(each._knives_bind for each in pricers) else 1
        shift = (longest // max(16, _EXACT_CELLS // (rows * layers))).bit_length()
        scratch, answers = _table(rows, layers, (longest >> shift) + 1), []
        waste = longest if batch.max_waste is None else batch.max_waste
        shapes = np.array(
            [(each.capacity, each.most_pieces, min(each.max_waste, waste), shift) for each in pricers]
        )
        budget, deepest = (
            max(_BATCH_STEPS, scratch.size // 20),
            max(pricer.max_distinct for pricer in pricers),
        )
        shared = bool((batch.profits == batch.profits[0]).all())
        step = max(1, _BATCH_CELLS // (budget + (0 if shared else scratch.size) + batch.most * deepest))
        for first in range(0, len(pricers), step):
            between()
            part = slice(first, first + step)
            found = np.empty((len(shapes[part]), max(1, batch.most), 1 + 2 * deepest), dtype=np.int64)
            results = np.empty((len(found), 3))
            cells = kernels.find_for_many(
                self._order, self.weights, batch.profits[part], batch.thresholds[part], batch.limits[part],
                shapes[part], budget, _REUSE, scratch, found, results,
            )  # fmt: skip
            for row, (written, bound, left) in enumerate(results.tolist(), first):
                work = 3 + (50 + 0.001 * cells) / len(found) + 0.01 * (budget - left) + 6 * written
                if left < 0:
                    pricers[row]._knives_bind = pricers[row].max_pieces is not None
                    between()
                    answer = pricers[row].price(batch.query(row))
                    answers.append(answer._replace(work=answer.work + work))
                    continue
                patterns = (
                    [_pattern(each) for each in found[row - first, : int(written)].tolist()]
                    if written
                    else []
                )
                least = 0.0 if pricers[row].allows_empty else batch.thresholds[row]
                answers.append(Priced(patterns, max(least, bound), work))
        return answers

    def list_patterns(self, query: Query) -> list[Pattern] | None:
        problem = _Problem(self, query, 4 * self._cells, keep_losses=True)
        patterns, _, left = problem.search(min(_MOST_STEPS, 2_000_000 + 2_000 * query.most), 0)
        if left < 0:
            return None
        return [*patterns, Pattern(())] if query.threshold < 0 and self.allows_empty else patterns

    def network(self, query: Query) -> Network | None:
        if not self._plain:
            return None
        problem = _Problem(self, query, self._cells, keep_losses=True)
        return arc_flow_network(problem.order, problem.items, problem.shape, problem.table, query)


def _pattern(row: list[int]) -> Pattern:
    end = 2 * row[0] + 1
    return Pattern(tuple(sorted(zip(row[1:end:2], row[2:end:2], strict=True))))


class _Problem:
    """One query in the kernels' terms, with its table filled."""

    def __init__(self, knapsack: Knapsack, query: Query, cells: int, *, keep_losses: bool) -> None:
        self.query, self.max_distinct = query, knapsack.max_distinct
        capacity = knapsack.capacity
        asked = capacity if query.max_waste is None or knapsack.kerf else query.max_waste
        max_waste = min(knapsack.max_waste, asked)
        limits = np.minimum(query.limits, knapsack._fitting)
        useful = limits > 0
        if not keep_losses and max_waste == capacity and not query.bonuses:
            useful &= query.profits > 0
        self.order = order = knapsack._order[useful[knapsack._order]]
        weights, limits, profits = knapsack.weights[order], limits[order], query.profits[order]
        self.constraints, hopes = _constraints(query, order, profits)
        ratios = np.zeros(len(order) + 1)
        ratios[:-1] = np.maximum.accumulate(np.maximum(hopes / weights, 0.0)[::-1])[::-1]
        self.items = weights, limits, profits, hopes, ratios * (1 + 1e-14)
        # A coarse table errs by up to a unit for each piece, so with layers it needs a width to match.
        # Where that is too large the table ignores the limit on pieces; the search still keeps it.
        rows, pieces = len(order) + 1, knapsack.most_pieces
        layered = knapsack.max_pieces is not None and rows * pieces**2 * _UNITS_A_PIECE <= _MOST_CELLS
        layers, narrowest = (pieces + 1, pieces * _UNITS_A_PIECE) if layered else (1, 16)
        exact = rows * layers * (capacity + 1) <= _EXACT_CELLS
        self.shift = 0 if exact else (capacity // max(narrowest, cells // (rows * layers))).bit_length()
        self.shape = capacity, knapsack.most_pieces, max_waste, self.shift, knapsack.kerf
        self.table = _table(len(order) + 1, layers, (capacity >> self.shift) + 1)
        kernels.fill_table(
            weights >> self.shift, limits, hopes, capacity if self.shift else max_waste, self.table
        )

    def search(self, budget: int, reuse: int) -> tuple[list[Pattern], float, int]:
        longest = min(len(self.order), self.max_distinct)
        most = min(self.query.most, _MOST_ENTRIES // max(1, longest)) if reuse else self.query.most
        found = np.empty((max(1, most), 1 + 2 * longest), dtype=np.int64)
        written, bound, left = kernels.find_patterns(
            self.items,
            self.shape,
            self.constraints,
            self.table,
            max(self.query.threshold, -1e290),
            budget,
            reuse,
            found,
        )
        if not written or (left < 0 and not reuse):
            return [], bound, left
        names = self.order.tolist()
        patterns = [
            Pattern(tuple(sorted([(names[row[at]], row[at + 1]) for at in range(1, 2 * row[0], 2)])))
            for row in found[:written, : 1 + 2 * found[:written, 0].max()].tolist()
        ]
        return patterns, bound, left


def _table(rows: int, layers: int, width: int) -> Floats:
    """Reuses one buffer a thread: fresh pages cost more than filling them."""
    cells = rows * layers * width
    if len(getattr(_scratch, "buffer", ())) < cells:
        _scratch.buffer = np.empty(cells)
    buffer: Floats = _scratch.buffer
    return buffer[:cells].reshape(rows, layers, width)


def _constraints(query: Query, order: Ints, profits: Floats) -> tuple[kernels.Constraints, Floats]:
    """The constraints by position in `order`, and the profits with each bonus added to its first item."""
    if not query.bonuses and not query.penalties:
        nothing = np.zeros(len(order) + 1, dtype=np.int64)
        return (nothing, nothing, nothing, nothing, nothing, np.zeros(0)), profits
    position = {item: at for at, item in enumerate(order.tolist())}
    constraints = [
        (price, sorted((position[item], need) for item, need in counts))
        for counts, price in query.bonuses
        if all(item in position for item, _ in counts)
    ]
    constraints += [
        (price, [(position[i], 0) for i in items if i in position]) for items, price in query.penalties
    ]
    constraints.sort(key=lambda constraint: constraint[0] <= 0)
    hopes = profits.copy()
    for price, members in constraints:
        if price > 0:
            hopes[members[0][0]] += price / members[0][1]
    members_at = ints(at for _, members in constraints for at, _ in members)
    needs = ints(need for _, members in constraints for _, need in members)
    sizes = ints(len(members) for _, members in constraints)
    by_item = np.argsort(members_at, kind="stable")
    return (
        np.searchsorted(members_at[by_item], np.arange(len(order) + 1)),
        np.repeat(np.arange(len(constraints)), sizes)[by_item],
        needs[by_item],
        np.concatenate(([0], np.cumsum(sizes))),
        members_at,
        floats(price for price, _ in constraints),
    ), hopes
