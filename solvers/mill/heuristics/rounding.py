"""Whole cuts for one grade from the LP's: round the running totals down, and cut what is then short."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.engine.model import Block, Column, Model
from lotcut.solvers.engine.pricer import Pattern, Query
from lotcut.solvers.knapsack.pricer import Knapsack
from lotcut.solvers.mill.heuristics.tables import Tables


def rounded_cuts(
    model: Model, tables: Tables, grade: int, amounts: Mapping[Column, float], bought: Floats, worth: float
) -> Counter[Column]:
    """`bought` is by item of the grade. The cuts may break `closing_max`; they only start a search."""
    lines, items = np.flatnonzero(tables.rolls.grade == grade), np.flatnonzero(tables.items.grade == grade)
    by_block = defaultdict(list)
    for (block, pattern), amount in amounts.items():
        by_block[block].append((pattern, amount))
    stock = tables.items.opening[items] + bought.astype(np.int64)
    holding = tables.items.held_to_the_end(model)[items]
    most = model.program.upper[tables.items.stock[items]]
    owed: dict[tuple[int, Pattern], float] = defaultdict(float)
    rolls_owed = np.zeros(len(lines))
    cuts: Counter[Column] = Counter()

    def cut(line: int, t: int, pattern: Pattern, count: int) -> None:
        cuts[Column(int(tables.blocks[lines[line], t]), pattern)] += count
        rolls_owed[line] -= count
        for item, pieces in pattern.counts:
            stock[item] += pieces * count

    for t in range(tables.periods):
        stock -= tables.demand[items, t]
        for line, block in enumerate(tables.blocks[lines, t].tolist()):
            for pattern, amount in by_block[block]:
                rolls_owed[line] += amount
                whole = math.floor(owed[line, pattern] + amount + 1e-6)
                owed[line, pattern] += amount - whole
                cut(line, t, pattern, whole)
        while (stock < 0).any():
            for line in np.argsort(-rolls_owed, kind="stable").tolist():
                block = model.blocks[tables.blocks[lines[line], t]]
                if rest := _pattern_for(
                    block, tables.knapsacks[lines[line]], stock, most[:, t], holding[:, t], worth
                ):
                    cut(line, t, rest, max(1, min(-int(stock[item]) // n for item, n in rest.counts)))
                    break
            else:
                return +cuts
    return +cuts


def _pattern_for(
    block: Block, knapsack: Knapsack, stock: Ints, most: Floats, holding: Floats, worth: float
) -> Pattern | None:
    """A roll with the widest item that is short, more that are short, and filling where that pays."""
    weights, items = knapsack.weights, len(stock)
    short = np.where(weights <= knapsack.capacity, np.maximum(0, -stock), 0)
    if not short.any():
        return None
    first = int(np.argmax(weights * (short > 0)))
    short[first] -= 1
    pieces = knapsack.max_pieces and knapsack.max_pieces - 1
    rest = Knapsack(np.tile(weights, 2), knapsack.capacity - int(weights[first]), pieces)
    urgency = (worth + holding.max()) * (weights / knapsack.capacity) ** 1.1
    profits = np.concatenate([urgency - block.item_costs, -holding - block.item_costs])
    spare = np.clip(most - np.maximum(stock, 0), 0, 2**40).astype(np.int64)
    counts = Counter({first: 1})
    for pattern in rest.price(Query(profits, 0.0, np.concatenate([short, spare]))).patterns:
        for item, count in pattern.counts:
            counts[item % items] += count
    return Pattern(tuple(sorted(counts.items())))
