"""Some bars of a plan, piece by piece, as the kernel takes them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from lotcut.solvers.cutting.repacking.kernel import COUNT, LEAST_FILL, LOAD, ROOM
from lotcut.solvers.data.arrays import Ints, ints
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.knapsack.pricer import Knapsack


class Bars(NamedTuple):
    stock: Ints
    table: Ints
    pieces: Ints

    @classmethod
    def of(cls, cuts: Mapping[Column, int], knapsacks: Sequence[Knapsack]) -> Self:
        rows = [[item for item, count in pattern.counts for _ in range(count)] for _, pattern in cuts]
        widest = 2 * max(map(len, rows)) + 4
        width = min(widest, *(knapsack.max_pieces or widest for knapsack in knapsacks))
        stock, pieces = ints(column.block for column in cuts), np.zeros((len(rows), width), dtype=np.int64)
        table = _empty(stock, knapsacks)
        for at, row in enumerate(rows):
            pieces[at, : len(row)] = row
            table[at, LOAD], table[at, COUNT] = knapsacks[0].weights[row].sum(), len(row)
        return cls(*(np.repeat(part, list(cuts.values()), axis=0) for part in (stock, table, pieces)))

    def held(self) -> Ints:
        return self.pieces[np.arange(self.pieces.shape[1]) < self.table[:, COUNT, None]]

    def restocked(self, counts: Ints, knapsacks: Sequence[Knapsack]) -> tuple["Bars", Ints]:
        """With so many bars of each stock. The emptiest go, and their pieces come back, the longest first."""
        order = np.lexsort((-self.table[:, LOAD], self.stock))
        stock = self.stock[order]
        stays = np.arange(len(stock)) - np.searchsorted(stock, stock) < counts[stock]
        kept, gone = (Bars(*(part[rows] for part in self)) for rows in (order[stays], order[~stays]))
        new = np.repeat(np.arange(len(counts)), counts - np.bincount(kept.stock, minlength=len(counts)))
        fresh = new, _empty(new, knapsacks), np.zeros((len(new), self.pieces.shape[1]), dtype=np.int64)
        loose = gone.held()
        return Bars(*map(np.concatenate, zip(kept, fresh, strict=True))), loose[
            np.argsort(-knapsacks[0].weights[loose], kind="stable")
        ]

    def cuts(self) -> Counter[Column]:
        rows = zip(self.stock.tolist(), self.table[:, COUNT].tolist(), self.pieces.tolist(), strict=True)
        return Counter(
            Column(stock, Pattern(tuple(sorted(Counter(row[:count]).items()))))
            for stock, count, row in rows
            if count
        )


def _empty(stock: Ints, knapsacks: Sequence[Knapsack]) -> Ints:
    table = np.zeros((len(knapsacks), 4), dtype=np.int64)
    table[:, ROOM] = [knapsack.capacity for knapsack in knapsacks]
    table[:, LEAST_FILL] = [knapsack.capacity - knapsack.max_waste for knapsack in knapsacks]
    return table[stock]
