"""What a back end is asked, and what it answers."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from lotcut.solvers.backends.program import Program
from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.options import SolverName


@dataclass(frozen=True)
class MipTerms:
    program: Program
    solver: SolverName = "highs"
    seed: int = 0
    #: Values to start from. The back end completes those that are NaN.
    start: Floats | None = None
    #: Only solutions at most this costly are wanted.
    cutoff: float = math.inf
    gap: float = 0.0
    absolute_gap: float = 0.0
    #: Stop after this many nodes. Unlike a time limit, that repeats exactly.
    nodes: int | None = None
    #: Stop after about this much deterministic time, in microseconds.
    work: float = math.inf
    #: Let HiGHS go on beyond `work`, for as long as the later half of its time has still narrowed the gap.
    persists: bool = False
    #: Skip the back end's costly heuristics and restarts, which small programs do not repay.
    lean: bool = False
    #: Keep the restarts of a lean job. They lift the bound where many variables get fixed at the root.
    restarts: bool = False

    @property
    def check_work(self) -> float:
        """About the microseconds between two of the back end's checks."""
        return 300 + 0.3 * len(self.program.entry_value)


class MipResult(NamedTuple):
    """Also the message from a back end to its parent, where it holds only what is new."""

    values: Floats | None = None
    #: No solution is cheaper. It never exceeds the cutoff; infinity proves infeasibility.
    bound: float = -math.inf
    #: Whether the search ended by proof, and not by a limit.
    complete: bool = False
    nodes: int = 0
    iterations: int = 0
    #: How often the back end has looked up from its work, which it does at fixed points.
    checks: int = 0
    #: Why the back end gave no verdict, where no limit explains that.
    trouble: str | None = None
