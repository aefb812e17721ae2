"""An order of several materials gets what its materials get one by one."""

import json
import math

import pytest

from lotcut.solvers import Control, InvalidPlanError, bound, check, solve
from lotcut.solvers.materials import side_by_side
from tests.solvers.cutting.enumeration import optimum, random_order
from tests.solvers.plates import enumeration as plates
from tests.solvers.verdicts import assert_proves

METHODS = ["auto", "price-and-branch", "arc-flow", "reflect", "kantorovich"]


def mixed(orders):
    """One order of them all. The first has no material."""
    whole = orders[0] | {"stock": [], "items": []}
    for number, order in enumerate(orders):
        material = {"material": f"m{number}"} if number else {}
        for field in ("stock", "items"):
            whole[field] += [row | material | {"name": f"{row['name']} {number}"} for row in order[field]]
    return whole


def parts(seed):
    rules = {"kerf": 0, "edge_trim": 0, "max_pieces": 3}
    return [random_order(3 * seed + number) | rules for number in range(3)]


def needing_search(shift):
    items = [
        {"name": f"i{n}", "length": 200 + (n * 67 + shift) % 290, "demand": 1 + n % 3} for n in range(30)
    ]
    return {"problem": "cutting", "stock": [{"name": "bar", "length": 1000}], "items": items}


@pytest.mark.parametrize("seed", range(20))
def test_every_method_adds_up_the_optima(seed):
    orders, method = parts(seed), METHODS[seed % len(METHODS)]
    plan, optima = solve(mixed(orders), method=method), [optimum(order) for order in orders]
    if math.inf in optima:
        assert plan.status == "infeasible"
        assert plan.reason.startswith(("material 'm", "no material: "))
        return
    assert (
        plan.bound <= sum(optima) <= plan.objective == pytest.approx(sum(r.objective for r in plan.materials))
    )
    if method != "price-and-branch":
        assert_proves(mixed(orders), plan, sum(optima))


@pytest.mark.parametrize("method", METHODS)
def test_lp_bounds_add_up(method):
    orders = [needing_search(0), needing_search(5)]
    assert bound(mixed(orders), method=method) == pytest.approx(
        sum(bound(one, method=method) for one in orders)
    )


def test_an_item_is_cut_only_from_its_material():
    order = mixed([needing_search(0), needing_search(5)])
    plan = solve(order).to_dict()
    plan["cuts"][0]["stock"] = "bar 1"
    with pytest.raises(
        InvalidPlanError, match=r"\(no material\) cannot be cut from 'bar 1' \(material 'm1'\)"
    ):
        check(order, plan)
    order["stock"].pop()
    assert solve(order).reason.startswith("material 'm1': item")


def test_all_have_a_plan_before_any_search_and_a_checkpoint_keeps_each():
    orders, saved = [needing_search(shift) for shift in (0, 5, 11)], []
    control = Control(on_checkpoint=lambda state: saved.append(json.dumps(state)))
    control.on_progress = lambda now: now.counters.iterations and control.stop.set()
    stopped = solve(mixed(orders), control=control)
    assert (stopped.status, len(stopped.materials)) == ("feasible", 3)
    resumed = solve(mixed(orders), control=Control(resume=json.loads(saved[-1])))
    assert_proves(mixed(orders), resumed, sum(solve(order).objective for order in orders))


@pytest.mark.parametrize("seed", range(1200, 1230))
def test_a_search_may_pause_after_any_task(seed, monkeypatch):
    """Also the second search of `tie_break`, and materials that share a limit on leftovers."""
    monkeypatch.setattr(side_by_side, "_FIRST_TURN", 1)
    order = plates.random_order(seed, 3)
    order["leftovers"] = {
        "min_height": 0,
        "min_share": 0,
        "max_share": 1,
        "value": ["tie_break", 1][seed % 2],
        "limit": seed % 3 + 1,
    }
    for field in ("plates", "items"):
        order[field] += [row | {"name": f"oak {row['name']}", "material": "oak"} for row in order[field]]
    plan, best = solve(order), plates.optimum(order)
    assert plan.status == ("optimal" if best else "infeasible")
    if best:
        assert plan.objective == pytest.approx(float(best[0]))
        assert seed % 2 or float(plan.leftover_area) == pytest.approx(float(best[1]))


def test_a_leftover_lies_on_the_whole_orders_grid():
    oak = {"name": "oak", "width": 10, "height": 10, "material": "oak"}
    items = [oak | {"height": 2, "demand": 1}, {"name": "i", "width": 0.5, "height": 1, "demand": 0}]
    plan = solve({"problem": "plates", "leftovers": {"max_share": 0.45}, "plates": [oak], "items": items})
    assert (plan.status, plan.leftover_area) == ("optimal", 45)
