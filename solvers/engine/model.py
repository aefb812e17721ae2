"""How a family describes itself: explicit rows and variables, and blocks of patterns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lotcut.solvers.backends.program import Program, ProgramBuilder
from lotcut.solvers.data.arrays import Floats, Ints, floats, ints
from lotcut.solvers.engine.pricer import Pattern, Pricer


class Column(NamedTuple):
    block: int
    pattern: Pattern


@dataclass(frozen=True)
class Block:
    """One kind of stock to cut. Its variable `count` carries whatever all its patterns share."""

    pricer: Pricer
    count: int
    #: The row that says: patterns cut - count = 0.
    link: int
    #: For each item: its master row, what one piece adds to that row, and what one piece costs.
    item_rows: Ints
    item_yields: Floats
    item_costs: Floats

    def cost(self, pattern: Pattern) -> float:
        return float(sum(self.item_costs[item] * count for item, count in pattern.counts))


@dataclass(frozen=True, eq=False)
class Solution:
    """Whole-number values for the explicit variables, and how often each column is cut."""

    objective: float
    values: Floats
    patterns: Mapping[Column, int]


class Volume(NamedTuple):
    """Says that a plan of cost c wastes at most c / least_rate - ordered, as `Pricer.waste` counts."""

    ordered: int
    least_rate: float


class ExactRow(NamedTuple):
    """A row over explicit variables in integers of any size, for which a float's tolerance is too coarse."""

    variables: Sequence[int]
    coefficients: Sequence[int]
    lower: float
    upper: float


@dataclass(frozen=True)
class Model:
    program: Program
    blocks: Sequence[Block]
    #: For each variable. Fractional variables of a higher priority are branched on first; those
    #: below 0 come after patterns, since they are whole once the patterns are.
    priority: Ints
    #: For each variable. Subproblems share few rows, as the grades of a mill do; periods follow in time.
    subproblem: Ints
    period: Ints
    #: For each row: some best plan has its patterns add at most this much. Infinity if unknown.
    enough: Floats
    #: Every solution's cost is a multiple of this, unless it is 0.
    step: float = 0.0
    #: A guess at the row duals, from which stabilisation starts.
    dual_hint: Floats | None = None
    volume: Volume | None = None
    exact_rows: Sequence[ExactRow] = ()

    @cached_property
    def cost_unit(self) -> float:
        """The highest cost of one unit of anything. Tolerances are relative to it."""
        costs = (self.program.cost, *(block.item_costs for block in self.blocks))
        return float(np.abs(np.concatenate(costs)).max(initial=0.0)) or 1.0

    def broken_row(self, values: Floats) -> ExactRow | None:
        """An exact row that these integer values break, though the LP's tolerances let them pass."""
        counts = [round(value) for value in values.tolist()] if self.exact_rows else []
        for row in self.exact_rows:
            total = sum(counts[at] * factor for at, factor in zip(*row[:2], strict=True))
            if not row.lower <= total <= row.upper:
                return row
        return None

    def solution(self, patterns: Mapping[Column, int], values: Mapping[int, float] | None = None) -> Solution:
        """The solution with these patterns and variables. The blocks' counts are filled in."""
        full = np.zeros(len(self.program.cost))
        for column, count in patterns.items():
            full[self.blocks[column.block].count] += count
        for variable, value in (values or {}).items():
            full[variable] = value
        return self.priced(full, patterns)

    def priced(self, values: Floats, patterns: Mapping[Column, int]) -> Solution:
        used = {column: count for column, count in patterns.items() if count}
        pieces = sum(self.blocks[block].cost(pattern) * count for (block, pattern), count in used.items())
        return Solution(self.program.objective(values) + pieces, values, used)


class ModelBuilder(ProgramBuilder):
    """Every variable needs a finite upper bound that some best plan respects: true bounds rest on it."""

    def __init__(self) -> None:
        super().__init__()
        self._blocks: list[Block] = []
        self._labels: dict[int, tuple[int, int, int]] = {}
        self._enough: dict[int, float] = {}
        self.exact_rows: list[ExactRow] = []

    def label(self, variable: int, *, priority: int = 0, subproblem: int = 0, period: int = 0) -> int:
        self._labels[variable] = priority, subproblem, period
        return variable

    def demand_row(self, lower: float, upper: float = math.inf, *, enough: float) -> int:
        """A row that only patterns fill. Knowing what is `enough` limits the pieces in a pattern."""
        row = self.row(lower, upper)
        self._enough[row] = enough
        return row

    def block(
        self,
        pricer: Pricer,
        count: int,
        item_rows: Sequence[int] | Ints,
        item_yields: ArrayLike = 1.0,
        item_costs: ArrayLike = 0.0,
    ) -> int:
        """Add a block whose patterns the variable `count` counts. Each item has a row of its own."""
        rows = ints(item_rows)
        yields, costs = (np.full(len(rows), values, dtype=np.float64) for values in (item_yields, item_costs))
        self._blocks.append(Block(pricer, count, self.row(0, 0, {count: -1}), rows, yields, costs))
        return len(self._blocks) - 1

    def model(
        self, step: float = 0.0, dual_hint: Floats | None = None, volume: Volume | None = None
    ) -> Model:
        program = self.program()
        if not (np.isfinite(program.lower).all() and np.isfinite(program.upper).all()):
            raise ValueError("every variable of a model needs finite bounds")
        labels = np.zeros((3, len(program.cost)), dtype=np.int64)
        for variable, label in self._labels.items():
            labels[:, variable] = label
        enough = floats(self._enough.get(row, math.inf) for row in range(len(program.row_lower)))
        return Model(
            program,
            self._blocks,
            labels[0],
            labels[1],
            labels[2],
            enough,
            step,
            dual_hint,
            volume,
            self.exact_rows,
        )
