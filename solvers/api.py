"""Solve, bound and check in this process."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from lotcut.solvers.backends.threads import release_threads
from lotcut.solvers.clock import OutOfTime
from lotcut.solvers.control import Control
from lotcut.solvers.data.schema import Instance, Plan
from lotcut.solvers.errors import BackendError, InputError, InvalidPlanError
from lotcut.solvers.families import family_of, method_of, methods_of, parse_instance, parse_plan
from lotcut.solvers.method import Method
from lotcut.solvers.options import Options
from lotcut.solvers.run import Run, exact_cost

_STATED_COST_TOLERANCE = 1e-6


def solve(instance: Instance | Mapping[str, Any], *, control: Control | None = None, **options: Any) -> Plan:
    """Solve one instance and return its checked plan. Ctrl-C returns the best plan so far.

    The options are `method`, `solver`, `time_limit`, `gap`, `seed` and `settings`.
    """
    run, method = _prepare(instance, control, options)
    _finish(run, lambda: method.solve(run.instance, run))
    if run.clock.stop.is_set():
        run.save_checkpoint()
    return run.result()


def bound(
    instance: Instance | Mapping[str, Any],
    *,
    binary_setups: bool = False,
    control: Control | None = None,
    **options: Any,
) -> float | None:
    """The LP bound of a method's model: infinity if that is infeasible, None if time gave no bound."""
    run, method = _prepare(instance, control, options)
    relax = method.bound
    if relax is None:
        choices = ", ".join(name for name, other in methods_of(run.family.name).items() if other.bound)
        raise InputError(f"method: {run.options.method} has no LP bound; choose from {choices}")
    if binary_setups and run.family.name != "mill":
        raise InputError(f"binary setups: {run.family.name} has no setups")
    run.step = 0.0  # The LP's own value is wanted, not the next cost above it.
    _finish(run, lambda: relax(run.instance, run, binary_setups))
    return None if run.bound == -math.inf else run.bound


def check(instance: Instance | Mapping[str, Any], plan: Plan | Mapping[str, Any]) -> float:
    """Return the plan's cost, or raise InvalidPlanError with the rule that it breaks."""
    instance = parse_instance(instance)
    try:
        plan = parse_plan(plan, instance.problem)
    except InputError as error:
        raise InvalidPlanError(str(error)) from None
    if plan.problem != instance.problem:
        raise InvalidPlanError(f"problem: the plan is for {plan.problem}, the instance is {instance.problem}")
    if not plan.found:
        raise InvalidPlanError(f"status: {plan.status}, so there is no plan to check")
    cost = exact_cost(family_of(instance.problem), instance, plan)
    tolerance = _STATED_COST_TOLERANCE * max(
        abs(cost), float(family_of(instance.problem).cost_step(instance))
    )
    if plan.objective is not None and abs(plan.objective - cost) > tolerance:
        raise InvalidPlanError(f"objective: the plan costs {cost:.12g}, not {plan.objective:.12g}")
    if plan.bound is not None and plan.bound > cost + tolerance:
        raise InvalidPlanError(f"bound: {plan.bound:.12g} is above the plan's cost of {cost:.12g}")
    return cost


def _prepare(
    data: Instance | Mapping[str, Any], control: Control | None, options: Mapping[str, Any]
) -> tuple[Run, Method[Any]]:
    instance, chosen = parse_instance(data), Options.parse(options)
    family = family_of(instance.problem)
    method = method_of(family.name, chosen.method)  # Compiles the kernels before the clock starts.
    run = Run(family, instance, chosen, control or Control())
    run.settings(method.settings)
    return run, method


def _finish(run: Run, work: Callable[[], None]) -> None:
    try:
        work()
    except OutOfTime:
        pass
    except KeyboardInterrupt:
        run.clock.stop.set()
    except BackendError as error:
        if run.best is None:
            raise
        run.details["ended_by"] = str(error).strip().splitlines()[-1]  # The plan so far must not be lost.
    finally:
        release_threads()
