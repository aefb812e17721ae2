"""Branch-and-price for cutting stock."""

from decimal import Decimal

from lotcut.solvers.cutting.benders import StockBenders
from lotcut.solvers.cutting.cheapest_bars import Behind, CheapestBars
from lotcut.solvers.cutting.closing_program import ClosingProgram
from lotcut.solvers.cutting.first_plan import first_cuts
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.cutting.model import CuttingModel
from lotcut.solvers.cutting.recutting import Recutting
from lotcut.solvers.engine.heuristics.diving import Diving
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.search import configuration_for, search, standard_strands
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.run import Run


def solve_auto(instance: CuttingInstance, run: Run) -> None:
    cutting = CuttingModel(instance, run.step)
    run.raise_bound(cutting.material_bound())
    first = first_cuts(cutting)
    model = cutting.build()
    strands = _run_strands(cutting, run) if cutting.counts_runs else _bar_strands(cutting)
    start = None if first is None else cutting.solution(model, first)
    search(model, run, cutting.decode, start=start, strands=strands)


def _bar_strands(cutting: CuttingModel) -> list[Strand]:
    chooses_stock = len(cutting.stock) > 1 and not cutting.exact and not cutting.values.any()
    return [*standard_strands(), *([StockBenders()] if chooses_stock else [])]


def _run_strands(cutting: CuttingModel, run: Run) -> list[Strand]:
    relaxed = cutting.instance.model_copy(update={"min_run": 1, "pattern_cost": Decimal(0)})
    bars, recutting = CuttingModel(relaxed, float(relaxed.cost_step())), Recutting(cutting)
    model = bars.build()
    hub = Hub(
        configuration_for(model, run), run, _bar_strands(bars), lambda found: found.objective, lambda _: None
    )
    hub.raise_bound(bars.material_bound())
    if (first := first_cuts(bars)) is not None:
        hub.offer(bars.solution(model, first))

    def recut(state: SearchState) -> None:
        assert hub.incumbent
        recutting.challenge(state, bars.decode(hub.incumbent))

    leader = CheapestBars(hub, cutting.least_pattern_cost(), recut)
    return [leader, recutting, *(Behind(leader, strand) for strand in (Diving(), Tree(), ClosingProgram()))]
