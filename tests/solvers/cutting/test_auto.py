import csv
import random

import pytest

from lotcut.pipelines import read_instance
from lotcut.solvers import check, solve
from lotcut.solvers.cutting.model import CuttingModel
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing
from lotcut.solvers.engine.tree.branch_and_price import Tree
from tests.solvers.cutting.enumeration import optimum, random_order
from tests.solvers.verdicts import assert_proves, plan_from_strands
from tests.support import example, shared_path


def _describe(run):
    cutting = CuttingModel(run.instance, run.step)
    return cutting.build(), cutting.decode


def _order(length, pieces, **fields):
    items = [{"name": f"i{at}", "length": size, "demand": n} for at, (size, n) in enumerate(pieces)]
    return {
        "problem": "cutting",
        "stock": [{"name": "bar", "length": length, "cost": 1}],
        "items": items,
        **fields,
    }


@pytest.mark.parametrize("seed", range(150))
def test_every_exact_way_agrees_with_enumeration(seed):
    """The tree must be complete by itself, since the closing program is there only for small gaps."""
    order = random_order(seed)
    best = optimum(order)
    assert_proves(order, solve(order), best)
    assert_proves(order, solve(order, method="arc-flow", solver=["highs", "scip"][seed % 2]), best)
    assert_proves(order, plan_from_strands(order, _describe, [Tree()]), best)


@pytest.mark.parametrize("seed", range(40))
def test_cuts_and_pair_branching_keep_a_perfect_packing(seed):
    """Bars cut into random pieces have a known optimum, and any invalid cut would lose it."""
    rng, pieces = random.Random(seed), []
    for _ in range(14):
        marks = [0, *sorted(rng.sample(range(60, 440), rng.randint(2, 3))), 500]
        pieces += [(marks[at + 1] - marks[at], 1) for at in range(len(marks) - 1)]
    order = _order(500, pieces)
    assert_proves(order, plan_from_strands(order, _describe, [Tree()]), 14)


@pytest.mark.parametrize("strands", [lambda: [Tree()], lambda: [Tree(branches=False), ReducedCostFixing()]])
def test_an_optimum_above_the_rounded_lp_bound_is_proved(strands):
    order = _order(132, [(44, 2), (33, 3), (12, 6)])
    assert optimum(order) == 3
    assert_proves(order, plan_from_strands(order, _describe, strands()), 3)


def test_large_demands_need_no_more_iterations():
    pieces = [(2210, 7), (1497, 10), (850, 9), (611, 3)]
    small, large = (solve(_order(6000, [(size, n * times) for size, n in pieces])) for times in (1, 9973))
    assert large.status == "optimal"
    assert large.statistics.iterations <= small.statistics.iterations + 20


def test_decimals_are_exact():
    """0.1 + 0.2 is above 0.3 in floats, and a millionth too much must not fit."""
    assert solve(_order(0.3, [(0.1, 1), (0.2, 1)])).objective == 1
    assert solve(_order(6000, [(3000.000001, 1), (3000, 1)])).objective == 2


def test_a_piece_as_long_as_the_stock_needs_no_kerf():
    assert solve(_order(100, [(100, 2), (49, 2)], kerf=2)).objective == 3


def test_one_seed_gives_one_plan():
    rng = random.Random(5)
    order = _order(1000, [(rng.randint(150, 480), rng.randint(1, 3)) for _ in range(60)])
    first, second = solve(order, seed=3), solve(order, seed=3)
    assert first.status == "optimal"
    assert first.cuts == second.cuts


def test_the_example_has_its_known_cost():
    assert_proves(example("bars"), solve(example("bars")), 38000)


def test_real_orders_reach_their_proved_optima():
    folder = shared_path("data/user_orders/as_instances")
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        if row["proved"] == "yes":
            order = read_instance(folder / row["file"])
            plan = solve(order)
            assert (plan.status, check(order, plan)) == ("optimal", float(row["cost"])), row["file"]
