"""Every method against enumeration, and `auto` on orders of real size."""

import json
import math
import runpy
import subprocess
import sys
from fractions import Fraction

import pytest

from lotcut.solvers import Control, InputError, check, parse_instance, solve
from lotcut.solvers.baselines.flow import solve_flow
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.search import search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.options import Options
from lotcut.solvers.plates import FAMILY
from lotcut.solvers.plates.explain import evident_shortage
from lotcut.solvers.plates.heuristics.greedy_diving import GreedyDive
from lotcut.solvers.plates.lots import Lot, plan_of
from lotcut.solvers.plates.model import PlatesModel, lots_in
from lotcut.solvers.plates.order import Order
from lotcut.solvers.run import Run
from tests.solvers.plates.enumeration import optimum, random_order, random_shop_order
from tests.support import example, shared_path


def order_of(plates, items, **fields):
    plates = [
        dict(zip(("width", "height", "available"), row, strict=False), name=f"p{n}")
        for n, row in enumerate(plates)
    ]
    items = [
        dict(zip(("width", "height", "demand"), row, strict=True), name=f"i{n}")
        for n, row in enumerate(items)
    ]
    return {"problem": "plates", "plates": plates, "items": items, **fields}


def assert_optimal(order, plan):
    best = optimum(order)
    if best is None:
        assert plan.status == "infeasible"
        return
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(float(best[0]), rel=1e-8, abs=1e-8)
    if order.get("leftovers", {}).get("value") == "tie_break":
        assert float(plan.leftover_area) == pytest.approx(float(best[1]), rel=1e-8)


@pytest.mark.parametrize("seed", range(120))
def test_auto_matches_enumeration(seed):
    order = random_order(seed)
    assert_optimal(order, solve(order))


@pytest.mark.parametrize("seed", range(1000, 1080))
def test_auto_matches_enumeration_with_prices_materials_and_first_cuts(seed):
    order = random_shop_order(seed)
    assert_optimal(order, solve(order))


def whole_sized(seeds):
    """On a fine grid, the flow graph and the nonlinear model of even a few pieces take minutes."""
    return [seed for seed in seeds if isinstance(random_order(seed)["items"][0]["width"], int)]


@pytest.mark.parametrize(
    ("part", "seed"),
    [("tree", seed) for seed in range(200, 260)] + [("flow", seed) for seed in whole_sized(range(200, 240))],
)
def test_exact_parts_need_no_heuristic(seed, part):
    """Repacking finds nearly every small optimum, which would hide a bound that is too high."""
    data = (random_shop_order if seed % 2 else random_order)(seed, 5)
    instance, best = parse_instance(data), optimum(data)
    order = Order.of(instance)
    if not order.demands or evident_shortage(order):
        assert best == (None if order.demands else (0, 0))
        return
    run = Run(FAMILY, instance, Options(), Control())
    model = PlatesModel(order, Fraction(instance.leftover_value), float("inf")).model

    def decode(solution):
        return plan_of(order, lots_in(solution))

    if part == "tree":
        search(model, run, decode, strands=[Tree()])
    else:
        solve_flow(model, run, decode)
    assert run.objective == (pytest.approx(float(best[0]), rel=1e-8) if best else float("inf"))
    assert run.bound == pytest.approx(run.objective, rel=1e-5)


@pytest.mark.parametrize("seed", range(500, 530))
def test_a_greedy_dive_ends_in_a_valid_plan(seed):
    """With plates enough for any dive. The pricer alone keeps every rule of the saw."""
    data = random_shop_order(seed, 12)
    data.pop("max_strip_height", None)
    large = {"width": 20, "height": 21, "trim_left": 2}
    data["plates"] += [large | {"name": "large"}, large | {"name": "large oak", "material": "oak"}]
    order = Order.of(parse_instance(data))
    space, dive = (
        Workspace(Configuration(PlatesModel(order, Fraction(0), math.inf).model, "highs", 0, 0)),
        GreedyDive(seed % 2, []),
    )
    while not dive.ended:
        dive = dive.run(space)
    lots = {Lot(block, pattern.layout): plates for (block, pattern), plates in dive.fixed.items()}
    assert math.isfinite(check(data, plan_of(order, lots)))


