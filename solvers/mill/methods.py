"""The methods for the mill. The published ones use the plain model, without the cuts of `auto`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lotcut.solvers.baselines.flow import flow_bound, solve_flow
from lotcut.solvers.baselines.kantorovich import compact_bound, solve_compact
from lotcut.solvers.baselines.price_and_branch import pattern_bound, price_and_branch
from lotcut.solvers.data.arrays import Flags
from lotcut.solvers.data.grid import Grid
from lotcut.solvers.errors import InputError
from lotcut.solvers.infeasibility.explained import explained
from lotcut.solvers.method import Method, refusing
from lotcut.solvers.mill.auto import solve_auto
from lotcut.solvers.mill.explain import evident_shortage, explain_infeasible
from lotcut.solvers.mill.formulation.model import Formulation
from lotcut.solvers.mill.formulation.scope import Scope
from lotcut.solvers.mill.heuristics.pattern_reduction import with_fewer_patterns
from lotcut.solvers.mill.instance import MillInstance
from lotcut.solvers.mill.published.lagrangian import LagrangianSettings, cut_lot, lot_cut
from lotcut.solvers.mill.published.pattern_model import PatternModel
from lotcut.solvers.mill.published.period_decomposition import DecomposedMill
from lotcut.solvers.mill.rules import plant_fields
from lotcut.solvers.mill.tables import Tables
from lotcut.solvers.pattern_reduction.method import with_pattern_reduction
from lotcut.solvers.run import Run


def _plain_model(instance: MillInstance, run: Run) -> PatternModel:
    run.raise_bound(0.0)  # No cost is negative, though the first Lagrangian bounds are.
    return PatternModel(instance, run.step)


def _kantorovich(instance: MillInstance, run: Run) -> None:
    mill = _plain_model(instance, run)
    # Some best plan slits no new roll that serves no demand, so later periods need fewer rolls.
    upper = mill.model.program.upper.copy()
    for line in mill.lines:
        due = sum((np.array(item.demand) for item in line.grade.items), np.zeros(instance.periods))
        upper[line.slit] = np.minimum(upper[line.slit], line.run.opening_stock + due[::-1].cumsum()[::-1])
    solve_compact(replace(mill.model, program=replace(mill.model.program, upper=upper)), run, mill.decode)


def _kantorovich_bound(instance: MillInstance, run: Run, binary_setups: bool) -> None:
    mill = PatternModel(instance)
    rooms = [0.0] * len(mill.model.blocks)
    for line in mill.lines:
        step = Grid.of(item.width for item in line.grade.items).size(1)
        for block in line.blocks:
            rooms[block] = max(0.0, float((line.machine.width - line.machine.edge_trim) / step))
    compact_bound(mill.model, run, rooms, _kept_whole(mill, binary_setups))


def _price_and_branch(instance: MillInstance, run: Run) -> None:
    mill = _plain_model(instance, run)
    price_and_branch(mill.model, run, mill.decode, mill.first_solution())


def _pattern_bound(instance: MillInstance, run: Run, binary_setups: bool) -> None:
    _require_relaxed(run, binary_setups)
    pattern_bound(PatternModel(instance).model, run)


def _auto_bound(instance: MillInstance, run: Run, binary_setups: bool) -> None:
    """The papers' pattern model, or where that lacks a field, the formulation of `auto` with its cuts."""
    _require_relaxed(run, binary_setups)
    plain = not any(plant_fields(instance))
    pattern_bound(
        (PatternModel(instance) if plain else Formulation(Scope.whole(Tables(instance)))).model, run
    )


def _period_decomposition(instance: MillInstance, run: Run) -> None:
    mill = _plain_model(instance, run)
    decomposed, first = DecomposedMill(mill), mill.first_solution()
    price_and_branch(decomposed.model, run, decomposed.decode, first and decomposed.extend(first))


def _period_decomposition_bound(instance: MillInstance, run: Run, binary_setups: bool) -> None:
    _require_relaxed(run, binary_setups)
    pattern_bound(DecomposedMill(PatternModel(instance)).model, run)


def _arc_flow(instance: MillInstance, run: Run) -> None:
    mill = _plain_model(instance, run)
    solve_flow(mill.model, run, mill.decode)


def _arc_flow_bound(instance: MillInstance, run: Run, binary_setups: bool) -> None:
    mill = PatternModel(instance)
    flow_bound(mill.model, run, whole=_kept_whole(mill, binary_setups))


def _kept_whole(mill: PatternModel, binary_setups: bool) -> Flags:
    whole = np.zeros(len(mill.model.program.cost), dtype=np.bool_)
    whole[[setup for line in mill.lines for setup in line.setup]] = binary_setups
    return whole


def _require_relaxed(run: Run, binary_setups: bool) -> None:
    if binary_setups:
        raise InputError(
            f"binary setups: {run.options.method} generates its columns for the LP alone; "
            "choose kantorovich or arc-flow"
        )


def _proving(method: Method[MillInstance]) -> Method[MillInstance]:
    return explained(method, evident_shortage, explain_infeasible)


def _heuristic(search: Callable[[MillInstance, Run], None]) -> Method[MillInstance]:
    """A heuristic never claims `infeasible`, but it need not search where a shortage is evident."""

    def solve(instance: MillInstance, run: Run) -> None:
        run.reason = evident_shortage(instance)
        if run.reason is None:
            search(instance, run)

    return Method(solve, settings=LagrangianSettings)


_PUBLISHED = {
    "kantorovich": _proving(Method(_kantorovich, _kantorovich_bound)),
    "price-and-branch": _proving(Method(_price_and_branch, _pattern_bound)),
    "period-decomposition": _proving(Method(_period_decomposition, _period_decomposition_bound)),
    "arc-flow": _proving(Method(_arc_flow, _arc_flow_bound)),
    "lot-cut": _heuristic(lot_cut),
    "cut-lot": _heuristic(cut_lot),
}
METHODS: dict[str, Method[MillInstance]] = {
    "auto": _proving(with_pattern_reduction(Method(solve_auto, _auto_bound), with_fewer_patterns)),
    **{name: refusing(method, plant_fields) for name, method in _PUBLISHED.items()},
}
