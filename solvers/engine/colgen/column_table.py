"""Columns as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Flags, Floats, Ints, ints
from lotcut.solvers.engine.model import Column, Model
from lotcut.solvers.engine.node import ColumnEntries


class ColumnTable(NamedTuple):
    #: For each column.
    block: Ints
    cost: Floats
    length: Ints
    #: For each entry, column by column. A column's first entry is its link row.
    row: Ints
    pieces: Ints
    value: Floats

    @property
    def starts(self) -> Ints:
        return np.cumsum(self.length) - self.length

    @property
    def owner(self) -> Ints:
        """The column of each entry."""
        return np.repeat(np.arange(len(self.length)), self.length)

    def entries(self) -> ColumnEntries:
        return ColumnEntries(self.starts, self.row, self.pieces)

    def sum_by_column(self, amounts: Floats) -> Floats:
        return np.add.reduceat(amounts, self.starts) if len(self.length) else np.zeros(0)

    def reduced_costs(self, duals: Floats) -> Floats:
        return self.cost - self.sum_by_column(self.value * duals[self.row])

    def joined(self, other: "ColumnTable") -> "ColumnTable":
        return ColumnTable._make(np.concatenate(parts) for parts in zip(self, other, strict=True))

    def select(self, chosen: Flags) -> "ColumnTable":
        entries = np.repeat(chosen, self.length)
        return ColumnTable._make(
            [*(part[chosen] for part in self[:3]), *(part[entries] for part in self[3:])]
        )


class Tabulator:
    """Turns columns into a table. All blocks' items lie in one flat array, each block's after its link."""

    def __init__(self, model: Model) -> None:
        blocks = model.blocks
        sizes = ints(len(block.item_rows) + 1 for block in blocks)
        self._offsets = np.cumsum(sizes) - sizes
        self.rows = np.concatenate([ints([]), *(part for b in blocks for part in ([b.link], b.item_rows))])
        self._yields = np.concatenate(
            [np.zeros(0), *(part for b in blocks for part in ([1.0], b.item_yields))]
        )
        self._costs = np.concatenate([np.zeros(0), *(part for b in blocks for part in ([0.0], b.item_costs))])

    def __call__(self, columns: Sequence[Column]) -> ColumnTable:
        block = ints(column.block for column in columns)
        length = ints(len(column.pattern.counts) + 1 for column in columns)
        flat = [number for column in columns for pair in ((-1, 1), *column.pattern.counts) for number in pair]
        item, pieces = np.array(flat, dtype=np.int64).reshape(-1, 2).T
        at = np.repeat(self._offsets[block], length) + item + 1
        table = ColumnTable(block, np.zeros(0), length, self.rows[at], pieces, pieces * self._yields[at])
        return table._replace(cost=table.sum_by_column(pieces * self._costs[at]))
