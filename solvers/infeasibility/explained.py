"""Gives a method a reason whenever it proves an instance infeasible."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from lotcut.solvers.clock import OutOfTime
from lotcut.solvers.family import InstanceT
from lotcut.solvers.method import Method
from lotcut.solvers.run import Run

#: Under a shorter limit, a small order still gets its quick checks and its first plan.
_LEAST_SECONDS = 2.0


def _overdue(run: Run) -> bool:
    """Reading a huge order can take the whole limit, and the steps that follow do not look at the clock."""
    return run.clock.elapsed > max(run.clock.limit, _LEAST_SECONDS)


def explained(
    method: Method[InstanceT],
    evident_shortage: Callable[[InstanceT], str | None],
    explain_infeasible: Callable[[InstanceT, Run], None],
) -> Method[InstanceT]:
    """The method, with a reason in the user's terms whenever the instance is infeasible."""

    def solve(instance: InstanceT, run: Run) -> None:
        if not _overdue(run) and (reason := evident_shortage(instance)):
            run.prove_infeasible(reason)
            return
        if _overdue(run):
            return
        with suppress(OutOfTime):
            method.solve(instance, run)
        if run.infeasible:
            explain_infeasible(instance, run)

    return replace(method, solve=solve)
