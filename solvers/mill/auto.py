"""Branch-and-price for the mill, with the strands that suit its size."""

from functools import cache

from lotcut.solvers.engine.heuristics.diving import Diving
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.search import search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.mill.bounds.early_slitting import early_slitting_model
from lotcut.solvers.mill.bounds.enumeration import Enumeration
from lotcut.solvers.mill.bounds.lagrangian import LagrangianBound
from lotcut.solvers.mill.heuristics.beam_search import BeamSearch
from lotcut.solvers.mill.heuristics.first_plan import first_solution
from lotcut.solvers.mill.heuristics.large_neighbourhood import LargeNeighbourhoodSearch
from lotcut.solvers.mill.heuristics.neighbourhoods import Neighbourhoods
from lotcut.solvers.mill.heuristics.quick_plan import QuickPlan
from lotcut.solvers.mill.heuristics.relax_and_fix import RelaxAndFix
from lotcut.solvers.mill.heuristics.tables import Tables
from lotcut.solvers.mill.instance import MillInstance
from lotcut.solvers.mill.model import MillModel
from lotcut.solvers.run import Run

# With this many items a grade has too many good patterns to list, and diving does better.
_MANY_ITEMS = 25
# About the most item balances for which one program or one tree can close the gap.
_SMALL = 250
# With more, the LP and the first plan from it take many seconds.
_LARGE = 1400
# With more running totals of rolls than this, a grade has too many profiles to list.
_FEW_TOTALS = 4


def solve_auto(instance: MillInstance, run: Run) -> None:
    run.raise_bound(0.0)
    mill = MillModel(instance, run.step, strengthened=True)
    start = first_solution(mill)
    if start is not None:
        run.try_offer(mill.decode(start))
    run.clock.check()
    search(mill.model, run, mill.decode, start=start, strands=_strands(mill))


def _strands(mill: MillModel) -> list[Strand]:
    instance = mill.instance
    many_items = any(len(grade.items) > _MANY_ITEMS for grade in instance.grades)
    balances = max(1, len(mill.items) * instance.periods)
    if not mill.lines:
        return [Tree()]
    most_lines = max(len(grade.runs) for grade in instance.grades)
    few_totals = instance.periods * most_lines <= _FEW_TOTALS and len(instance.grades) > 1 and not many_items
    tables, relaxation = Tables(mill), cache(lambda: early_slitting_model(instance))
    return [
        *([QuickPlan(tables)] if balances > _LARGE else []),
        Tree(),
        BeamSearch() if many_items else Diving(sweeps=True),
        RelaxAndFix(tables),
        LagrangianBound(relaxation),
        LargeNeighbourhoodSearch(Neighbourhoods(mill).rules(dives=many_items)),
        ReducedCostFixing(),
        *([Enumeration(tables, relaxation)] if few_totals else []),
    ]
