"""A linear or integer program to minimise, as plain arrays."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from lotcut.solvers.data.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Program:
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    row_lower: Floats
    row_upper: Floats
    #: The matrix as (row, variable, value) entries; no place appears twice.
    entry_row: Ints
    entry_variable: Ints
    entry_value: Floats
    offset: float = 0.0

    def activity(self, values: Floats) -> Floats:
        weights = self.entry_value * values[self.entry_variable]
        return np.bincount(self.entry_row, weights, len(self.row_lower)).astype(np.float64)

    def charges(self, duals: Floats) -> Floats:
        """What the row duals pay for one unit of each variable."""
        weights = self.entry_value * duals[self.entry_row]
        return np.bincount(self.entry_variable, weights, len(self.cost)).astype(np.float64)

    def objective(self, values: Floats) -> float:
        return float((self.cost * values).sum()) + self.offset

    def admits(self, values: Floats, tolerance: float = 1e-6) -> bool:
        activity = self.activity(values)
        within_rows = (activity >= self.row_lower - tolerance) & (activity <= self.row_upper + tolerance)
        within_bounds = (values >= self.lower - tolerance) & (values <= self.upper + tolerance)
        return bool(within_rows.all() and within_bounds.all())

    @property
    def bounded(self) -> bool:
        """Whether the ranges alone rule out an endless fall in cost."""
        return bool(np.isfinite(np.where(self.cost < 0, self.upper, self.lower)[self.cost != 0]).all())

    def relaxed(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def by_variable(self) -> tuple[Ints, Ints, Floats]:
        """The matrix in compressed columns: starts, rows and values."""
        order = np.argsort(self.entry_variable, kind="stable")
        starts = np.searchsorted(self.entry_variable[order], np.arange(len(self.cost) + 1))
        return starts, self.entry_row[order], self.entry_value[order]

    def restricted(self, free: Flags, values: Floats, rows: Ints | None = None) -> "Program":
        """The program over the `free` variables, the others held at `values`.

        It keeps the rows that they touch, or the sorted `rows`, which must include those.
        """
        held = np.where(free, 0.0, values)
        used = self.activity(held)
        live = free[self.entry_variable]
        rows = np.unique(self.entry_row[live]) if rows is None else rows
        entry_row = np.searchsorted(rows, self.entry_row[live])
        return Program(
            self.cost[free],
            self.lower[free],
            self.upper[free],
            self.integer[free],
            (self.row_lower - used)[rows],
            (self.row_upper - used)[rows],
            entry_row,
            (np.cumsum(free) - 1)[self.entry_variable[live]],
            self.entry_value[live],
            self.objective(held),
        )


class ProgramBuilder:
    """Collects rows and variables, one at a time or as arrays, and hands out their indices."""

    def __init__(self, base: Program | None = None) -> None:
        self.offset = 0.0
        self._cost: list[float] = []
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._integer: list[bool] = []
        self._row_lower: list[float] = []
        self._row_upper: list[float] = []
        self._single_entries: list[tuple[int, int, float]] = []
        self._entry_arrays: list[tuple[Ints, Ints, Floats]] = []
        if base is not None:
            self.offset = base.offset
            self.rows(base.row_lower, base.row_upper)
            self.variables(base.cost, base.lower, base.upper, base.integer)
            self.entries(base.entry_row, base.entry_variable, base.entry_value)

    @property
    def size(self) -> tuple[int, int]:
        """The variables and the rows so far."""
        return len(self._cost), len(self._row_lower)

    def row(
        self, lower: float = -math.inf, upper: float = math.inf, terms: Mapping[int, float] | None = None
    ) -> int:
        """Add a row; `terms` maps variables to their coefficients."""
        row = len(self._row_lower)
        self._row_lower.append(lower)
        self._row_upper.append(upper)
        self._single_entries += [(row, variable, value) for variable, value in (terms or {}).items()]
        return row

    def variable(
        self,
        cost: float = 0.0,
        lower: float = 0.0,
        upper: float = math.inf,
        *,
        integer: bool = True,
        rows: Mapping[int, float] | None = None,
    ) -> int:
        """Add a variable; `rows` maps rows to its coefficients there."""
        variable = len(self._cost)
        self._cost.append(cost)
        self._lower.append(lower)
        self._upper.append(upper)
        self._integer.append(integer)
        self._single_entries += [(row, variable, value) for row, value in (rows or {}).items()]
        return variable

    def rows(self, lower: Floats, upper: ArrayLike) -> Ints:
        first = len(self._row_lower)
        self._row_lower += lower.tolist()
        self._row_upper += np.broadcast_to(upper, lower.shape).tolist()
        return np.arange(first, len(self._row_lower))

    def variables(
        self, cost: Floats, lower: ArrayLike = 0.0, upper: ArrayLike = math.inf, integer: ArrayLike = True
    ) -> Ints:
        first = len(self._cost)
        self._cost += cost.tolist()
        self._lower += np.broadcast_to(lower, cost.shape).tolist()
        self._upper += np.broadcast_to(upper, cost.shape).tolist()
        self._integer += np.broadcast_to(integer, cost.shape).tolist()
        return np.arange(first, len(self._cost))

    def entries(self, rows: ArrayLike, variables: ArrayLike, values: ArrayLike) -> None:
        """Add matrix entries; the three broadcast together. Entries at one place add up."""
        row, variable, value = (part.ravel() for part in np.broadcast_arrays(rows, variables, values))
        self._entry_arrays.append((row.astype(np.int64), variable.astype(np.int64), value.astype(np.float64)))

    def program(self) -> Program:
        self.entries(*np.array(self._single_entries, dtype=np.float64).reshape(-1, 3).T)
        self._single_entries = []
        row, variable, value = (np.concatenate(parts) for parts in zip(*self._entry_arrays, strict=True))
        height = max(1, len(self._row_lower))
        places, owner = np.unique(variable * height + row, return_inverse=True)
        sums = np.bincount(owner, value, len(places)).astype(np.float64)
        places, sums = places[sums != 0], sums[sums != 0]
        return Program(
            np.array(self._cost, dtype=np.float64),
            np.array(self._lower, dtype=np.float64),
            np.array(self._upper, dtype=np.float64),
            np.array(self._integer, dtype=np.bool_),
            np.array(self._row_lower, dtype=np.float64),
            np.array(self._row_upper, dtype=np.float64),
            places % height,
            places // height,
            sums,
            self.offset,
        )
