"""The slitter's rules and extra pieces, in any combination."""

import math
import random

import pytest

from lotcut.solvers import InputError, bound, check, parse_instance, solve
from lotcut.solvers.clock import Clock
from lotcut.solvers.cutting import model
from lotcut.solvers.cutting.first_plan import first_cuts
from lotcut.solvers.cutting.pattern_reduction import lots_of, plan_of, recutter_for
from lotcut.solvers.cutting.run_lengths import run_lengths
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.pattern_reduction.lots import Lot, Walk
from tests.solvers.cutting.enumeration import random_ruled_order, ruled_optimum
from tests.solvers.verdicts import assert_proves, plan_from_strands


def _describe(run):
    cutting = model.CuttingModel(run.instance, run.step)
    return cutting.build(), cutting.decode


def _order(pieces, max_waste=None, extra=0, **fields):
    items = [
        {"name": f"i{at}", "length": size, "demand": n, "extra": extra} for at, (size, n) in enumerate(pieces)
    ]
    stock = [{"name": "reel", "length": 100, "max_waste": max_waste}]
    return {"problem": "cutting", "stock": stock, "items": items, **fields}


@pytest.mark.parametrize("seed", range(80))
def test_auto_and_the_tree_alone_agree_with_enumeration(seed):
    order = random_ruled_order(seed)
    best = ruled_optimum(order)
    assert_proves(order, solve(order), best)
    assert_proves(order, plan_from_strands(order, _describe, [Tree()]), best)
    assert bound(order) <= best + 1e-6


@pytest.mark.parametrize("seed", range(100, 130))
def test_runs_in_ranges_agree_with_enumeration(seed, monkeypatch):
    """Small orders have a block for every run length, unless blocks are made scarce."""
    monkeypatch.setattr(model, "_MOST_CLASSES", 1 + seed % 2)
    order = random_ruled_order(seed)
    assert_proves(order, solve(order), ruled_optimum(order))


@pytest.mark.parametrize("seed", range(6))
def test_materials_add_up(seed):
    rules = {"problem": "cutting", "min_run": 2, "pattern_cost": 8}
    parts = [
        rules | {field: random_ruled_order(n)[field] for field in ("stock", "items")}
        for n in (seed, seed + 50)
    ]
    whole = rules | {
        field: [
            row | {"name": f"{row['name']} {at}", "material": f"m{at}"}
            for at, part in enumerate(parts)
            for row in part[field]
        ]
        for field in ("stock", "items")
    }
    assert_proves(whole, solve(whole), sum(map(ruled_optimum, parts)))


def test_classes_of_runs_leave_no_length_out():
    for least, longest, blocks in ((1, 5, 24), (3, 10**9, 24), (7, 600, 2), (4, 4, 1)):
        classes = run_lengths(least, longest, True, blocks)
        assert len(classes) <= blocks
        assert [one.least for one in classes] + [longest + 1] == [least] + [one.most + 1 for one in classes]


def test_recutting_keeps_every_rule_and_never_costs_more():
    cheaper = 0
    for seed in range(200):
        instance = parse_instance(random_ruled_order(seed))
        cutting = model.CuttingModel(instance)
        if (cuts := first_cuts(cutting, Clock(math.inf))) and cutting.full_enough(cuts):
            plan = cutting.plan(cuts)
            recut = plan_of(recutter_for(instance).recut(lots_of(plan), Walk(100_000, seed)))
            assert check(instance, recut) <= check(instance, plan), seed
            cheaper += check(instance, recut) < check(instance, plan)
    assert cheaper > 30


def test_recutting_mends_short_runs_with_the_same_bars():
    instance = parse_instance(_order([(50, 4), (25, 8)], min_run=4))
    lots = [Lot("reel", 2, {"i0": 2}), Lot("reel", 2, {"i1": 4})]
    assert check(instance, plan_of(recutter_for(instance).recut(lots, Walk(100_000, 1)))) == 400


def test_recutting_mends_patterns_that_waste_too_much():
    instance = parse_instance(_order([(45, 4), (25, 8)], max_waste=5, max_distinct=2))
    lots = [Lot("reel", 2, {"i0": 2}), Lot("reel", 2, {"i1": 4})]
    assert check(instance, plan_of(recutter_for(instance).recut(lots, Walk(100_000, 1)))) == 400


def test_a_large_order_has_a_first_plan_that_keeps_min_run():
    rng = random.Random(1)
    instance = parse_instance(
        _order([(rng.randint(9, 60), rng.randint(7, 900)) for _ in range(300)], min_run=7)
    )
    cutting = model.CuttingModel(instance)
    assert check(instance, cutting.plan(first_cuts(cutting, Clock(math.inf)))) < math.inf


def test_kerfs_count_as_waste():
    """Four pieces with their kerfs fill the reel, yet waste 12."""
    assert solve(_order([(22, 4)], max_waste=12, kerf=4)).objective == 100
    assert solve(_order([(22, 4)], max_waste=11.5, kerf=4)).status == "infeasible"


@pytest.mark.parametrize(
    ("order", "advice"),
    [
        (_order([(30, 2)], min_run=3), "lower min_run to 2, or raise the item's extra to 1"),
        (_order([(30, 3)], max_waste=8), "this would do: raise max_waste by 3"),
        (_order([(30, 2)], max_waste=10), "raise each item's extra by 1 piece"),
        (_order([(60, 1), (40, 1)], max_waste=0, max_distinct=1), "raise max_distinct to 2"),
        (_order([(50, 4)], max_waste=0, min_run=3), "lower min_run to 2"),
    ],
)
def test_an_infeasible_order_says_what_to_relax(order, advice):
    assert advice in solve(order).reason


def test_too_little_stock_is_not_blamed_on_the_rules():
    order = _order([(40, 1), (70, 2)], max_distinct=2)
    order["stock"][0]["available"] = 2
    assert "is 1 bar short" in solve(order).reason


@pytest.mark.parametrize("method", ["kantorovich", "price-and-branch", "arc-flow", "reflect"])
@pytest.mark.parametrize("field", ["max_waste", "max_distinct", "min_run", "pattern_cost", "extra"])
def test_a_published_method_names_the_field_that_it_cannot_honour(method, field):
    for call in (solve, bound):
        with pytest.raises(InputError, match=f"{field}: the method {method} cannot honour it"):
            call(_order([(30, 3)], **{field: 2}), method=method)
