"""The pricer for one-dimensional patterns."""

import threading
from collections.abc import Sequence

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints, floats, ints
from lotcut.solvers.engine.pricer import Network, Pattern, Priced, Pricer, Query
from lotcut.solvers.knapsack import kernels
from lotcut.solvers.knapsack.arc_flow import arc_flow_network

_EXACT_CELLS = 4_500_000
_COARSE_CELLS = 500_000
_MOST_CELLS = 32_000_000
_MOST_STEPS = 30_000_000
_REUSE = 3
_UNITS_A_PIECE = 32
_scratch = threading.local()


class Knapsack(Pricer):
    """Patterns of whole-number `weights` that fit in `capacity`, with at most `max_pieces` pieces."""

    honours_constraints = True

    def __init__(self, weights: Sequence[int] | Ints, capacity: int, max_pieces: int | None = None) -> None:
        self.weights = ints(weights)
        self.capacity = max(0, capacity)
        room_for = self.capacity // int(self.weights.min()) if len(self.weights) else 0
        #: None where the capacity alone keeps to the limit.
        self.max_pieces = max_pieces if max_pieces is not None and max_pieces < room_for else None
        self._pieces = room_for if self.max_pieces is None else self.max_pieces
        self._order = np.argsort(-self.weights, kind="stable")
        self._fitting = np.minimum(self.capacity // self.weights, self._pieces)
        self._weight_list: list[int] = self.weights.tolist()
        self._cells = _COARSE_CELLS

    def waste(self, pattern: Pattern) -> int:
        return self.capacity - sum(self._weight_list[item] * count for item, count in pattern.counts)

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
                return Priced(patterns, max(0.0, bound), work)
            self._cells *= 4  # The coarse table prunes too little.

    def list_patterns(self, query: Query) -> list[Pattern] | None:
        problem = _Problem(self, query, 4 * self._cells, keep_losses=True)
        patterns, _, left = problem.search(min(_MOST_STEPS, 2_000_000 + 2_000 * query.most), 0)
        if left < 0:
            return None
        return [*patterns, Pattern(())] if query.threshold < 0 else patterns

    def network(self, query: Query) -> Network | None:
        problem = _Problem(self, query, self._cells, keep_losses=True)
        return arc_flow_network(problem.order, problem.items, problem.shape, problem.table, query)


class _Problem:
    """One query in the kernels' terms, with its table filled."""

    def __init__(self, knapsack: Knapsack, query: Query, cells: int, *, keep_losses: bool) -> None:
        self.query = query
        capacity = knapsack.capacity
        max_waste = capacity if query.max_waste is None else min(capacity, query.max_waste)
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
        rows, pieces = len(order) + 1, knapsack._pieces
        layered = knapsack.max_pieces is not None and rows * pieces**2 * _UNITS_A_PIECE <= _MOST_CELLS
        layers, narrowest = (pieces + 1, pieces * _UNITS_A_PIECE) if layered else (1, 16)
        exact = rows * layers * (capacity + 1) <= _EXACT_CELLS
        self.shift = 0 if exact else (capacity // max(narrowest, cells // (rows * layers))).bit_length()
        self.shape = capacity, knapsack._pieces, max_waste, self.shift
        self.table = _table(len(order) + 1, layers, (capacity >> self.shift) + 1)
        kernels.fill_table(
            weights >> self.shift, limits, hopes, capacity if self.shift else max_waste, self.table
        )

    def search(self, budget: int, reuse: int) -> tuple[list[Pattern], float, int]:
        longest = min(len(self.order), self.shape[1])
        found = np.empty((max(1, self.query.most), 1 + 2 * longest), dtype=np.int64)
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
