"""Solves an integer program on HiGHS or SCIP, within a deadline that holds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from lotcut.solvers.backends.child import Send, run_job
from lotcut.solvers.backends.terms import MipResult, MipTerms
from lotcut.solvers.clock import Clock
from lotcut.solvers.data.arrays import Floats


@dataclass(frozen=True)
class MipJob(MipTerms):
    def run(self, seconds: float, send: Send) -> None:
        import_module(f"lotcut.solvers.backends.{self.solver}").run(self, seconds, send)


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
