"""The Benders master as an integer program. Where many modes tie, it gets further than the enumeration."""

import math
from dataclasses import dataclass

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.mip.improving import improving_job
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.modes.benders.subproblems import SharedSubproblems, Subproblems

_CHOICES_A_ROUND = 3
_MOST_NODES = 10**9


@dataclass(frozen=True)
class MasterTask:
    known: Subproblems
    nodes: int
    seed: int

    def run(self, space: Workspace) -> Subproblems:
        known = self.known.copy()
        found: list[Floats] = []
        job = improving_job(space, known.master.program(), seed=self.seed, nodes=self.nodes, lean=True)
        result = space.solve_mip(job, found.append)
        space.prove_within_cutoff(math.inf if result.bound >= job.cutoff else result.bound)
        for values in found[::-1][:_CHOICES_A_ROUND]:
            if not space.prunes(job.program.objective(values)):
                known.solve(space, known.master.rounded(values), effort=0)
        return known


class MasterProgram(Strand):
    """Solves the master, then the subproblems of its best choices. A round without news triples the nodes."""

    def __init__(self, shared: SharedSubproblems) -> None:
        self._shared = shared
        self._nodes, self._round = 200, 0
        self._busy = False

    def next_task(self, state: SearchState) -> MasterTask | None:
        if self._busy or self._shared.latest is None or self._nodes > _MOST_NODES:
            return None
        self._busy = True
        return MasterTask(self._shared.latest, self._nodes, self._round)

    def finish(self, state: SearchState, task: MasterTask, result: Subproblems) -> None:
        self._busy = False
        self._round += 1
        self._shared.take(result)
        if len(result.separated) == len(task.known.separated):
            self._nodes *= 3

    def lose(self, task: MasterTask) -> None:
        self._busy = False
