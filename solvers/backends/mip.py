"""Solves an integer program on HiGHS or SCIP, within a deadline that holds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.child import Send, run_job
from lotcut.solvers.backends.program import Program
from lotcut.solvers.clock import Clock
from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.options import SolverName


@dataclass(frozen=True)
class MipJob:
    program: Program
    solver: SolverName = "highs"
    seed: int = 0
    #: Values to start from. The back end completes those that are NaN.
    start: Floats | None = None
    #: Only solutions at most this dear are wanted.
    cutoff: float = math.inf
    gap: float = 0.0
    absolute_gap: float = 0.0
    #: Stop after this many nodes. Unlike a time limit, that repeats exactly.
    nodes: int | None = None
    #: Skip the back end's costly heuristics and restarts, which small programs do not repay.
    lean: bool = False
    #: Keep the restarts of a lean job. They lift the bound where many variables get fixed at the root.
    restarts: bool = False

    def run(self, seconds: float, send: Send) -> None:
        import_module(f"lotcut.solvers.backends.{self.solver}").run(self, seconds, send)


class MipResult(NamedTuple):
    """Also the message from a back end to its parent, where it holds only what is new."""

    values: Floats | None = None
    #: No solution is cheaper. It never exceeds the cutoff; infinity proves infeasibility.
    bound: float = -math.inf
    #: Whether the search ended by proof, and not by a limit.
    complete: bool = False
    nodes: int = 0
    iterations: int = 0


def solve_program(
    job: MipJob,
    clock: Clock,
    on_solution: Callable[[Floats], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    tick: Callable[[], None] | None = None,
) -> MipResult:
    """Return the best solution and bound, and pass on each improvement as it comes."""
    program = job.program
    result = MipResult()

    def receive(news: MipResult) -> None:
        nonlocal result
        values = result.values
        if news.values is not None:
            found = np.where(program.integer, np.round(news.values), news.values)
            if values is None or program.objective(found) < program.objective(values):
                values = found
                if on_solution:
                    on_solution(found)
        bound = min(news.bound, job.cutoff)
        if bound > result.bound and on_bound:
            on_bound(bound)
        result = news._replace(values=values, bound=max(bound, result.bound))

    if len(program.cost):
        run_job(replace(job, start=_admitted(job)), clock, receive, tick)
    elif program.admits(nothing := np.zeros(0)):
        receive(MipResult(nothing, program.offset, complete=True))
    else:
        receive(MipResult(None, math.inf, complete=True))
    return result


def _admitted(job: MipJob) -> Floats | None:
    start = job.start
    return start if start is not None and (np.isnan(start).any() or job.program.admits(start)) else None
