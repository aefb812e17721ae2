"""Branch-and-price for coils. Annealing finds the plans; the tree and reduced-cost fixing prove."""

from lotcut.solvers.coils.heuristics.annealing import Annealing, Recombination
from lotcut.solvers.coils.heuristics.first_plan import first_cuts
from lotcut.solvers.coils.heuristics.pattern_reduction import with_fewer_patterns
from lotcut.solvers.coils.instance import CoilsInstance
from lotcut.solvers.coils.model import build_model, solution_of
from lotcut.solvers.coils.order import Order
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing
from lotcut.solvers.engine.search import search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.pattern_reduction.method import ReductionSettings
from lotcut.solvers.run import Run


def solve_auto(instance: CoilsInstance, run: Run) -> None:
    order = Order.of(instance)
    run.raise_bound(0.0)
    if (first := first_cuts(order)) is not None:
        run.offer(order.plan(first))
    model = build_model(order, run.step)
    annealing = Annealing(order)
    strands = [annealing, Tree(), ReducedCostFixing(), Recombination(annealing)]
    start = None if first is None else solution_of(model, first)
    hub = search(model, run, lambda solution: order.plan(solution.patterns), start=start, strands=strands)
    if hub.incumbent and run.settings(ReductionSettings).fewer_patterns:
        run.offer(order.plan(with_fewer_patterns(order, hub.incumbent.patterns)))
