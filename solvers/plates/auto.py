"""Branch-and-price for plates, with a second search for the leftovers where they break ties."""

import math
from fractions import Fraction
from typing import cast

from lotcut.solvers.engine.heuristics.diving import Diving
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing
from lotcut.solvers.engine.model import Solution
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.search import configuration_for, drive, search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.plates.heuristics.greedy_diving import GreedyDiving
from lotcut.solvers.plates.heuristics.packing import Goal, account_of
from lotcut.solvers.plates.heuristics.ruin_and_recreate import RuinAndRecreate
from lotcut.solvers.plates.heuristics.shelves import pack_shelves
from lotcut.solvers.plates.lots import lots_of, plan_of
from lotcut.solvers.plates.model import PlatesModel, lots_in
from lotcut.solvers.plates.order import Order
from lotcut.solvers.plates.plan import PlatesPlan, plate_cost
from lotcut.solvers.run import Run

# An exact dive can take a minute, so it pauses for the others.
_DIVE_TURN = 300_000


def solve_auto(order: Order, run: Run) -> None:
    instance = order.instance
    ties = instance.breaks_ties and order.leftover_limit > 0
    run.ties_proved = not ties
    if first := pack_shelves(order, run.clock):
        run.offer(plan_of(order, first))
    run.clock.check()
    # Not the run's best cost: a resumed search must build the same model.
    costliest = account_of(order, first, float(instance.leftover_value)).cost if first else math.inf
    _least_cost(order, run, costliest, ties)
    while ties and run.proved and run.best and not run.clock.expired:
        cost = run.objective
        run.ties_proved = _most_leftovers(order, run) and run.objective == cost
        ties = run.objective < cost  # Within a gap, the second search may come upon cheaper plates.


def _least_cost(order: Order, run: Run, costliest: float, ties: bool) -> None:
    plates = PlatesModel(order, Fraction(order.instance.leftover_value), costliest)
    run.step = plates.model.step
    run.raise_bound(plates.area_bound())
    goals = [Goal(plates.value, plates.model.step, keeps_outlay=False)]
    if ties:  # In case the cost is never proved.
        goals += [*goals, Goal(1.0, float(order.credit_step(Fraction(1))), keeps_outlay=True)]
    run.clock.check()
    search(
        plates.model,
        run,
        lambda solution: plan_of(order, lots_in(solution)),
        start=_best_solution(plates, run),
        strands=_strands(plates, goals, run),
    )


def _most_leftovers(order: Order, run: Run) -> bool:
    """Maximise the leftovers among the plans that cost no more. Returns whether that was proved."""
    cost, rate = run.objective, order.tie_rate or 0
    plates = PlatesModel(order, Fraction(1), cost, (run.bound if run.gap else cost, cost))

    def accept(solution: Solution) -> float | None:
        plan = plan_of(order, lots_in(solution))
        paid = plate_cost(order.instance, plan)
        if float(paid) > cost or not run.try_offer(plan):
            return None
        return float(paid - rate * Fraction(plan.leftover_area)) + plates.offset

    strands = _strands(plates, [Goal(1.0, plates.model.step, keeps_outlay=True)], run)
    hub = Hub(configuration_for(plates.model, run), run, strands, accept, lambda bound: None)
    if start := _best_solution(plates, run):
        hub.offer(start)
    hub.raise_bound(plates.area_bound())
    drive(hub, "leftovers")
    return hub.proved


class _PatientTree(Tree):
    @property
    def urgent(self) -> bool:
        """Plans do not wait for the root here, so it takes its turn like the rest."""
        return False


def _strands(plates: PlatesModel, goals: list[Goal], run: Run) -> list[Strand]:
    strands = [
        RuinAndRecreate(plates, goals, run.options.seed),
        Diving(turn=_DIVE_TURN),
        _PatientTree(),
        ReducedCostFixing(),
    ]
    return strands if plates.outlay else [*strands, GreedyDiving(plates)]


def _best_solution(plates: PlatesModel, run: Run) -> Solution | None:
    return None if run.best is None else plates.solution(lots_of(plates.order, cast(PlatesPlan, run.best)))
