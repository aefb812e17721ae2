"""Ends a method with pattern reduction."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import cast

from lotcut.solvers.clock import OutOfTime
from lotcut.solvers.data.schema import Record
from lotcut.solvers.family import InstanceT, PlanT
from lotcut.solvers.method import Method
from lotcut.solvers.run import Run

_OVERRUN_SECONDS = 1.0


class ReductionSettings(Record):
    #: Among plans of equal cost, look for one with fewer distinct patterns.
    fewer_patterns: bool = True


def with_pattern_reduction(
    method: Method[InstanceT], reduce: Callable[[InstanceT, PlanT], PlanT]
) -> Method[InstanceT]:
    """The method, with its plan recut into fewer patterns. If brief, that may follow the deadline."""

    def solve(instance: InstanceT, run: Run) -> None:
        with suppress(OutOfTime):
            method.solve(instance, run)
        # Recutting a plan, checking it and writing it out take about four times as long as its check.
        in_time = run.clock.elapsed + 4 * run.check_seconds < 1.02 * run.clock.limit + _OVERRUN_SECONDS
        if run.best is not None and in_time and run.settings(ReductionSettings).fewer_patterns:
            run.offer(reduce(instance, cast(PlanT, run.best)))

    return replace(method, solve=solve, settings=ReductionSettings)
