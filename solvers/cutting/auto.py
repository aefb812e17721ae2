"""Branch-and-price for cutting stock."""

from lotcut.solvers.cutting.benders import StockBenders
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.cutting.model import CuttingModel
from lotcut.solvers.engine.search import search, standard_strands
from lotcut.solvers.knapsack.first_fit import pack_greedily
from lotcut.solvers.run import Run


def solve_auto(instance: CuttingInstance, run: Run) -> None:
    cutting = CuttingModel(instance, run.step)
    run.raise_bound(0.0)
    first = pack_greedily(cutting.knapsacks, cutting.costs, cutting.available, cutting.demands)
    model = cutting.build()
    if model.volume:
        run.raise_bound(model.volume.ordered * model.volume.least_rate * (1 - 1e-14))
    strands = [*standard_strands(), *([StockBenders()] if len(model.blocks) > 1 else [])]
    start = None if first is None else cutting.solution(model, first)
    search(model, run, cutting.decode, start=start, strands=strands)
