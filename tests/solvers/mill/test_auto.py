import math

import pytest

from lotcut.pipelines import generate
from lotcut.solvers import Control, InputError, bound, check, solve
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.mill.formulation.model import Formulation
from lotcut.solvers.mill.formulation.scope import Scope
from lotcut.solvers.mill.methods import METHODS
from lotcut.solvers.mill.tables import Tables
from tests.solvers.mill.enumeration import enumerated, random_mill, random_plant
from tests.solvers.verdicts import assert_proves, plan_from_strands
from tests.support import example

MILLS = [*((random_mill, seed) for seed in range(40)), *((random_plant, seed) for seed in range(100, 190))]


def _describe(run):
    formulation = Formulation(Scope.whole(Tables(run.instance)), run.step)

    def decode(solution):
        plan = formulation.draft(solution.values, solution.patterns).plan(formulation.mill)
        assert check(run.instance, plan) <= solution.objective + 1e-6
        return plan

    return formulation.model, decode


def _tasks(count):
    def execute(hub):
        space = Workspace(hub.config)
        for _ in range(count):
            if not hub.finished and (task := hub.next_task()):
                hub.finish(task, space.execute(task, hub.context(0)))

    return Control(executor=execute)


@pytest.mark.parametrize(("draw", "seed"), MILLS)
def test_auto_and_the_tree_alone_agree_with_enumeration(draw, seed, monkeypatch):
    mill, best = enumerated(draw, seed)
    assert_proves(mill, solve(mill, gap=0, solver=["highs", "scip"][seed % 2]), best)
    assert_proves(mill, plan_from_strands(mill, _describe, [Tree()]), best)
    if best < math.inf:
        assert bound(mill) <= best + 1e-6
        # With no plan to cap it, a bound that is too high would show.
        monkeypatch.setattr(SearchState, "offer", lambda state, solution: None)
        monkeypatch.setattr(Workspace, "submit", lambda space, solution: False)
        blind = solve(mill, gap=0, control=_tasks(12))
        assert blind.bound <= best + 1e-6
        assert "warning" not in blind.statistics.details


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
def test_published_methods_refuse_the_rules_of_real_plants(method):
    for field, value in (("carry_over", True), ("max_waste", 9), ("min_run", 2), ("pattern_cost", 1)):
        mill = random_mill(1)
        mill["machines"][0][field] = value
        with pytest.raises(InputError, match=f"machine 'm0': {field}: the method {method} cannot honour it"):
            solve(mill, method=method)
    mill = random_mill(1)
    mill["grades"][0]["items"][0]["late_cost"] = 0
    with pytest.raises(InputError, match="item 'g0-0': late_cost"):
        solve(mill, method=method)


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


def _first_improvement_on_first_fit(mill, spent):
    costs = []

    def watch(progress):
        if progress.bound and progress.objective not in costs:
            costs.append(progress.objective)
        if len(costs) > 1:
            control.stop.set()

    control = Control(on_progress=watch, spent=spent)
    solve(mill, control=control, time_limit=10_000)
    return costs[1]


def test_with_little_time_left_a_plan_does_not_wait_for_all_its_grades():
    mill = generate("leao", T=3, K=4, seed=1)
    assert _first_improvement_on_first_fit(mill, 9_000) > _first_improvement_on_first_fit(mill, 0)
