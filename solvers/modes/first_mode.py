"""What the order would cost with every product in its first mode, to show what the choice saves."""

from lotcut.solvers.control import Control
from lotcut.solvers.infeasibility.side_solve import side_solve
from lotcut.solvers.modes.auto import solve_auto
from lotcut.solvers.modes.explain import evident_shortage
from lotcut.solvers.modes.instance import ModesInstance
from lotcut.solvers.run import Run

_SHARE_OF_TIME = 0.2


def solve_first_modes(instance: ModesInstance, run: Run) -> Run | None:
    """Put the cost and its status in the run's details. Returns the side run, if one was needed."""
    if run.clock.expired:
        return None
    products = [product.model_copy(update={"modes": product.modes[:1]}) for product in instance.products]
    first = instance.model_copy(update={"products": products})
    if evident_shortage(first):
        run.details["first_mode_status"] = "infeasible"
        return None
    spent = run.clock.elapsed
    brief = run.options.model_copy(update={"time_limit": spent + _SHARE_OF_TIME * run.clock.remaining})
    side = side_solve(first, Run(run.family, first, brief, Control(run.clock.stop, spent)), solve_auto)
    run.details["first_mode_status"] = side.result().status
    if side.best:
        run.details["first_mode_cost"] = side.objective
    return side
