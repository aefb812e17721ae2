"""Both methods against enumeration, on the published order, and on the edges of the input."""

import json
import math

import pytest

from lotcut.pipelines.recipes import generate
from lotcut.solvers import Control, InputError, bound, check, parse_instance, solve
from lotcut.solvers.clock import Clock
from lotcut.solvers.coils import model
from lotcut.solvers.coils.heuristics.annealer import Annealer
from lotcut.solvers.coils.heuristics.first_plan import first_cuts
from lotcut.solvers.coils.heuristics.pattern_reduction import with_fewer_patterns
from lotcut.solvers.coils.model import build_model
from lotcut.solvers.coils.order import Order
from lotcut.solvers.coils.plan import delivered_weights
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.root import RootTask
from tests.solvers.coils.enumeration import optimum, random_order, random_plant_order
from tests.support import example

PAIRINGS = [
    {"pricer": pricer, "residual_pricer": residual}
    for pricer in ("compex", "compmt")
    for residual in ("comprest", "comprestmt")
]


def one_strip(strip=(), coil=(), **fields):
    """One strip of width 100 weighs 1000 here."""
    return {
        "problem": "coils",
        "compartment_min": 100,
        "compartment_max": 400,
        "coils": [{"name": "c", "width": 1000, "weight": 10000, "waste_cost": 1, **dict(coil)}],
        "groups": [
            {
                "name": "g",
                "compartment_cost": 5,
                "strips": [{"name": "s", "width": 100, "demand": 20000, **dict(strip)}],
            }
        ],
        **fields,
    }


@pytest.mark.parametrize("seed", range(80))
def test_auto_proves_what_enumeration_finds(seed):
    order = (random_order if seed < 40 else random_plant_order)(seed)
    best, plan = optimum(order), solve(order, gap=0)
    if best is None:
        assert plan.status == "infeasible"
        assert "strip" in plan.reason or "group" in plan.reason
    else:
        assert (plan.status, check(order, plan)) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("settings", PAIRINGS, ids=lambda settings: "-".join(settings.values()))
def test_residual_rounding_claims_only_what_is_true(settings):
    """It is a heuristic, so it may miss a plan; it may never deny one, or overstate its bound."""
    feasible = found = 0
    for seed in range(40):
        order = (random_plant_order if seed % 2 else random_order)(seed)
        best, plan = optimum(order), solve(order, method="residual-rounding", settings=settings)
        if best is None:
            assert not plan.found
        else:
            assert plan.status != "infeasible"
            assert plan.bound <= best + 1e-6 <= (plan.objective if plan.found else best) + 2e-6
            feasible, found = feasible + 1, found + plan.found
    assert found > feasible / 2


@pytest.mark.parametrize("settings", PAIRINGS, ids=lambda settings: "-".join(settings.values()))
def test_every_pairing_slits_the_published_order_in_half_coils(settings):
    plan = solve(example("steel-order"), method="residual-rounding", settings=settings)
    assert plan.statistics.waste_percent < 1
    assert any(cut.count % 1 for cut in plan.cuts)


def test_the_first_pricer_decides_the_compartments_as_in_the_paper():
    order = generate("hoto", groups=5, seed=2)
    counts = [solve(order, method="residual-rounding", settings=one).compartment_count() for one in PAIRINGS]
    assert 0 < max(counts[:2]) < 0.9 * float(min(counts[2:]))


@pytest.mark.parametrize("seed", range(200, 230))
def test_a_model_without_counts_proves_the_same(seed, monkeypatch):
    """Large yards get it, and they are beyond enumeration."""
    monkeypatch.setattr(model, "_MOST_COUNTS", 0)
    order = random_plant_order(seed)
    best, plan = optimum(order), solve(order, gap=0)
    assert plan.status == ("infeasible" if best is None else "optimal")
    assert plan.objective == pytest.approx(best)


def test_a_yard_of_single_coils_has_a_plan_before_its_lp():
    coils = [
        {"name": f"c{n}", "width": 1000 + 7 * n, "weight": 5000 + n * 977 % 8000, "available": 1}
        for n in range(60)
    ]
    order, control = generate("hoto", groups=1, seed=1).to_dict() | {"coils": coils}, Control()
    order["groups"][0]["strips"] = order["groups"][0]["strips"][:4]
    control.on_progress = lambda now: now.objective is not None and control.stop.set()
    plan = solve(order | {"over_tolerance": 0.2}, control=control)
    assert plan.found
    assert plan.statistics.iterations == 0


def test_an_order_that_cannot_keep_a_time_limit_is_refused():
    strips = [{"name": f"s{n}", "width": 50 + n, "demand": 1000} for n in range(501)]
    coils = [{"name": f"c{n}", "width": 1000, "weight": 1000} for n in range(1000)]
    with pytest.raises(InputError, match="1,000 coils times 501 strips"):
        solve(one_strip(coils=coils, groups=[{"name": "g", "strips": strips}]))
    with pytest.raises(InputError, match="a pattern for coil 'c' takes"):
        solve(one_strip({"width": 0.005}, compartment_min=0))


