"""Gives a method a reason whenever it proves an instance infeasible."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from lotcut.solvers.clock import OutOfTime
from lotcut.solvers.family import InstanceT
from lotcut.solvers.method import Method
from lotcut.solvers.run import Run


def explained(
    method: Method[InstanceT],
    evident_shortage: Callable[[InstanceT], str | None],
    explain_infeasible: Callable[[InstanceT, Run], None],
) -> Method[InstanceT]:
    """The method, with a reason in the user's terms whenever the instance is infeasible."""

    def solve(instance: InstanceT, run: Run) -> None:
        if reason := evident_shortage(instance):
            run.prove_infeasible(reason)
            return
        with suppress(OutOfTime):
            method.solve(instance, run)
        if run.infeasible:
            explain_infeasible(instance, run)

    return replace(method, solve=solve)
