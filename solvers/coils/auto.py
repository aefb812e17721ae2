"""Branch-and-price for coils. Annealing finds the plans; the tree and reduced-cost fixing prove."""

from lotcut.solvers.coils.heuristics.annealing import Annealing
from lotcut.solvers.coils.heuristics.first_plan import first_cuts
from lotcut.solvers.coils.heuristics.pattern_reduction import with_fewer_patterns
from lotcut.solvers.coils.model import build_model, countable
from lotcut.solvers.coils.order import Order
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing
from lotcut.solvers.engine.search import search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.pattern_reduction.method import ReductionSettings
from lotcut.solvers.run import Run


def solve_auto(order: Order, run: Run) -> None:
    run.raise_bound(0.0)
    if (first := first_cuts(order, run.clock)) is not None:
        run.offer(order.plan(first))
    run.clock.check()
    model = build_model(order, run.step)
    strands = [Annealing(order), Tree()]
    if countable(order):  # A larger program does not get past its root in minutes.
        strands.append(ReducedCostFixing())
    hub = search(model, run, lambda solution: order.plan(solution.patterns), strands=strands)
    best = hub.incumbent.patterns if hub.incumbent else first
    if best and run.settings(ReductionSettings).fewer_patterns:
        tidy = with_fewer_patterns(order, best)
        if len(tidy) < len(best):
            run.offer(order.plan(tidy))
