"""Reduced-cost fixing on the modes: few choices of modes come near the LP bound, so try them all.

Choices are visited within an ever wider slack and judged by the Benders cuts. Only one that could beat
the incumbent goes to the subproblems. The end of each pass proves a bound.
"""

import math
from dataclasses import dataclass, replace

from lotcut.solvers.data.arrays import Ints, ints
from lotcut.solvers.engine.portfolio.state import Root, SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.modes.benders.subproblems import SharedSubproblems, Subproblems

_TASK_WORK = 500_000
# The number of choices grows with a high power of the slack, so a small step makes a pass much longer.
_WIDENING = 1.2
#: Each material has a few cuts, with a cell for each mode; beyond this they take too much memory.
_MOST_TABLE_CELLS = 2_000_000


@dataclass
class _Progress:
    position: Ints
    slack: float
    #: The choices whose subproblems were solved, each with a bound on its cost.
    tried: list[tuple[Ints, float]]
    effort: int = 0
    done: bool = False


@dataclass(frozen=True)
class EnumerationTask:
    root: Root
    demands: Ints
    known: Subproblems | None
    progress: _Progress | None

    def run(self, space: Workspace) -> tuple[Subproblems, _Progress]:
        until = space.work + _TASK_WORK
        if self.known and self.progress:
            known, progress = self.known.copy(), replace(self.progress, tried=list(self.progress.tried))
        else:
            known, progress = self._begin(space)
        while space.work < until and not progress.done:
            space.clock.check()
            space.on_tick()
            _advance(space, known, progress)
        return known, progress

    def _begin(self, space: Workspace) -> tuple[Subproblems, _Progress]:
        known = Subproblems.at_root(space, self.root, self.demands)
        master = known.master
        start, nearest = master.choice(ints([]), ints([])), master.rounded(self.root.values)
        slack = (master.prices.mean() or master.widest_slack) / 8
        return known, _Progress(start, slack, [(nearest, known.solve(space, nearest, effort=0))])


def _advance(space: Workspace, known: Subproblems, progress: _Progress) -> None:
    """Walk one stint. If it holds a promising choice, try that, and walk the same stint again."""
    master, cutoff = known.master, space.cutoff
    needed = max(0.0, min(cutoff - master.bound, master.widest_slack))
    slack = min(progress.slack, needed) if progress.slack else needed
    stint = master.walk(progress.position, slack, cutoff, [choice for choice, _ in progress.tried])
    space.charge(stint.work)
    if stint.best is not None:
        progress.tried.append((stint.best, known.solve(space, stint.best, progress.effort)))
    elif stint.position is not None:
        progress.position = stint.position
    else:
        unsettled = [choice for choice, bound in progress.tried if not space.prunes(bound)]
        beyond = master.bound + slack if slack < needed else math.inf
        space.prove_within_cutoff(min([beyond, *(bound for _, bound in progress.tried)]))
        progress.position, progress.slack = master.choice(ints([]), ints([])), _WIDENING * slack
        progress.done = slack >= needed and not unsettled
        if slack >= needed:  # Only packings stand between the incumbent and its proof.
            progress.tried = [entry for entry in progress.tried if space.prunes(entry[1])]
            progress.effort += 1


class Enumeration(Strand):
    """One walk, carried from task to task. A resumed search starts it again."""

    def __init__(self, demands: Ints, shared: SharedSubproblems) -> None:
        self._demands, self._shared = demands, shared
        self._progress: _Progress | None = None
        self._busy = False

    def _useful(self, state: SearchState) -> bool:
        cells = len(state.model.blocks) * len(state.model.subproblem)
        return 0 < cells <= _MOST_TABLE_CELLS and not (self._progress and self._progress.done)

    def next_task(self, state: SearchState) -> EnumerationTask | None:
        if state.root is None or self._busy or not self._useful(state):
            return None
        self._busy = True
        return EnumerationTask(state.root, self._demands, self._shared.latest, self._progress)

    def finish(
        self, state: SearchState, task: EnumerationTask, result: tuple[Subproblems, _Progress]
    ) -> None:
        self._busy, self._progress = False, result[1]
        self._shared.take(result[0])

    def lose(self, task: EnumerationTask) -> None:
        self._busy = False