def test_rounding_cuts_lift_the_published_lp_bound():
    order = example("steel-order")
    assert bound(order, method="residual-rounding") == pytest.approx(3997.8, abs=0.05)
    assert 4001 < bound(order) < 4020


def test_auto_repeats_itself_and_beats_residual_rounding():
    order = generate("hoto", groups=5, seed=4)
    first, second = (solve(order, gap=0.06) for _ in range(2))
    assert first.status == "optimal"
    assert first.cuts == second.cuts
    assert first.objective <= solve(order, method="residual-rounding").objective


def test_annealing_keeps_every_limit_and_tidying_keeps_its_cost():
    data = example("steel-order") | {"max_strips": 4, "max_compartments": 3}
    data["coils"][0]["available"] = 30
    data["groups"][0]["coils"] = ["c1100", "c1200"]
    instance = parse_instance(data)
    order = Order.of(instance)
    space = Workspace(Configuration(build_model(order), "highs", 0, 0.0))
    root = RootTask().run(space).root
    solution = Annealer(space, order, root, space.random(0)).anneal(20_000)
    plan, tidy = order.plan(solution.patterns), order.plan(with_fewer_patterns(order, solution.patterns))
    assert check(instance, plan) == check(instance, tidy) == pytest.approx(solution.objective)
    assert solution.objective < 1.1 * root.bound
    assert delivered_weights(instance, tidy) == delivered_weights(instance, plan)
    assert tidy.distinct_patterns() < plan.distinct_patterns()


def test_a_huge_demand_is_proved_as_readily_as_a_small_one():
    order = example("steel-order")
    for strip in (strip for group in order["groups"] for strip in group["strips"]):
        strip["demand"] *= 10_000
    assert solve(order).status == "optimal"


@pytest.mark.parametrize(
    ("order", "cost"),
    [
        (one_strip(), 30),
        (one_strip(groups=[]), 0),
        (one_strip(groups=[], coils=[]), 0),
        (one_strip({"demand": 0}), 0),
        (one_strip({"demand": 5000}, half_coils=True), 7.5),
        (one_strip({"demand": 20000 / 3}, {"weight": 10000, "width": 1200}, over_tolerance=0), 410),
        (one_strip({"width": 99.99, "demand": 9999}, compartment_min=0), 15.1),
    ],
)
def test_edges_of_the_input(order, cost):
    assert solve(order).objective == pytest.approx(cost)
    assert solve(order, method="residual-rounding").objective == pytest.approx(cost, rel=0.05)


@pytest.mark.parametrize(
    ("order", "reason"),
    [
        (
            one_strip({"width": 410}),
            "strip 's' (width 410) fits no compartment: with its trim it is 10 wider",
        ),
        (one_strip(coil={"width": 90}), "the widest that it may use, 'c', is 10 too narrow"),
        (one_strip(coil={"available": 0}), "none that group 'g' may use is available"),
        (one_strip(compartment_min=310, compartment_max=390), "is 310 to 390 wide"),
        (
            one_strip({"demand": 2500}),
            "the next weight is 3000, which is 375 too much and needs an over_tolerance of 0.2",
        ),
        (one_strip(coil={"available": 1}), "coil 'c' can yield at most 10000, which is 10000 short"),
        (one_strip(coil={"available": 2}, max_compartments=2), "leaves strip 's' short by 4000"),
    ],
)
def test_an_infeasible_order_says_why(order, reason):
    plan = solve(order)
    assert plan.status == "infeasible"
    assert reason in plan.reason


def test_a_strip_too_scarce_to_fill_a_compartment_is_infeasible():
    """The LP cuts a fraction of a compartment that holds more strips than the whole order."""
    assert solve(one_strip({"demand": 1000}, compartment_min=200)).status == "infeasible"


def test_a_tolerance_narrower_than_one_strip_still_gets_a_first_plan():
    """Each strip then needs its own mix of coil types."""
    instance = parse_instance(generate("hoto", groups=5, seed=1).to_dict() | {"over_tolerance": 0.005})
    order = Order.of(instance)
    assert check(instance, order.plan(first_cuts(order, Clock(math.inf)))) > 0


def test_a_stopped_search_goes_on_from_its_checkpoint():
    """Layouts are nested tuples, which must survive JSON."""
    order, saved = example("steel-order"), []
    control = Control(on_checkpoint=saved.append)
    control.on_progress = lambda now: now.gap is not None and now.gap < 0.05 and control.stop.set()
    stopped = solve(order, control=control)
    resumed = solve(order, gap=0.012, control=Control(resume=json.loads(json.dumps(saved[-1]))))
    assert stopped.statistics.interrupted
    assert resumed.status == "optimal"
    assert resumed.objective <= stopped.objective


def test_an_unknown_pricer_is_refused():
    with pytest.raises(InputError, match="pricer"):
        solve(one_strip(), method="residual-rounding", settings={"pricer": "fast"})
