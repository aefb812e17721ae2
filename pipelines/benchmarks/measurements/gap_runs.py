"""Solves whose gap is followed over time."""

import threading
from collections.abc import Callable

from lotcut.pipelines.campaign.report.outcomes import Case, Outcome, Step
from lotcut.solvers import Control, Instance, Plan, Progress
from lotcut.solvers.data.bounds import relative_gap


def followed(
    instance: Instance, label: str, solve: Callable[[Control], Plan], target: float | None = None
) -> tuple[Outcome, Plan]:
    """The solve stops once its gap is down to `target`."""
    steps: list[Step] = []
    stop = threading.Event()

    def note(now: Progress) -> None:
        if now.improved:
            steps.append(Step(now.seconds, now.objective, now.bound))
            if _within(steps[-1], target):
                stop.set()

    plan = solve(Control(stop=stop, on_progress=note))
    if plan.statistics.interrupted and not (steps and _within(steps[-1], target)):
        raise KeyboardInterrupt
    case = Case(instance.problem, instance.name, "")
    facts = plan.status, plan.objective, plan.bound, plan.gap, plan.seconds
    return Outcome(case, label, *facts, steps=tuple(steps)), plan


def seconds_to(run: Outcome, gap: float | None) -> float | None:
    return next((step.seconds for step in run.steps if _within(step, gap)), None)


def _within(step: Step, gap: float | None) -> bool:
    if gap is None or step.objective is None or step.bound is None:
        return False
    return relative_gap(step.objective, step.bound) <= gap
