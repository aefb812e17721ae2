"""The heuristics give checked plans or `unknown`, and claim nothing more."""

from collections import Counter

import pytest

from lotcut.pipelines.recipes import generate
from lotcut.solvers import InputError, bound, check, solve
from lotcut.solvers.mill.published.lagrangian import _leave_out
from tests.solvers.mill.published.small_mills import one_machine, small_mill
from tests.support import example

METHODS = ["lot-cut", "cut-lot"]


def test_random_mills_get_valid_plans_and_no_claims():
    feasible = found = 0
    for seed in range(24):
        instance, method = small_mill(seed), METHODS[seed % 2]
        exact = solve(instance, method="arc-flow", gap=0)
        solver, ahead = ("highs", "scip")[seed // 2 % 2], seed % 3 == 0
        plan = solve(instance, method=method, solver=solver, settings={"cut_ahead": ahead})
        assert plan.status in ("feasible", "unknown")
        assert plan.bound is None
        if plan.found:
            assert check(instance, plan) >= exact.objective - 1e-6
        feasible, found = feasible + exact.found, found + plan.found
    assert 0.8 * feasible <= found <= feasible < 24


def test_the_allowance_is_searched_upward_unless_given():
    """Ten pieces of 60 take ten rolls of 100, which an allowance must exceed 50 % to plan for."""
    instance = one_machine(99, [{"name": "a", "width": 60, "demand": [10]}])
    searched = solve(instance, method="lot-cut")
    assert 0.5 < searched.statistics.details["waste_allowance"] < 0.67
    assert searched.statistics.iterations > 10
    assert solve(instance, method="lot-cut", settings={"waste_allowance": "0.1"}).status == "unknown"
    given = solve(instance, method="lot-cut", settings={"waste_allowance": 1})
    assert given.statistics.details == {"waste_allowance": 1}
    assert sum(row.rolls for row in given.production) == 10


def test_the_search_is_as_good_as_any_allowance_of_the_paper():
    """The cost rises twice after the first plan, at 1 %, and only then falls to its least."""
    instance = generate("poltroniere", T=2, K=1, N=3, seed=1, slack=2, waste="per_cm")
    given = [solve(instance, method="lot-cut", settings={"waste_allowance": n / 100}) for n in range(1, 11)]
    assert (
        solve(instance, method="lot-cut").objective
        <= min(plan.objective for plan in given)
        < given[0].objective
    )


def test_the_second_start_of_cut_lot_is_told_and_still_cuts_ahead():
    """Six free rolls waste nothing, but the machine makes only three, which must mix the periods."""
    items = [
        {"name": "a", "width": 60, "demand": [3, 0]},
        {"name": "b", "width": 38, "demand": [0, 3]},
        {"name": "c", "width": 20, "demand": [0, 0]},
        {"name": "d", "width": 31, "demand": [0, 0]},
    ]
    instance = one_machine([6, 0], items, periods=2)
    plan = solve(instance, method="cut-lot", settings={"cut_ahead": True})
    assert plan.statistics.details["first_cutting"] == "least width"
    assert [(cut.period, cut.count, cut.pieces) for cut in plan.cuts] == [(1, 3, {"a": 1, "b": 1})]


def test_cut_lot_starts_from_the_order_where_every_first_cutting_is_too_early():
    """Both would slit three rolls in period 1, where only the two for the pieces due can be made."""
    items = [{"name": "a", "width": 30, "demand": [6, 0]}, {"name": "b", "width": 40, "demand": [0, 3]}]
    plan = solve(one_machine([4, 9], items, periods=2), method="cut-lot", settings={"cut_ahead": True})
    assert plan.statistics.details["first_cutting"] == "none"
    assert [row.rolls for row in plan.production] == [2, 2]


@pytest.mark.parametrize("method", METHODS)
def test_cutting_ahead_pairs_items_of_different_periods(method):
    """Blind to period 2, the slitter sees only 130 of holding for the 40, so it wastes that width."""
    items = [
        {"name": "a", "width": 60, "demand": [1, 0, 0], "holding_cost": 99},
        {"name": "b", "width": 40, "demand": [0, 1, 0], "holding_cost": [10, 60, 60]},
    ]
    instance = one_machine(9, items, periods=3)
    costs = [solve(instance, method=method, settings={"cut_ahead": a}).objective for a in ("false", "true")]
    assert costs == [100, 10]


@pytest.mark.parametrize("method", METHODS)
def test_an_evident_shortage_is_told_but_not_claimed_as_proof(method):
    plan = solve(one_machine(2, [{"name": "a", "width": 60, "demand": [2]}]), method=method)
    assert plan.status == "unknown"
    assert "'PM'" in plan.reason


def test_runs_repeat():
    first, second = (solve(example("small-mill"), method="cut-lot") for _ in range(2))
    assert first.found
    assert (first.cuts, first.production) == (second.cuts, second.production)


def test_bad_settings_and_bounds_are_refused():
    with pytest.raises(InputError, match="waste_allowance"):
        solve(example("small-mill"), method="lot-cut", settings={"waste_allowance": -1})
    with pytest.raises(InputError, match="no LP bound"):
        bound(example("small-mill"), method="cut-lot")


def test_surplus_is_left_out_of_the_latest_cuts():
    cuts = Counter({(0, 0, ((0, 3),)): 2, (1, 0, ((0, 2), (1, 1))): 3})
    _leave_out(cuts, 0, 7)
    assert +cuts == {(0, 0, ((0, 3),)): 1, (0, 0, ((0, 2),)): 1, (1, 0, ((1, 1),)): 3}
