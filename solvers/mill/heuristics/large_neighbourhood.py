"""Improves the incumbent by solving a small part of it again, as an integer program."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.data.arrays import Flags, Floats
from lotcut.solvers.engine.colgen.request import PricingRequest
from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.model import Column, Model, Solution
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.mill.heuristics.rolling_horizon import roll_through
from lotcut.solvers.mill.heuristics.submodel import Submodel

_DIVE_WORK = 1_000_000
_DIVE_TRIES, _DIVE_TRIALS = 6, 3
_NODES = 100


class Neighbourhood(NamedTuple):
    #: The explicit variables that may change. A block's patterns may change if its count may.
    free: Flags
    #: How far each may move. Narrow ranges keep the integer solver quick.
    reach: Floats
    #: How many patterns each free block is offered beyond those that the incumbent has.
    new_patterns: int = 0
    #: Dive with fresh pricing instead, which suits blocks with too many good patterns to offer.
    dives: bool = False


#: Picks a neighbourhood of about the given size, from 0 to 1, around a solution.
NeighbourhoodRule = Callable[[np.random.Generator, float, Solution], Neighbourhood]


class Improvement(NamedTuple):
    before: Solution
    after: Solution
    #: Whether the program was solved to the end, which says that a larger one is affordable.
    exhausted: bool
    work: float


@dataclass(frozen=True)
class NeighbourhoodTask:
    kind: int
    number: int
    start: Solution
    neighbourhood: Neighbourhood
    duals: Floats

    def run(self, space: Workspace) -> Improvement:
        began = space.work
        after, exhausted = self._dive(space) if self.neighbourhood.dives else self._solve(space)
        return Improvement(self.start, after, exhausted, space.work - began)

    def _dive(self, space: Workspace) -> tuple[Solution, bool]:
        piece = Submodel(space.model, self.neighbourhood.free, self.start)
        with space.nested(piece.model) as inner:
            inner.objective = self.start.objective
            inner.master.add(piece.columns(self.start.patterns))
            roll_through(inner, _DIVE_TRIES, _DIVE_TRIALS, space.random(self.number))
        return piece.lift(inner.incumbent) if inner.incumbent else self.start, inner.work < _DIVE_WORK

    def _solve(self, space: Workspace) -> tuple[Solution, bool]:
        model, start = space.model, self.start
        blocks = [at for at, block in enumerate(model.blocks) if self.neighbourhood.free[block.count]]
        extensive = ExtensiveForm(model, [*start.patterns, *self._candidates(space, blocks)])
        values = extensive.values(start)
        assert values is not None
        free = np.concatenate([self.neighbourhood.free, np.isin(extensive.table.block, blocks)])
        counts = [model.blocks[block].count for block in extensive.table.block.tolist()]
        reach = np.concatenate([self.neighbourhood.reach, self.neighbourhood.reach[counts]])
        program = extensive.program
        near = replace(
            program,
            lower=np.maximum(program.lower, values - reach),
            upper=np.minimum(program.upper, values + reach),
        )
        job = MipJob(
            near.restricted(free, values),
            seed=self.number,
            start=values[free],
            absolute_gap=max(0.9 * model.step, 1e-6 * abs(start.objective)),
            nodes=_NODES,
            lean=True,
        )
        result = space.solve_mip(job)
        if result.values is not None:
            values[free] = result.values
        space.charge(3 * len(values))
        return extensive.solution(values), result.complete

    def _candidates(self, space: Workspace, blocks: Sequence[int]) -> list[Column]:
        """Patterns that blocks of the same geometry use, and those that shaken duals favour."""
        model, random = space.model, space.random(self.number)
        wanted = self.neighbourhood.new_patterns
        used: dict[int, Counter[Pattern]] = defaultdict(Counter)
        for (block, pattern), count in self.start.patterns.items():
            used[id(model.blocks[block].pricer)][pattern] += count
        offers: dict[int, list[Pattern]] = {}
        for index in random.permutation(blocks).tolist():
            block = model.blocks[index]
            if (geometry := id(block.pricer)) not in offers:
                known = list(used[geometry])
                offers[geometry] = [known[at] for at in random.permutation(len(known))[:wanted]]
                offers[geometry] += cheapest_patterns(space, self.duals, index, wanted, random)
        return [Column(at, pattern) for at in blocks for pattern in offers[id(model.blocks[at].pricer)]]


def cheapest_patterns(
    space: Workspace, duals: Floats, index: int, wanted: int, random: np.random.Generator
) -> list[Pattern]:
    """A sample of a block's patterns that leans to those of low reduced cost."""
    if not wanted:
        return []
    block = space.model.blocks[index]
    query = PricingRequest(duals, space.model.enough, 20 * wanted).query(block)
    slack = max(abs(query.threshold), 1e-9)
    for _ in range(12):
        patterns = block.pricer.list_patterns(replace(query, threshold=query.threshold - slack))
        space.charge(300)
        if patterns is not None:
            break
        slack /= 2
    else:
        return block.pricer.price(replace(query, threshold=query.threshold - slack, most=wanted)).patterns
    profits = query.profits.tolist()
    worth = [sum(profits[item] * count for item, count in pattern.counts) for pattern in patterns]
    rank = np.argsort(np.argsort(np.negative(worth), kind="stable"), kind="stable")
    chosen = np.argsort((1 + rank) * random.exponential(size=len(rank)) ** 0.5, kind="stable")[:wanted]
    return [patterns[at] for at in chosen]


