"""Reduced-cost fixing on the modes: few choices of modes come near the LP bound, so try them all.

Choices are visited within an ever wider slack and judged by their estimate. Only one that could beat
the incumbent is cut. The end of each pass proves a bound.
"""

import math
from collections import Counter
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np

from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.state import Root, SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.modes.benders.master import BendersMaster
from lotcut.solvers.modes.benders.packing import TRACE, Packing, bar_shares, pack

_TASK_WORK = 500_000
_LONG_PASS = 700_000
# The number of choices grows with about the eighth power of the slack.
_WIDENING = 1.2
_MOST_TABLE_CELLS = 2_000_000

#: A material, and the parts needed of it.
_Order = tuple[int, bytes]


@dataclass
class _Progress:
    master: BendersMaster
    position: Ints
    slack: float
    #: The choices that were cut, each with a bound on its cost.
    tried: list[tuple[Ints, float]] = field(default_factory=list)
    separated: set[_Order] = field(default_factory=set)
    packings: dict[_Order, Packing] = field(default_factory=dict)
    effort: int = 0
    #: The work of the present pass that integer programs have not yet matched, and their next node limit.
    unmatched: float = 0.0
    nodes: int = 200
    done: bool = False

    def copy(self) -> "_Progress":
        master = copy(self.master)
        master.cuts = list(master.cuts)
        tried, separated, packings = list(self.tried), set(self.separated), dict(self.packings)
        return replace(self, master=master, tried=tried, separated=separated, packings=packings)


@dataclass(frozen=True)
class EnumerationTask:
    root: Root
    demands: Ints
    progress: _Progress | None

    def run(self, space: Workspace) -> _Progress:
        until = space.work + _TASK_WORK
        progress = self.progress.copy() if self.progress else self._begin(space)
        while space.work < until and not progress.done:
            space.clock.check()
            space.on_tick()
            before = space.work
            if progress.unmatched > _LONG_PASS:
                _solve_master(space, progress)
                progress.unmatched -= space.work - before
            else:
                _advance(space, progress)
        return progress

    def _begin(self, space: Workspace) -> _Progress:
        model = space.model
        traces = dict.fromkeys(range(model.blocks[0].count), (TRACE, math.inf))
        space.master.restrict(Node(variables=traces), math.inf)
        lifted = relax(space, exact=True)
        prices = lifted.duals if lifted.lp and lifted.duals is not None else self.root.duals
        master = BendersMaster(model, self.demands, prices[: len(model.enough)])
        start = master.choice(ints([]), ints([]))
        progress = _Progress(master, start, (master.prices.mean() or master.widest_slack) / 8)
        _try(space, progress, master.rounded(self.root.values))
        return progress


def _advance(space: Workspace, progress: _Progress) -> None:
    """Walk one stint. If it holds a promising choice, try that, and walk the same stint again."""
    master, cutoff = progress.master, space.cutoff
    needed = max(0.0, min(cutoff - master.bound, master.widest_slack))
    slack = min(progress.slack, needed) if progress.slack else needed
    stint = master.walk(progress.position, slack, cutoff, [choice for choice, _ in progress.tried])
    space.charge(stint.work)
    progress.unmatched += stint.work
    if stint.best is not None:
        _try(space, progress, stint.best)
    elif stint.position is not None:
        progress.position = stint.position
    else:
        unsettled = [choice for choice, bound in progress.tried if not space.prunes(bound)]
        beyond = master.bound + slack if slack < needed else math.inf
        space.prove_within_cutoff(min([beyond, *(bound for _, bound in progress.tried)]))
        progress.position, progress.slack = master.choice(ints([]), ints([])), _WIDENING * slack
        progress.unmatched = 0.0
        progress.done = slack >= needed and not unsettled
        if slack >= needed:  # Only packings stand between the incumbent and its proof.
            progress.tried = [entry for entry in progress.tried if space.prunes(entry[1])]
            progress.effort += 1


def _solve_master(space: Workspace, progress: _Progress) -> None:
    """Where many modes tie at the LP's prices a pass may never end; an integer solver minds that less."""
    master, step = progress.master, space.model.step
    found: list[Floats] = []
    cutoff = space.cutoff + 0.4 * step
    job = MipJob(
        master.program(),
        seed=len(progress.tried),
        cutoff=cutoff,
        absolute_gap=0.9 * step,
        nodes=progress.nodes,
        lean=True,
    )
    result = space.solve_mip(job, found.append)
    space.prove_within_cutoff(math.inf if result.bound >= cutoff else result.bound)
    for values in found[::-1][:3]:
        choice = master.rounded(values)
        if not any((choice == known).all() for known, _ in progress.tried):
            _try(space, progress, choice)
    if not found:
        progress.nodes = min(10**9, 3 * progress.nodes)


def _try(space: Workspace, progress: _Progress, choice: Ints) -> None:
    """Sharpen the estimate at a choice. Unless that rules it out, cut its parts."""
    master = progress.master
    needs = master.needs(choice)
    orders = [(block, parts.tobytes()) for block, parts in enumerate(needs)]
    for order, parts in zip(orders, needs, strict=True):
        if order not in progress.separated and parts.any():
            progress.separated.add(order)
            if (shares := bar_shares(space, order[0], parts)) is not None:
                master.add_cut(order[0], shares)
    least, cuts = master.bars(choice), Counter[Column]()
    used = least.copy()
    for block, (order, parts) in enumerate(zip(orders, needs, strict=True)):
        if space.prunes(master.cost(used)):
            break
        known = progress.packings.get(order)
        if known is None or (known.least < known.bars and known.effort < progress.effort):
            found = pack(space, block, parts, int(least[block]), progress.effort)
            if known is not None and known.bars < found.bars:
                found = found._replace(cuts=known.cuts)
            known = progress.packings[order] = found
        least[block], used[block] = max(least[block], known.least), known.bars
        cuts.update({Column(block, pattern): count for pattern, count in known.cuts.items()})
    if not space.prunes(master.cost(used)):
        space.submit(space.model.solution(cuts, {at: choice[at] for at in np.flatnonzero(choice).tolist()}))
    progress.tried.append((choice, master.cost(least)))


class Enumeration(Strand):
    """One walk, carried from task to task. A resumed search starts it again."""

    def __init__(self, demands: Ints) -> None:
        self._demands = demands
        self._progress: _Progress | None = None
        self._busy = False

    def _useful(self, state: SearchState) -> bool:
        cells = len(state.model.blocks) * len(state.model.subproblem)
        return 0 < cells <= _MOST_TABLE_CELLS and not (self._progress and self._progress.done)

    def next_task(self, state: SearchState) -> EnumerationTask | None:
        if state.root is None or self._busy or not self._useful(state):
            return None
        self._busy = True
        return EnumerationTask(state.root, self._demands, self._progress)

    def finish(self, state: SearchState, task: EnumerationTask, result: _Progress) -> None:
        self._busy, self._progress = False, result

    def lose(self, task: EnumerationTask) -> None:
        self._busy = False
