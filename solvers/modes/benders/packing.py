"""Cutting one material once the modes are chosen: the engine's steps on a small model of its own."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.data.bounds import round_up
from lotcut.solvers.engine.heuristics.diving import DiveTask
from lotcut.solvers.engine.mip.reduced_cost_fixing import FixingTask
from lotcut.solvers.engine.model import Column, Model, ModelBuilder, Volume
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.engine.tree.root import RootTask
from lotcut.solvers.knapsack.first_fit import pack_greedily
from lotcut.solvers.knapsack.pricer import Knapsack

# Asking for a trace of every part gives the unneeded ones the highest dual that they can bear.
TRACE = 1e-4


class Packing(NamedTuple):
    patterns: Mapping[Pattern, int]
    #: No packing takes fewer bars.
    least: int
    effort: int

    @property
    def bars(self) -> int:
        return sum(self.patterns.values())

    def joined(self, other: "Packing | None") -> "Packing":
        """The fewer bars and the higher bound of two packings of the same parts."""
        if other is None:
            return self
        fewer = other if other.bars < self.bars else self
        return Packing(fewer.patterns, max(self.least, other.least), max(self.effort, other.effort))


def bar_shares(space: Workspace, block: int, needs: Ints) -> Floats | None:
    """A share of a bar for each part, such that no pattern exceeds one bar and the needs add up most."""
    enough = space.model.enough[space.model.blocks[block].item_rows]
    with space.nested(_model(_knapsack(space, block), needs + TRACE * (needs < enough), enough, 0.0)) as side:
        side.master.add(Column(0, column.pattern) for column in space.master.columns if column.block == block)
        root = RootTask().run(side).root
        side.charge(2000)
    whole_bar = 0.0 if root is None else -root.duals[side.model.blocks[0].link]
    return root.duals[: len(needs)] / whole_bar if root and whole_bar > 0 else None


def pack(space: Workspace, block: int, needs: Ints, least: int, effort: int) -> Packing:
    """Cut the needs from few bars; `least` is a known bound. More effort adds dives and a MIP."""
    knapsack, wanted = _knapsack(space, block), needs.astype(np.float64)
    packed: Mapping[Column, int] | None = pack_greedily([knapsack], [1.0], [int(needs.sum())], needs)
    assert packed is not None
    if sum(packed.values()) > least:
        with space.nested(_model(knapsack, wanted, wanted, 1.0)) as side:
            side.submit(side.model.solution(packed))
            side.master.add(packed)
            least = _improve(side, least, effort)
            side.charge(2000)
        packed = side.incumbent.patterns if side.incumbent else packed
    return Packing({pattern: count for (_, pattern), count in packed.items()}, least, effort)


def _improve(side: Workspace, least: int, effort: int) -> int:
    if (root := RootTask().run(side).root) is not None:
        bound = max(root.bound, least)
        for number in range(2 * effort, 2 * effort + 2):
            if not side.prunes(bound):
                DiveTask(number, bound).run(side)
        if effort and not side.prunes(bound):
            FixingTask(root, 1000 << min(effort, 8), 10 * 4 ** min(effort, 12), effort).run(side)
    proved = min(round_up(side.exchange().bound, 1.0), side.objective)
    return max(least, round(proved)) if proved > -math.inf else least


def _knapsack(space: Workspace, block: int) -> Knapsack:
    knapsack = space.model.blocks[block].pricer
    assert isinstance(knapsack, Knapsack)
    return knapsack


def _model(knapsack: Knapsack, needs: Floats, enough: Floats, step: float) -> Model:
    builder = ModelBuilder()
    rows = [builder.demand_row(need, enough=most) for need, most in zip(needs, enough, strict=True)]
    builder.block(knapsack, builder.variable(1.0, upper=np.ceil(needs).sum()), rows)
    hint, length = np.append(knapsack.weights / knapsack.capacity, 0.0), float(knapsack.weights @ needs)
    volume = Volume(round(length), 1 / knapsack.capacity) if step and length < 2**50 else None
    return builder.model(step, hint, volume)
