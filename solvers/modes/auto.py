"""Branch-and-price for modes, led by a walk over the choices of modes."""

from lotcut.solvers.data.arrays import ints
from lotcut.solvers.engine.heuristics.diving import Diving
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing
from lotcut.solvers.engine.search import search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.modes.benders.enumeration import Enumeration
from lotcut.solvers.modes.instance import ModesInstance
from lotcut.solvers.modes.model import ModesModel
from lotcut.solvers.run import Run

_FEW_PARTS_A_BAR = 3


def solve_auto(instance: ModesInstance, run: Run) -> None:
    modes = ModesModel(instance, run.step)
    model = modes.build()
    run.raise_bound(0.0)
    enumeration = Enumeration(ints(product.demand for product in modes.products), share=10.0)
    diving = Diving(0.3)
    diving.delay = 0.2e6
    strands = [enumeration, Tree(0.3), diving, _fixing(modes)]
    search(model, run, modes.decode, start=modes.first_solution(model), strands=strands)


def _fixing(modes: ModesModel) -> ReducedCostFixing:
    """Long parts make few patterns, and one program over them may prove sooner than the walk does."""
    if all(bar.knapsack.capacity // bar.knapsack.weights.min() <= _FEW_PARTS_A_BAR for bar in modes.bars):
        return ReducedCostFixing(5.0, size=10_000, nodes=1000, delay=0.1e6)
    return ReducedCostFixing(1.0, delay=1.5e6)
