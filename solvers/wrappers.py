"""Steps that go round a family's methods: saying why no plan exists, and saving knife changes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import cast

from lotcut.solvers.clock import OutOfTime
from lotcut.solvers.data.schema import Record
from lotcut.solvers.family import InstanceT, Method, PlanT
from lotcut.solvers.run import Run


class TidySettings(Record):
    #: Among plans of equal cost, look for one with fewer distinct patterns.
    fewer_patterns: bool = True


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


def tidied(method: Method[InstanceT], tidy: Callable[[InstanceT, PlanT], PlanT]) -> Method[InstanceT]:
    """The method, with its plan recut into fewer patterns. That is brief, so it may follow the deadline."""

    def solve(instance: InstanceT, run: Run) -> None:
        with suppress(OutOfTime):
            method.solve(instance, run)
        if run.best is not None and run.settings(TidySettings).fewer_patterns:
            run.offer(tidy(instance, cast(PlanT, run.best)))

    return replace(method, solve=solve, settings=TidySettings)
