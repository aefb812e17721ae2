"""The compact model of Kantorovich: a binary for each possible bar or roll, and a count for each item on it.

It is written from the engine's model, so it serves every family whose blocks are knapsacks.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.baselines.integer_program import solve_directly
from lotcut.solvers.data.arrays import Flags, Floats, Ints
from lotcut.solvers.engine.model import Block, Column, Model, Solution
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.engine.search import Decode
from lotcut.solvers.errors import InputError
from lotcut.solvers.knapsack.pricer import Knapsack
from lotcut.solvers.run import Run

MOST_VARIABLES = 500_000
#: On a longer bar, a binary within the solver's tolerance of 0 could still hold a piece.
_SAFE_CAPACITY = 100_000


def solve_compact(model: Model, run: Run, decode: Decode, start: Solution | None = None) -> None:
    """Solve the compact model. One too large for memory is refused before it is built."""
    size = sum(
        _bars(model, block) * (1 + int((_most_on_one(model, block) > 0).sum())) for block in model.blocks
    )
    if size > MOST_VARIABLES:
        raise InputError(
            f"method: the kantorovich model of this instance has {size:,} variables, above the limit of "
            f"{MOST_VARIABLES:,} that fits in memory; use auto"
        )
    compact = _Compact(model, run)
    run.counters.columns += size
    if start is not None:
        run.try_offer(decode(start))
    values = None if start is None else compact.values(start)
    solve_directly(compact.program, run, lambda found: run.try_offer(decode(compact.solution(found))), values)


def compact_bound(model: Model, run: Run, rooms: Sequence[float], whole: Flags | None = None) -> None:
    """Report the compact LP bound; `whole` flags explicit variables that stay whole.

    `rooms` are the blocks' capacities before they were rounded down to the items' grid, which would
    make the LP stronger than the published one.
    The bars of a block are alike, so their sum stands for them all: the same value, at any size.
    """
    program = _Compact(model, run, rooms).program.relaxed()
    if whole is not None:
        program.integer[: len(whole)] = whole
    solve_directly(program, run, None)


class _Bars(NamedTuple):
    """The variables of one block: `used` by bar, and `pieces` by bar and item."""

    items: Ints
    used: Ints
    pieces: Ints


class _Compact:
    def __init__(self, model: Model, run: Run, pooled_rooms: Sequence[float] | None = None) -> None:
        self.model = model
        self._builder = ProgramBuilder(model.program)
        self._blocks = []
        for index, block in enumerate(model.blocks):
            run.clock.check()
            self._blocks.append(self._add(block, None if pooled_rooms is None else pooled_rooms[index]))
        self.program = self._builder.program()

    def _add(self, block: Block, pooled_room: float | None) -> _Bars:
        builder, knapsack, most = self._builder, _knapsack(block), _most_on_one(self.model, block)
        items, pooled = np.flatnonzero(most), pooled_room is not None
        bars = 1 if pooled else _bars(self.model, block)
        used = builder.variables(np.zeros(bars), upper=np.inf if pooled else 1)
        costs, uppers = np.tile(block.item_costs[items], bars), np.tile(most[items], bars)
        pieces = builder.variables(costs, upper=np.inf if pooled else uppers).reshape(bars, len(items))
        builder.entries(block.link, used, 1)
        builder.entries(block.item_rows[items], pieces, block.item_yields[items])
        limits = [(knapsack.weights[items], pooled_room or knapsack.capacity)]
        if len(items) and (knapsack.max_pieces or (knapsack.capacity > _SAFE_CAPACITY and not pooled)):
            most_pieces = knapsack.max_pieces or knapsack.capacity // int(knapsack.weights[items].min())
            limits.append((np.ones_like(items), most_pieces))
        for weights, limit in limits:
            rows = builder.rows(np.full(bars, -np.inf), 0.0)
            builder.entries(rows[:, None], pieces, weights)
            builder.entries(rows, used, -limit)
        return _Bars(items, used, pieces)

    def solution(self, values: Floats) -> Solution:
        patterns: Counter[Column] = Counter()
        for index, (items, used, pieces) in enumerate(self._blocks):
            for counts in values[pieces[values[used] > 0.5]].astype(np.int64):
                held = zip(items[counts > 0].tolist(), counts[counts > 0].tolist(), strict=True)
                patterns[Column(index, Pattern(tuple(held)))] += 1
        return self.model.priced(values[: len(self.model.program.cost)], patterns)

    def values(self, solution: Solution) -> Floats:
        values = np.zeros(len(self.program.cost))
        values[: len(solution.values)] = solution.values
        filled = [0] * len(self._blocks)
        for (index, pattern), count in solution.patterns.items():
            items, used, pieces = self._blocks[index]
            bars = slice(filled[index], filled[index] + count)
            filled[index] += count
            values[used[bars]] = 1
            for item, held in pattern.counts:
                values[pieces[bars, np.searchsorted(items, item)]] = held
        return values


def _knapsack(block: Block) -> Knapsack:
    assert isinstance(block.pricer, Knapsack)
    return block.pricer


def _bars(model: Model, block: Block) -> int:
    return int(model.program.upper[block.count])


def _most_on_one(model: Model, block: Block) -> Ints:
    knapsack = _knapsack(block)
    most: Ints = np.minimum(knapsack.capacity // knapsack.weights, model.enough[block.item_rows]).astype(
        np.int64
    )
    return most
