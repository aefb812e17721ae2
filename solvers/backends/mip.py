"""Solves an integer program on HiGHS or SCIP, within a deadline that holds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from lotcut.solvers.backends.child import Send, run_job
from lotcut.solvers.backends.program import Program
from lotcut.solvers.backends.scaling import row_factors, scaled_costs, scaled_rows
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
    result, factor = MipResult(), 1.0

    def receive(message: MipResult) -> None:
        nonlocal result
        values = result.values
        if message.values is not None:
            found = np.where(program.integer, np.round(message.values), message.values)
            if values is None or program.objective(found) < program.objective(values):
                values = found
                if on_solution:
                    on_solution(found)
        bound = min(message.bound / factor, job.cutoff)
        if bound > result.bound and on_bound:
            on_bound(bound)
        result = message._replace(values=values, bound=max(bound, result.bound))

    if len(program.cost):
        scaled, factor = scaled_costs(scaled_rows(program, row_factors(program)))
        job_sent = replace(
            job,
            program=scaled,
            start=_admitted(job.start, scaled),
            cutoff=job.cutoff * factor,
            absolute_gap=job.absolute_gap * factor,
        )
        run_job(job_sent, clock, receive, tick)
    elif program.admits(nothing := np.zeros(0)):
        receive(MipResult(nothing, program.offset, complete=True))
    else:
        receive(MipResult(None, math.inf, complete=True))
    return result


def _admitted(start: Floats | None, program: Program) -> Floats | None:
    return start if start is not None and (np.isnan(start).any() or program.admits(start)) else None
