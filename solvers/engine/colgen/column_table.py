"""Columns as arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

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
    #: Its flow; -1 for a link or a cut.
    flow: Ints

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
        flows = model.flows
        self._offsets = flows.starts + np.arange(len(flows.starts))
        self.rows = np.insert(flows.rows, flows.starts, flows.links)
        self._yields, self._costs = (
            np.insert(flows.yields, flows.starts, 1.0),
            np.insert(flows.costs, flows.starts, 0.0),
        )
        self.take_cuts(model)

    def __call__(self, columns: Sequence[Column]) -> ColumnTable:
        block = ints(column.block for column in columns)
        length = ints(len(column.pattern.counts) + 1 for column in columns)
        flat = [number for column in columns for pair in ((-1, 1), *column.pattern.counts) for number in pair]
        item, pieces = np.array(flat, dtype=np.int64).reshape(-1, 2).T
        at = np.repeat(self._offsets[block], length) + item + 1
        flow = np.where(item < 0, -1, at - np.repeat(block, length) - 1)
        table = ColumnTable(
            block, np.zeros(0), length, self.rows[at], pieces, pieces * self._yields[at], flow
        )
        return self._with_cuts(table._replace(cost=table.sum_by_column(pieces * self._costs[at])))

    def take_cuts(self, model: Model) -> None:
        cuts = model.cuts
        order = np.flatnonzero(cuts.term < 0)
        order = order[np.argsort(~cuts.term[order], kind="stable")]
        self._cut_flows = ~cuts.term[order]
        self._cut_rows, self._cut_values = model.first_cut + cuts.cut[order], cuts.value[order]

    def renewed(self, table: ColumnTable, first_cut: int) -> ColumnTable:
        """A table that was made before the cuts changed, with the present ones."""
        own = table.row < first_cut
        length = np.bincount(table.owner[own], minlength=len(table.length))
        entries: list[Any] = [part[own] for part in table[3:]]
        return self._with_cuts(ColumnTable(table.block, table.cost, length, *entries))

    def _with_cuts(self, table: ColumnTable) -> ColumnTable:
        """After each entry come those of the cuts that hold its flow."""
        if not len(self._cut_flows):
            return table
        first, last = (np.searchsorted(self._cut_flows, table.flow, side) for side in ("left", "right"))
        copies = 1 + last - first
        source = np.repeat(np.arange(len(copies)), copies)
        place = np.arange(len(source)) - (np.cumsum(copies) - copies)[source]
        at, own = np.maximum(first[source] + place - 1, 0), place == 0
        return ColumnTable(
            table.block,
            table.cost,
            np.bincount(table.owner[source], minlength=len(table.length)),
            np.where(own, table.row[source], self._cut_rows[at]),
            np.where(own, table.pieces[source], 0),
            np.where(own, table.value[source], table.pieces[source] * self._cut_values[at]),
            np.where(own, table.flow[source], -1),
        )
