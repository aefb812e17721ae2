"""A proved plan names the looser rules that would save a plate, and only those."""

import pytest

from lotcut.pipelines.reports.families import view_of
from lotcut.solvers import parse_instance, parse_plan, solve
from tests.solvers.plates.enumeration import optimum, random_shop_order
from tests.solvers.plates.test_methods import order_of


@pytest.mark.parametrize("seed", range(1300, 1340))
def test_alternatives_match_enumeration(seed):
    order = random_shop_order(seed) | {"stages": 2, "first_cut": "horizontal"}
    order.pop("leftovers", None)
    plan = solve(order)
    if not plan.found:
        assert optimum(order) is None
        return
    loosest = optimum(order | {"stages": 3, "first_cut": "either"})[0]
    assert bool(plan.alternatives) == (float(loosest) < plan.objective)
    for other in plan.alternatives:
        best = optimum(order | {"stages": other.stages, "first_cut": other.first_cut})[0]
        assert float(best) <= other.objective < plan.objective


@pytest.mark.parametrize(
    ("items", "options"),
    [
        ([(4, 10, 1), (6, 5, 2)], ["--first-cut either", "--stages 3"]),
        ([(4, 10, 1), (6, 5, 1), (3, 5, 2)], ["--first-cut either --stages 3"]),
        ([(6, 6, 2)], []),
    ],
)
def test_the_verdict_names_the_options_also_from_a_stored_plan(items, options):
    instance = parse_instance(order_of([(10, 10)], items))
    verdict = view_of(instance, parse_plan(solve(instance).to_dict())).verdict
    advice = [f"{one} a cheaper plan exists: 1 plate instead of 2, at a cost of 100." for one in options]
    assert verdict.split(" With ")[1:] == advice
