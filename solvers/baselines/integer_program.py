"""Hands a whole problem to the back end."""

from collections.abc import Callable

from lotcut.solvers.backends.mip import MipJob, solve_program
from lotcut.solvers.backends.program import Program
from lotcut.solvers.backends.terms import MipResult
from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.run import Run


def solve_directly(
    program: Program, run: Run, on_solution: Callable[[Floats], object] | None, start: Floats | None = None
) -> MipResult:
    """Solve a program that is the whole problem, or a relaxation of it, so its bound is true."""
    options, started = run.options, run.clock.elapsed
    exact = on_solution is None
    job = MipJob(
        program,
        options.solver,
        options.seed,
        start,
        gap=0.0 if exact else run.gap * 0.999,
        absolute_gap=0.9 * run.step,
    )
    result = solve_program(job, run.clock, on_solution, run.raise_bound, run.tick)
    run.counters.mip_seconds += run.clock.elapsed - started
    run.counters.nodes += result.nodes
    if result.trouble:
        run.details["ended_by"] = result.trouble
    return result