@dataclass
class _Kind:
    choose: NeighbourhoodRule
    size: float = 0.2
    #: Running averages of the cost saved and the work done.
    gain: float = math.inf
    work: float = 0.0


class LargeNeighbourhoodSearch(Strand):
    """Favours the kinds of neighbourhood that pay, and keeps each at a size that can be solved."""

    def __init__(self, rules: Sequence[NeighbourhoodRule]) -> None:
        self._kinds = [_Kind(choose) for choose in rules]
        self._started = 0

    def next_task(self, state: SearchState) -> NeighbourhoodTask | None:
        if state.root is None or state.incumbent is None:
            return None
        self._started += 1
        random = np.random.default_rng([state.config.seed, self._started])
        index = self._pick(random)
        kind = self._kinds[index]
        neighbourhood = kind.choose(random, kind.size, state.incumbent)
        return NeighbourhoodTask(index, self._started, state.incumbent, neighbourhood, state.root.duals)

    def _pick(self, random: np.random.Generator) -> int:
        if untried := [at for at, kind in enumerate(self._kinds) if not kind.work]:
            return untried[self._started % len(untried)]
        rates = np.array([kind.gain / kind.work for kind in self._kinds])
        odds = (rates + 0.15 * rates.max() + 1e-300) / [kind.work for kind in self._kinds]
        odds /= odds.max()
        return int(random.choice(len(odds), p=odds / odds.sum()))

    def finish(self, state: SearchState, task: NeighbourhoodTask, result: Improvement) -> None:
        kind, before = self._kinds[task.kind], state.objective
        state.offer(result.after)
        if state.incumbent not in (None, result.before, result.after):
            assert state.incumbent is not None
            if merged := _carried_over(state.model, result, state.incumbent):
                state.offer(merged)
        gain = (before - state.objective) / max(before - max(state.bound, 0.0), 1e-300)
        weight = 0.25 if kind.work else 1.0
        kind.gain = gain if weight == 1.0 else kind.gain + weight * (gain - kind.gain)
        kind.work += weight * (result.work - kind.work)
        kind.size = min(1.0, kind.size * 1.12) if result.exhausted else max(0.01, kind.size / 1.12)


def _carried_over(model: Model, change: Improvement, current: Solution) -> Solution | None:
    """Makes the same change to a solution that another worker improved meanwhile, if that is feasible."""
    patterns = Counter(current.patterns)
    patterns.update(change.after.patterns)
    patterns.subtract(change.before.patterns)
    if min(patterns.values(), default=0) < 0:
        return None
    merged = model.priced(current.values + change.after.values - change.before.values, patterns)
    extensive = ExtensiveForm(model, list(merged.patterns))
    values = extensive.values(merged)
    return merged if values is not None and extensive.program.admits(values, 1e-9) else None
