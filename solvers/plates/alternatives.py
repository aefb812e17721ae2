"""Whether looser rules of cutting would save a plate, where none can be saved under the instance's own."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import cast

from lotcut.solvers.engine.search import search
from lotcut.solvers.infeasibility.side_solve import side_solve
from lotcut.solvers.method import Method
from lotcut.solvers.plates.heuristics.packing import Goal
from lotcut.solvers.plates.heuristics.ruin_and_recreate import RuinAndRecreate
from lotcut.solvers.plates.heuristics.shelves import pack_shelves
from lotcut.solvers.plates.instance import PlatesInstance
from lotcut.solvers.plates.lots import plan_of
from lotcut.solvers.plates.model import PlatesModel, lots_in
from lotcut.solvers.plates.order import Order
from lotcut.solvers.plates.plan import Alternative, PlatesPlan, plate_cost
from lotcut.solvers.run import Run

# For each set of rules, in deterministic time.
_MICROSECONDS_A_PIECE, _MOST_MICROSECONDS = 1500, 300_000


def with_alternatives(method: Method[PlatesInstance]) -> Method[PlatesInstance]:
    def solve(instance: PlatesInstance, run: Run) -> None:
        method.solve(instance, run)
        if run.best is not None and run.proved:
            run.best = run.best.model_copy(update={"alternatives": _alternatives(instance, run)})

    return replace(method, solve=solve)


def _alternatives(instance: PlatesInstance, run: Run) -> list[Alternative]:
    """Both rules are loosened at once only if neither helps alone."""
    loosest: dict[str, object] = {"first_cut": "either", "stages": 3}
    changes = {rule: value for rule, value in loosest.items() if getattr(instance, rule) != value}
    found = [_saving(instance.model_copy(update={rule: value}), run) for rule, value in changes.items()]
    if found == [None, None]:
        found = [_saving(instance.model_copy(update=changes), run)]
    return list(filter(None, found))


def _saving(looser: PlatesInstance, run: Run) -> Alternative | None:
    """A larger leftover alone is not worth a change of rules, so the plates themselves must cost less."""
    plan = cast(PlatesPlan, run.best)
    if not plan.cuts or run.clock.expired:
        return None
    side = side_solve(looser, run, partial(_repack, plan))
    other = cast(PlatesPlan, side.best)
    if side.objective >= run.objective or plate_cost(looser, other) >= plate_cost(looser, plan):
        return None
    plates = sum(cut.count for cut in other.cuts)
    return Alternative(
        stages=looser.stages, first_cut=looser.first_cut, objective=side.objective, plates=plates
    )


def _repack(plan: PlatesPlan, instance: PlatesInstance, run: Run) -> None:
    order = Order.of(instance)
    run.clock.check()
    run.offer(plan)
    if fresh := pack_shelves(order, run.clock):
        run.offer(plan_of(order, fresh))
    run.clock.check()
    plates = PlatesModel(order, Fraction(instance.leftover_value), math.inf, counts_strips=False)
    run.step = plates.model.step
    run.raise_bound(plates.area_bound())
    goals = [Goal(plates.value, plates.model.step, keeps_outlay=False)]
    budget = min(_MOST_MICROSECONDS, _MICROSECONDS_A_PIECE * sum(order.demands))
    strand = RuinAndRecreate(plates, goals, run.options.seed, budget)
    search(plates.model, run, lambda solution: plan_of(order, lots_in(solution)), strands=[strand])