@pytest.mark.parametrize("seed", whole_sized(range(300, 324)))
def test_nonlinear_matches_enumeration(seed):
    order = (random_shop_order if seed % 2 else random_order)(seed, 4)
    assert_optimal(order, solve(order, method="nonlinear", settings={"as_printed": seed % 3 == 0}))


def test_the_papers_example_leaves_its_leftover_on_the_wider_plate(tmp_path):
    order = example("two-plates")
    plan = solve(order)
    assert (plan.status, plan.objective) == ("optimal", 2511)
    assert plan.to_dict()["leftovers"] == [
        {"name": "leftover 51 x 15", "width": 51, "height": 15, "available": 1, "is_leftover": True}
    ]
    (tmp_path / "order").write_text(json.dumps(order))
    (tmp_path / "plan").write_text(plan.to_json())
    command = [sys.executable, shared_path("tools/check_plan.py"), tmp_path / "order", tmp_path / "plan"]
    assert float(subprocess.check_output(command)) == 2511


@pytest.mark.parametrize("seed", range(1100, 1112))
def test_a_second_checker_agrees(seed):
    order = random_shop_order(seed)
    if (plan := solve(order)).found:
        second = runpy.run_path(str(shared_path("tools/check_plan.py")))["check"]
        assert second(json.dumps(order), plan.to_json()) == pytest.approx(plan.objective)
    else:
        assert optimum(order) is None


def test_an_upright_leftover_keeps_its_material_and_its_share_of_the_cost():
    plate = {"name": "p", "width": 100, "height": 40, "cost": 50, "material": "oak", "trim_top": 2}
    item = {"name": "i", "width": 30, "height": 38, "demand": 1, "material": "oak"}
    plan = solve(
        {"problem": "plates", "first_cut": "either", "leftovers": {}, "plates": [plate], "items": [item]}
    )
    assert (plan.objective, plan.cuts[0].first_cut, plan.leftover_area) == (15, "vertical", 2800)
    leftover = {"name": "leftover 70 x 40", "width": 70, "cost": 35, "available": 1, "is_leftover": True}
    assert plan.to_dict()["leftovers"] == [plate | leftover]


def test_leftovers_paste_into_the_next_order():
    first = example("two-plates")
    stock = first["plates"] + solve(first).to_dict()["leftovers"]
    plan = solve(
        first | {"plates": stock, "items": [{"name": "shelf", "width": 25, "height": 15, "demand": 2}]}
    )
    assert (plan.objective, plan.bound) == (51 * 15, 51 * 15)


STACKED = order_of([(4, 4, 2)], [(2, 4, 1), (2, 2, 2)], stages=3)


def test_nonlinear_proves_nothing_from_a_model_without_macro_items():
    whole = solve(STACKED, method="nonlinear")
    assert (whole.status, whole.objective, whole.statistics.details["macro_items"]) == ("optimal", 16, 1)
    plain = solve(STACKED, method="nonlinear", settings={"macro_items": "false"})
    assert (plain.status, plain.objective, plain.bound) == ("feasible", 32, None)
    too_few = solve(STACKED, method="nonlinear", settings={"macro_items": False, "patterns": 1})
    assert too_few.status == "unknown"


@pytest.mark.parametrize(
    ("order", "settings", "message"),
    [
        (STACKED | {"stages": 2}, {"macro_items": True}, "macro_items need 3 stages"),
        (order_of([(99, 99)], [(7, 7, 10**8)]), {}, "too large for memory; use auto"),
        (order_of([(99, 99)], [(7, h, 9) for h in range(1, 20)], stages=3), {}, "more macro-items"),
    ],
)
def test_nonlinear_refuses_by_naming_the_cause(order, settings, message):
    with pytest.raises(InputError, match=message):
        solve(order, method="nonlinear", settings=settings)


