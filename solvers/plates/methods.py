"""The methods for plates."""

from collections.abc import Callable
from dataclasses import replace

from lotcut.solvers.infeasibility.explained import explained
from lotcut.solvers.materials.side_by_side import by_material
from lotcut.solvers.method import Method
from lotcut.solvers.plates.auto import solve_auto
from lotcut.solvers.plates.explain import evident_shortage, explain_infeasible
from lotcut.solvers.plates.heuristics.pattern_reduction import with_fewer_patterns
from lotcut.solvers.plates.instance import PlatesInstance
from lotcut.solvers.plates.order import Order
from lotcut.solvers.plates.plan import PlatesPlan, join_plans
from lotcut.solvers.plates.published.nonlinear import NonlinearSettings, solve_nonlinear
from lotcut.solvers.run import Run


def _method(solve_order: Callable[[Order, Run], None]) -> Method[PlatesInstance]:
    def solve(instance: PlatesInstance, run: Run) -> None:
        order = Order.of(instance)
        if order.demands:
            solve_order(order, run)
        else:
            run.offer(PlatesPlan())
            run.raise_bound(0.0)

    return explained(Method(solve), evident_shortage, explain_infeasible)


METHODS: dict[str, Method[PlatesInstance]] = {
    "auto": by_material(_method(solve_auto), join_plans, with_fewer_patterns),
    "nonlinear": by_material(replace(_method(solve_nonlinear), settings=NonlinearSettings), join_plans),
}
