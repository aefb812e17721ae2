"""The methods for coils."""

from collections.abc import Callable
from contextlib import suppress

from lotcut.solvers.baselines.price_and_branch import pattern_bound
from lotcut.solvers.clock import OutOfTime
from lotcut.solvers.coils.auto import solve_auto
from lotcut.solvers.coils.explain import evident_shortage, explain_infeasible
from lotcut.solvers.coils.instance import CoilsInstance
from lotcut.solvers.coils.model import build_model, published_model
from lotcut.solvers.coils.order import Order
from lotcut.solvers.coils.published import residual_rounding
from lotcut.solvers.method import Method
from lotcut.solvers.pattern_reduction.method import ReductionSettings
from lotcut.solvers.run import Run


def _auto_bound(instance: CoilsInstance, run: Run, binary_setups: bool) -> None:
    pattern_bound(build_model(Order.of(instance)), run)


def _published_bound(instance: CoilsInstance, run: Run, binary_setups: bool) -> None:
    pattern_bound(published_model(Order.of(instance)), run)


def _explained(solve_order: Callable[[Order, Run], None]) -> Callable[[CoilsInstance, Run], None]:
    def solve(instance: CoilsInstance, run: Run) -> None:
        order = Order.of(instance)
        if reason := evident_shortage(instance, order, run.clock):
            run.prove_infeasible(reason)
            return
        with suppress(OutOfTime):
            solve_order(order, run)
        if run.infeasible:
            explain_infeasible(instance, order, run)

    return solve


METHODS: dict[str, Method[CoilsInstance]] = {
    "auto": Method(_explained(solve_auto), _auto_bound, ReductionSettings),
    "residual-rounding": Method(
        _explained(residual_rounding.solve_by_rounding), _published_bound, residual_rounding.Settings
    ),
}
