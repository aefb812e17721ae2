"""Branch-and-price for cutting stock."""

from collections import Counter
from decimal import Decimal

from lotcut.solvers.cutting.benders import StockBenders
from lotcut.solvers.cutting.first_plan import first_cuts
from lotcut.solvers.cutting.instance import CuttingInstance
from lotcut.solvers.cutting.model import CuttingModel
from lotcut.solvers.cutting.repacking.strand import Repacking
from lotcut.solvers.cutting.runs.cheapest_bars import CheapestBars
from lotcut.solvers.cutting.runs.closing_program import ClosingProgram
from lotcut.solvers.cutting.runs.recutting import Recutting
from lotcut.solvers.engine.heuristics.diving import Diving
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.search import configuration_for, search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.run import Run

#: A low guess at the root LP's work, in microseconds, by the square of its rows.
_ROOT_WORK = 10.0
#: Building, checking and writing a plan cannot be interrupted, and may overrun the limit only so far.
_SECONDS_AN_ITEM, _SECONDS_PAST_LIMIT = 1e-4, 1.0


def solve_auto(instance: CuttingInstance, run: Run) -> None:
    run.clock.reserve(len(instance.items) * _SECONDS_AN_ITEM - _SECONDS_PAST_LIMIT)
    cutting = CuttingModel(instance, run.step)
    run.raise_bound(cutting.material_bound())
    first = first_cuts(cutting, run.clock)
    model = cutting.build()
    start = cutting.solution(model, first) if first is not None and cutting.full_enough(first) else None
    if not cutting.counts_runs:
        recutting = [] if instance.max_distinct is None else [Recutting(cutting, first)]
        search(model, run, cutting.decode, start=start, strands=_bar_strands(cutting, first) + recutting)
        return
    if start:
        run.offer(cutting.decode(start))
    run.clock.check()
    search(model, run, cutting.decode, strands=_run_strands(cutting, first, run))


def _bar_strands(cutting: CuttingModel, first: Counter[Column] | None) -> list[Strand]:
    if cutting.too_large_for_lp and first is not None:
        return [Repacking(cutting, first, alone=True)] if cutting.instance.max_distinct is None else []
    tree = Tree()
    # Nothing else runs once the root LP has begun, so a large one lets repacking go first.
    tree.first_task = max(tree.first_task, _ROOT_WORK * len(cutting.groups) ** 2)
    strands = [Diving(), tree, ReducedCostFixing()]
    if len(cutting.stock) > 1 and not cutting.exact and not cutting.values.any():
        strands.append(StockBenders())
    if cutting.instance.max_distinct is None:
        strands.append(Repacking(cutting, first))
    return strands


def _run_strands(cutting: CuttingModel, first: Counter[Column] | None, run: Run) -> list[Strand]:
    relaxed = cutting.instance.model_copy(update={"min_run": 1, "pattern_cost": Decimal(0)})
    bars = CuttingModel(relaxed, float(relaxed.cost_step()))
    model, packed = bars.build(), first_cuts(bars, run.clock)
    hub = Hub(
        configuration_for(model, run),
        run,
        _bar_strands(bars, packed),
        lambda found: found.objective,
        lambda _: None,
    )
    hub.raise_bound(bars.material_bound())
    if packed is not None and bars.full_enough(packed):
        hub.offer(bars.solution(model, packed))

    def recut(state: SearchState) -> None:
        assert hub.incumbent
        recutting.challenge(state, bars.decode(hub.incumbent))

    leader = CheapestBars(hub, cutting.least_pattern_cost(), recut)
    exact = [] if cutting.too_large_for_lp else [Diving(), Tree(), ClosingProgram()]
    recutting = Recutting(cutting, first, [leader, *exact])
    return [leader, recutting, *exact]