@pytest.mark.parametrize("stages", [2, 3])
def test_huge_demands_on_a_fine_grid(stages):
    items = [(612.3456, 401.5, 3 * 10**6), (350.25, 777.7771, 10**6), (1200, 299.9999, 2 * 10**6)]
    plan = solve(order_of([(2800, 2070)], items, kerf=3.2, stages=stages), gap=1e-4)
    assert plan.status == "optimal"
    assert len(plan.cuts) < 15


def test_a_plan_too_long_to_write_in_time_is_refused():
    dust = order_of([(2800, 2070)], [(8 + n / 10, 9, 10**6) for n in range(20)])
    with pytest.raises(InputError, match=r"cannot be checked and written in 2 s; allow \d+ s"):
        solve(dust, time_limit=2)


def test_a_fit_is_decided_on_the_last_decimal():
    assert solve(order_of([(100, 100)], [(33.33333, 50, 6)])).objective == 10_000
    plan = solve(order_of([(100, 100)], [(33.33334, 50, 6)]))
    assert (plan.status, plan.objective) == ("optimal", 20_000)


TIED = order_of(
    [(30, 24), (21, 26)],
    [(3 + n * 7 % 11, 2 + n * 5 % 9, 1 + n % 3) for n in range(10)],
    leftovers={"value": "tie_break"},
)


def test_a_stopped_search_resumes_to_the_same_optimum():
    saved = []
    control = Control(on_checkpoint=lambda state: saved.append(json.dumps(state)))
    control.on_progress = lambda now: control.stop.set() if now.counters.iterations else None
    assert solve(TIED, control=control).status == "feasible"
    resumed, whole = solve(TIED, control=Control(resume=json.loads(saved[-1]))), solve(TIED)
    assert resumed.status == "optimal"
    assert (resumed.objective, resumed.leftover_area) == (whole.objective, whole.leftover_area)


def test_one_seed_gives_one_plan():
    first, second = solve(TIED, seed=3), solve(TIED, seed=3)
    assert first.status == "optimal"
    assert first.cuts == second.cuts


def test_unproved_leftovers_are_not_called_optimal():
    """The area of a single plate is proved at once; the stop comes before the leftover is."""
    control = Control()
    control.on_progress = lambda now: control.stop.set() if now.gap == 0 else None
    items = [(3 + n * 7 % 11, 2 + n * 5 % 9, 1) for n in range(12)]
    plan = solve(order_of([(30, 60)], items, leftovers={"value": "tie_break"}), control=control)
    assert (plan.status, plan.gap) == ("feasible", 0)


@pytest.mark.parametrize(
    ("order", "reason"),
    [
        (
            order_of([(10, 5)], [(4, 7, 1)]),
            "'i0' (4 x 7) fits no plate: it is 2 too high for the nearest, 'p0' (10 x 5); "
            "it would fit if it could rotate",
        ),
        (
            order_of([(10, 9)], [(4, 7, 1)], max_strip_height=6),
            "1 too high for the nearest, 'p0' (10 x 9, max_strip_height 6)",
        ),
        (order_of([(10, 9, 0)], [(4, 7, 1)]), "since none is available"),
        (
            order_of([(10, 10, 2)], [(6, 6, 3)]),
            "has 3 pieces, but there is room for at most 2 on plate 'p0' (2 available), which is 1 short",
        ),
        (order_of([(10, 10, 1)], [(10, 6, 1), (5, 9, 1)]), "an area of 105, but there is room for 100"),
        (
            order_of([(10, 10, 1)], [(10, 3, 1), (3, 10, 1)]),
            "cover 60 % of plate 'p0' (1 available), but no way",
        ),
    ],
)
def test_an_infeasible_order_says_why(order, reason):
    plan = solve(order)
    assert plan.status == "infeasible"
    assert reason in plan.reason


def test_nonlinear_never_reports_a_bound_below_zero():
    """SCIP's first bounds are, which showed as a gap above 100 %."""
    bounds, control = [], Control()
    control.on_progress = lambda now: bounds.append(now.bound)
    solve(STACKED, method="nonlinear", control=control)
    assert min(bound for bound in bounds if bound is not None) == 0
