"""The methods for cutting stock."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from lotcut.solvers.baselines.flow import flow_bound, solve_flow
from lotcut.solvers.baselines.kantorovich import compact_bound, solve_compact
from lotcut.solvers.baselines.price_and_branch import pattern_bound, price_and_branch
from lotcut.solvers.cutting.auto import solve_auto
from lotcut.solvers.cutting.explain import evident_shortage, explain_infeasible
from lotcut.solvers.cutting.first_plan import first_cuts
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.cutting.model import MOST_FLOWS, CuttingModel
from lotcut.solvers.cutting.pattern_reduction import with_fewer_patterns
from lotcut.solvers.cutting.plan import CuttingPlan, join_plans
from lotcut.solvers.engine.model import Model
from lotcut.solvers.errors import InputError
from lotcut.solvers.infeasibility.explained import explained
from lotcut.solvers.knapsack.reflect import reflect_network
from lotcut.solvers.materials.side_by_side import by_material
from lotcut.solvers.method import Method, refusing
from lotcut.solvers.run import Run


def _whole_model(instance: CuttingInstance, run: Run, step: float = 0.0) -> CuttingModel:
    """For the methods that cannot do without an LP of every length on every stock."""
    cutting = CuttingModel(instance, step)
    if cutting.too_large_for_lp:
        raise InputError(
            f"method: {len(cutting.groups):,} lengths on {len(cutting.stock):,} stocks are above the limit "
            f"of {MOST_FLOWS:,} pairs for an LP; solve with auto, which does without"
        )
    return cutting


def _kantorovich(instance: CuttingInstance, run: Run) -> None:
    cutting = _whole_model(instance, run, run.step)
    first = first_cuts(cutting, run.clock)
    if first is None:
        solve_compact(cutting.build(), run, cutting.decode)
        return
    # The model needs only as many bars as a known plan could pay for.
    model = cutting.build(sum(cutting.costs[column.block] * count for column, count in first.items()))
    solve_compact(model, run, cutting.decode, cutting.solution(model, first))


def _kantorovich_bound(instance: CuttingInstance, run: Run, binary_setups: bool) -> None:
    cutting = _whole_model(instance, run)
    step = cutting.grid.step
    rooms = [float(Fraction(bar.length - instance.edge_trim + instance.kerf) / step) for bar in cutting.stock]
    compact_bound(cutting.build(), run, rooms)


def _auto_bound(instance: CuttingInstance, run: Run, binary_setups: bool) -> None:
    pattern_bound(_whole_model(instance, run).build(), run)


def _price_and_branch(instance: CuttingInstance, run: Run) -> None:
    cutting = _whole_model(instance, run, run.step)
    model = cutting.build()
    first = first_cuts(cutting, run.clock)
    price_and_branch(model, run, cutting.decode, None if first is None else cutting.solution(model, first))


def _pattern_bound(instance: CuttingInstance, run: Run, binary_setups: bool) -> None:
    pattern_bound(_textbook_model(instance, run), run)


def _arc_flow(instance: CuttingInstance, run: Run) -> None:
    cutting = _whole_model(instance, run, run.step)
    solve_flow(cutting.build(), run, cutting.decode)


def _reflect(instance: CuttingInstance, run: Run) -> None:
    cutting = _whole_model(instance, run, run.step)
    solve_flow(cutting.build(), run, cutting.decode, reflect_network)


def _reflect_bound(instance: CuttingInstance, run: Run, binary_setups: bool) -> None:
    flow_bound(_textbook_model(instance, run), run, reflect_network)


def _arc_flow_bound(instance: CuttingInstance, run: Run, binary_setups: bool) -> None:
    flow_bound(_textbook_model(instance, run), run)


def _textbook_model(instance: CuttingInstance, run: Run) -> Model:
    """Patterns may hold more of an item than its demand. Only then are the pattern and flow LPs equal."""
    model = _whole_model(instance, run).build()
    return replace(model, enough=np.full_like(model.enough, np.inf))


def _proving(
    method: Method[CuttingInstance],
    reduce: Callable[[CuttingInstance, CuttingPlan], CuttingPlan] | None = None,
) -> Method[CuttingInstance]:
    """Everything that is passed here sees instances of one material only."""
    return by_material(explained(method, evident_shortage, explain_infeasible), join_plans, reduce)


def _published(method: Method[CuttingInstance]) -> Method[CuttingInstance]:
    return refusing(_proving(method), lambda instance: [("", field) for field in instance.plant_rules()])


METHODS: dict[str, Method[CuttingInstance]] = {
    "auto": _proving(Method(solve_auto, _auto_bound), with_fewer_patterns),
    "kantorovich": _published(Method(_kantorovich, _kantorovich_bound)),
    "price-and-branch": _published(Method(_price_and_branch, _pattern_bound)),
    "arc-flow": _published(Method(_arc_flow, _arc_flow_bound)),
    "reflect": _published(Method(_reflect, _reflect_bound)),
}
