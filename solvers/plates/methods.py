"""The methods for plates."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from lotcut.solvers.clock import OutOfTime
from lotcut.solvers.materials.side_by_side import by_material
from lotcut.solvers.method import Method
from lotcut.solvers.plates.alternatives import with_alternatives
from lotcut.solvers.plates.auto import solve_auto
from lotcut.solvers.plates.deadline import leaving_time_to_write
from lotcut.solvers.plates.explain import evident_shortage, proved_shortage
from lotcut.solvers.plates.heuristics.pattern_reduction import with_fewer_patterns
from lotcut.solvers.plates.instance import PlatesInstance
from lotcut.solvers.plates.order import Order
from lotcut.solvers.plates.plan import PlatesPlan, join_plans
from lotcut.solvers.plates.published.nonlinear import NonlinearSettings, solve_nonlinear
from lotcut.solvers.run import Run


def _method(solve_order: Callable[[Order, Run], None]) -> Method[PlatesInstance]:
    def solve(instance: PlatesInstance, run: Run) -> None:
        order = Order.of(instance)
        if not order.demands:
            run.offer(PlatesPlan())
            run.raise_bound(0.0)
        elif reason := evident_shortage(order):
            run.prove_infeasible(reason)
        else:
            with suppress(OutOfTime):
                solve_order(order, run)
            if run.infeasible:
                run.prove_infeasible(proved_shortage(order))

    return Method(solve)


_AUTO = with_alternatives(by_material(_method(solve_auto), join_plans, with_fewer_patterns))
_NONLINEAR = by_material(replace(_method(solve_nonlinear), settings=NonlinearSettings), join_plans)
METHODS = {"auto": leaving_time_to_write(_AUTO), "nonlinear": leaving_time_to_write(_NONLINEAR)}
