import math

import pytest

from lotcut.pipelines.recipes import generate
from lotcut.solvers import Control, check, solve
from lotcut.solvers.baselines.price_and_branch import pattern_bound
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.search import search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.mill.bounds.early_slitting import early_slitting_model
from lotcut.solvers.mill.bounds.enumeration import Enumeration
from lotcut.solvers.mill.bounds.lagrangian import LagrangianBound
from lotcut.solvers.mill.heuristics.beam_search import BeamSearch
from lotcut.solvers.mill.heuristics.first_plan import first_solution
from lotcut.solvers.mill.heuristics.large_neighbourhood import LargeNeighbourhoodSearch
from lotcut.solvers.mill.heuristics.neighbourhoods import Neighbourhoods
from lotcut.solvers.mill.heuristics.relax_and_fix import RelaxAndFix
from lotcut.solvers.mill.heuristics.tables import Tables
from lotcut.solvers.mill.model import MillModel
from tests.solvers.mill.enumeration import optimum, random_mill
from tests.solvers.verdicts import assert_proves, new_run, plan_from_strands
from tests.support import example


def _describe(run):
    mill = MillModel(run.instance, run.step, strengthened=True)
    return mill.model, mill.decode


def _run_tasks(instance, strands, tasks, *, first_plan=False):
    """Do a fixed number of tasks, and fail on any solution that the checker refuses."""
    run = new_run(instance)
    mill = MillModel(run.instance, run.step, strengthened=True)

    def executor(hub: Hub):
        space = Workspace(hub.config)
        for _ in range(tasks):
            if not hub.finished and (task := hub.next_task()):
                hub.finish(task, space.execute(task, hub.context(0)))

    def decode(solution):
        plan = mill.decode(solution)
        assert check(run.instance, plan) == pytest.approx(solution.objective)
        return plan

    run.control.executor = executor
    start = first_solution(mill) if first_plan else None
    search(mill.model, run, decode, start=start, strands=[Tree(branches=False), *strands(mill)])
    return run


@pytest.mark.parametrize("seed", range(70))
def test_auto_and_the_tree_alone_agree_with_enumeration(seed):
    mill = random_mill(seed)
    best = optimum(mill)
    assert_proves(mill, solve(mill, gap=0, solver=["highs", "scip"][seed % 2]), best)
    assert_proves(mill, plan_from_strands(mill, _describe, [Tree()]), best)


@pytest.mark.parametrize("seed", range(100, 160))
def test_the_setup_bound_and_the_parts_never_pass_the_optimum(seed):
    """With no plan to cap it, a bound that is too high would show."""
    mill = random_mill(seed)
    run = new_run(mill)
    pattern_bound(early_slitting_model(run.instance), run)
    parts = _run_tasks(mill, lambda mill: [LagrangianBound(lambda: early_slitting_model(mill.instance))], 10)
    assert max(run.bound, parts.bound) <= optimum(mill) + 1e-6


@pytest.mark.parametrize("seed", range(300, 330))
def test_choosing_among_profiles_alone_finds_and_proves_the_optimum(seed, monkeypatch):
    def strands(mill):
        return (
            [Enumeration(Tables(mill), lambda: early_slitting_model(mill.instance))]
            if mill.lines
            else [Tree()]
        )

    mill = random_mill(seed)
    best, run = optimum(mill), _run_tasks(mill, strands, 150)
    assert run.objective == pytest.approx(best)
    assert best == math.inf or run.bound == pytest.approx(best)
    # With no plan to cap it, a bound that is too high would show.
    monkeypatch.setattr(Workspace, "submit", lambda space, solution: False)
    assert _run_tasks(mill, strands, 25).bound <= best + 1e-6


@pytest.mark.parametrize("seed", range(200, 230))
def test_heuristics_give_only_valid_plans_at_their_stated_cost(seed):
    def strands(mill):
        rules = Neighbourhoods(mill).rules(dives=True)
        return (
            [RelaxAndFix(Tables(mill)), LargeNeighbourhoodSearch(rules), BeamSearch()] if mill.lines else []
        )

    mill = random_mill(seed)
    assert _run_tasks(mill, strands, 12, first_plan=True).objective >= optimum(mill) - 1e-6


def test_whole_grades_close_most_of_the_gap_of_the_lp():
    instance = generate("leao", T=3, K=8, seed=1)
    plain = _run_tasks(instance, lambda mill: [RelaxAndFix(Tables(mill))], 3)
    parts = _run_tasks(
        instance, lambda mill: [LagrangianBound(lambda: early_slitting_model(mill.instance))], 18
    )
    assert plain.bound < parts.bound <= plain.objective < math.inf
    assert plain.objective - parts.bound < 0.5 * (plain.objective - plain.bound)


def test_one_pass_of_rounding_loses_under_a_roll_a_period():
    """A roll held for one period costs 0.01."""
    run = _run_tasks(generate("leao", T=10, K=12, seed=3, single=True), lambda mill: [BeamSearch()], 11)
    assert 0 <= run.objective - run.bound < 10 * 0.01


def test_each_worker_carries_a_pass_of_its_own_through_the_stages():
    depths = []

    def two_at_a_time(hub):
        space = Workspace(hub.config)
        for _ in range(4):
            for task in filter(None, [hub.next_task(), hub.next_task()]):
                depths.append(getattr(task, "depth", "root"))
                hub.finish(task, space.execute(task, hub.context(0)))

    run = new_run(generate("leao", T=5, K=8, seed=3, single=True), Control(executor=two_at_a_time))
    model, decode = _describe(run)
    search(model, run, decode, strands=[Tree(branches=False), BeamSearch()])
    assert depths == ["root", 0, 0, 1, 1, 2, 2]


def test_the_example_has_its_known_cost():
    assert_proves(example("small-mill"), solve(example("small-mill"), gap=0), 5314)


def test_a_roll_is_scrapped_where_holding_it_costs_more():
    """That needs the pattern with no pieces."""
    mill = {
        "problem": "mill",
        "periods": 2,
        "machines": [{"name": "m", "width": 10, "capacity": 0}],
        "grades": [
            {
                "name": "g",
                "waste_cost": 1,
                "runs": [{"machine": "m", "roll_usage": 1, "holding_cost": 8, "opening_stock": 1}],
                "items": [],
            }
        ],
    }
    assert_proves(mill, solve(mill), 10)
