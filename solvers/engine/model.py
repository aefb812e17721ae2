"""How a family describes itself: explicit rows and variables, and blocks of patterns."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from lotcut.solvers.backends.program import Program, ProgramBuilder
from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.engine.cuts import Cuts
from lotcut.solvers.engine.pricer import Pattern, Pricer

Labelled = TypeVar("Labelled", int, Ints)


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
    #: The index of its first item's flow. The flows of all blocks are numbered through.
    first_flow: int = 0
    #: A pattern that is cut at all is cut this often. Integer programs and dives keep to it; the LP cannot.
    min_run: int = 1
    #: The variable that counts its distinct patterns, where they cost. The LP sees only that variable's rows.
    runs: int | None = None

    @property
    def counts_runs(self) -> bool:
        return self.min_run > 1 or self.runs is not None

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


class Flows(NamedTuple):
    """The blocks' items, one block after another."""

    #: By block.
    starts: Ints
    #: By flow.
    rows: Ints
    yields: Floats
    costs: Floats
    min_runs: Ints
    #: By block.
    links: Ints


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
    #: For each row: rows of one number share what is `enough` for the most generous of them.
    row_pool: Ints | None = None
    #: Finds cuts that an LP solution breaks, from its explicit variables, flows and duals. Those that
    #: could not raise the LP by the last argument may be left out.
    separate: Callable[[Floats, Floats, Floats, float], Cuts] | None = None
    #: These are the program's last rows.
    cuts: Cuts = field(default_factory=Cuts)

    @cached_property
    def flows(self) -> Flows:
        sizes, blocks = ints(len(block.item_rows) for block in self.blocks), self.blocks
        return Flows(
            np.cumsum(sizes) - sizes,
            np.concatenate([ints([]), *(block.item_rows for block in blocks)]),
            np.concatenate([np.zeros(0), *(block.item_yields for block in blocks)]),
            np.concatenate([np.zeros(0), *(block.item_costs for block in blocks)]),
            np.repeat(ints(block.min_run for block in blocks), sizes),
            ints(block.link for block in blocks),
        )

    @property
    def first_cut(self) -> int:
        return len(self.enough) - self.cuts.size

    def with_cuts(self, cuts: Cuts) -> Self:
        """The model with these cuts in place of its own."""
        program, first, explicit = self.program, self.first_cut, cuts.term >= 0
        own, endless = program.entry_row < first, np.full(cuts.size, math.inf)
        program = replace(
            program,
            row_lower=np.append(program.row_lower[:first], cuts.lower),
            row_upper=np.append(program.row_upper[:first], endless),
            entry_row=np.append(program.entry_row[own], first + cuts.cut[explicit]),
            entry_variable=np.append(program.entry_variable[own], cuts.term[explicit]),
            entry_value=np.append(program.entry_value[own], cuts.value[explicit]),
        )
        model = replace(self, program=program, enough=np.append(self.enough[:first], endless), cuts=cuts)
        vars(model).update(flows=self.flows, cost_unit=self.cost_unit, counts_runs=self.counts_runs)
        return model

    def flow_credits(self, duals: Floats) -> Floats | None:
        """What the cuts' duals pay for one piece of each flow."""
        cuts, on_flow = self.cuts, self.cuts.term < 0
        if not on_flow.any():
            return None
        paid = duals[self.first_cut + cuts.cut[on_flow]] * cuts.value[on_flow]
        return np.bincount(~cuts.term[on_flow], paid, len(self.flows.rows)).astype(np.float64)

    @cached_property
    def cost_unit(self) -> float:
        """The highest cost of one unit of anything. Tolerances are relative to it."""
        return float(np.abs(np.append(self.program.cost, self.flows.costs)).max(initial=0.0)) or 1.0

    @cached_property
    def counts_runs(self) -> bool:
        return any(block.counts_runs for block in self.blocks)

    def admits(self, solution: Solution) -> bool:
        """Whether a solution of the LP in integers also keeps the rules that the LP cannot see."""
        short = (count < self.blocks[column.block].min_run for column, count in solution.patterns.items())
        return not (self.counts_runs and any(short)) and self.broken_row(solution.values) is None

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
        if self.counts_runs:
            values, runs = values.copy(), Counter(column.block for column in used)
            for index, block in enumerate(self.blocks):
                if block.runs is not None:
                    values[block.runs] = runs[index]
        pieces = sum(self.blocks[block].cost(pattern) * count for (block, pattern), count in used.items())
        return Solution(self.program.objective(values) + pieces, values, used)


class ModelBuilder(ProgramBuilder):
    """Every variable needs a finite upper bound that some best plan respects: true bounds rest on it."""

    def __init__(self) -> None:
        super().__init__()
        self._blocks: list[Block] = []
        self._labels: list[tuple[Ints | int, ArrayLike, ArrayLike, ArrayLike]] = []
        self.flows = 0
        self._constants: dict[tuple[int, float], Floats] = {}
        self._enough: dict[int, float] = {}
        self.exact_rows: list[ExactRow] = []

    def label(
        self, variable: Labelled, *, priority: ArrayLike = 0, subproblem: ArrayLike = 0, period: ArrayLike = 0
    ) -> Labelled:
        self._labels.append((variable, priority, subproblem, period))
        return variable

    def demand_row(self, lower: float, upper: float = math.inf, *, enough: float) -> int:
        """A row that only patterns fill. Knowing what is `enough` limits the pieces in a pattern."""
        row = self.row(lower, upper)
        self._enough[row] = enough
        return row

    def limit(self, rows: Ints, enough: Floats) -> None:
        """Say what is `enough` for rows that explicit variables fill too."""
        self._enough.update(zip(rows.tolist(), enough.tolist(), strict=True))

    def block(
        self,
        pricer: Pricer,
        count: int,
        item_rows: Sequence[int] | Ints,
        item_yields: ArrayLike = 1.0,
        item_costs: ArrayLike = 0.0,
        *,
        min_run: int = 1,
        runs: int | None = None,
    ) -> int:
        """Add a block whose patterns the variable `count` counts. Each item has a row of its own."""
        rows = np.ascontiguousarray(item_rows, dtype=np.int64)
        yields, costs = self._by_item(len(rows), item_yields), self._by_item(len(rows), item_costs)
        link = self.row(0, 0, {count: -1})
        self._blocks.append(Block(pricer, count, link, rows, yields, costs, self.flows, min_run, runs))
        self.flows += len(rows)
        return len(self._blocks) - 1

    def _by_item(self, items: int, values: ArrayLike) -> Floats:
        """Blocks share their constant arrays, so that a thousand stocks take no more memory than one."""
        if not isinstance(values, int | float):
            return np.full(items, values, dtype=np.float64)
        if (items, values) not in self._constants:
            self._constants[items, values] = np.full(items, values, dtype=np.float64)
        return self._constants[items, values]

    def model(
        self, step: float = 0.0, dual_hint: Floats | None = None, volume: Volume | None = None
    ) -> Model:
        program = self.program()
        if not (np.isfinite(program.lower).all() and np.isfinite(program.upper).all()):
            raise ValueError("every variable of a model needs finite bounds")
        labels = np.zeros((3, len(program.cost)), dtype=np.int64)
        for variable, *values in self._labels:
            for label, value in zip(labels, values, strict=True):
                label[variable] = value
        enough = np.full(len(program.row_lower), math.inf)
        enough[list(self._enough)] = list(self._enough.values())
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
