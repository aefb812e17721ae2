"""Every method against enumeration, and what modes add to cutting: the comparison and the reasons."""

import math
from itertools import product

import numpy as np
import pytest

from lotcut.pipelines.recipes import generate
from lotcut.solvers import InputError, InvalidPlanError, bound, check, parse_instance, solve
from lotcut.solvers.data.arrays import ints
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.engine.tree.root import RootTask
from lotcut.solvers.modes import auto
from lotcut.solvers.modes.benders import enumeration
from lotcut.solvers.modes.benders import master as estimates
from lotcut.solvers.modes.benders.subproblems import Subproblems
from lotcut.solvers.modes.model import ModesModel
from tests.solvers.modes.enumeration import optimum, random_order
from tests.support import example


def posts(length=6, available=None, demand=4, material="bar"):
    def mode(name, length, count):
        return {"name": name, "parts": [{"material": material, "length": length, "count": count}]}

    return {
        "problem": "modes",
        "materials": [{"name": "bar", "length": 10, "cost": 1, "available": available}],
        "products": [
            {"name": "post", "demand": demand, "modes": [mode("one", length, 1), mode("two", 2, 2)]}
        ],
    }


@pytest.mark.parametrize("seed", range(60))
def test_the_methods_agree_with_enumeration(seed):
    order = random_order(seed)
    best = optimum(order)
    for method in ("auto", "arc-flow", "reflect"):
        plan = solve(order, method=method, solver="scip" if seed % 10 == 0 else "highs")
        assert (plan.status, plan.objective) == ("infeasible" if best is None else "optimal", best)
    heuristic = solve(order, method="price-and-branch")
    if best is None:
        assert not heuristic.found
    else:
        assert heuristic.bound <= best <= (heuristic.objective if heuristic.found else best)


@pytest.mark.parametrize("seed", range(30))
def test_the_first_mode_cost_is_the_optimum_of_the_first_modes(seed):
    order = random_order(seed)
    plan = solve(order)
    best = optimum(order | {"products": [one | {"modes": one["modes"][:1]} for one in order["products"]]})
    expected = {"first_mode_status": "infeasible"}
    if best is not None:
        expected = {"first_mode_status": "optimal", "first_mode_cost": best}
    assert plan.statistics.details == expected or (plan.status == "infeasible" and best is None)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_auto_proves_the_optimum_of_reflect_on_the_published_recipe(seed):
    """Here the optimum lies above the rounded LP bound, so the proof is that of the walk over choices."""
    order = generate("modes", NI=20, NK=2, NM=5, size="large", cost="heterogeneous", seed=seed)
    plan, again, reference = solve(order), solve(order), solve(order, method="reflect")
    assert (plan.status, plan.objective) == ("optimal", reference.objective)
    assert plan.cuts == again.cuts
    assert plan.objective > math.ceil(bound(order))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_integer_program_over_the_cuts_proves_the_same_optimum(seed, monkeypatch):
    """On small orders the walk is done before the program has a turn, so here it does not walk."""
    order = generate("modes", NI=20, NK=2, NM=5, size="large", cost="heterogeneous", seed=seed)
    walked = solve(order)
    monkeypatch.setattr(
        enumeration, "_advance", lambda space, known, progress: setattr(progress, "done", True)
    )
    monkeypatch.setattr(auto, "standard_strands", lambda: [Tree(branches=False)])
    plan = solve(order, settings={"first_mode": False})
    assert (plan.status, plan.objective) == ("optimal", walked.objective)


def test_tasks_that_ran_side_by_side_lose_none_of_their_cuts():
    modes = ModesModel(generate("modes", size="large"))
    space = Workspace(Configuration(modes.build(), "highs", 0, 0.0))
    demands = ints(product.demand for product in modes.products)
    start = Subproblems.at_root(space, RootTask().run(space).root, demands)
    choices = [start.master.choice(ints(ways[at] for ways in modes.choices), demands) for at in (0, 1)]
    before = [start.master.bars(choice).sum() for choice in choices]
    one, other = start.copy(), start.copy()
    one.solve(space, choices[0], effort=0)
    other.solve(space, choices[1], effort=0)
    both = one.merged(other)
    for task, choice, bars in zip((one, other), choices, before, strict=True):
        assert both.master.bars(choice).sum() >= task.master.bars(choice).sum() > bars
        assert start.master.bars(choice).sum() == bars
    assert both.master.bars(choices[1]).sum() > one.master.bars(choices[1]).sum()


def test_the_walk_visits_every_choice_within_the_slack(monkeypatch):
    """Stints of a few steps each, so that stopping and going on is put to the test."""
    monkeypatch.setattr(estimates, "_STINT_NANOSECONDS", 200)
    modes = ModesModel(parse_instance(example("rebar")))
    model, demands = modes.build(), ints([5, 4])
    prices = RootTask().run(Workspace(Configuration(model, "highs", 0, 0.0))).root.duals
    master = estimates.BendersMaster(model, demands, prices)
    slack, position, seen = 0.6 * master.widest_slack, master.choice(ints([]), ints([])), []
    while position is not None:
        stint = master.walk(position, slack, math.inf, seen)
        seen, position = (seen, stint.position) if stint.best is None else ([*seen, stint.best], position)
    every = [(beams, 5 - beams, poles, 4 - poles) for beams, poles in product(range(6), range(5))]
    within = [choice for choice in every if master.reduced @ np.array(choice) <= slack]
    assert sorted(tuple(choice.tolist()) for choice in seen) == within


def test_the_published_models_have_one_lp_bound():
    bounds = [
        bound(example("rebar"), method=method) for method in ("price-and-branch", "arc-flow", "reflect")
    ]
    assert bounds == pytest.approx([bounds[0]] * 3)


def test_a_huge_demand_is_proved():
    plan = solve(posts(demand=1_000_000))
    assert (plan.status, plan.objective) == ("optimal", 400_000)


def test_settings_switch_the_extras_off():
    plan = solve(posts(), settings={"first_mode": "false", "fewer_patterns": "false"})
    assert (plan.objective, plan.statistics.details) == (2, {})


def test_an_infeasible_order_says_why():
    assert solve(posts(available=1, demand=7)).reason == (
        "the stock is 2 bars short in any mix of modes; 2 more bars of 'bar' (1 available) would do"
    )
    order = posts(length=12.5)
    del order["products"][0]["modes"][1]
    assert "part of 12.5 from material 'bar', whose bars are 2.5 too short" in solve(order).reason


def test_an_unknown_material_is_refused():
    with pytest.raises(InputError, match="product 'post', mode 'one': there is no material 'rod'"):
        solve(posts(material="rod"))


@pytest.mark.parametrize(
    ("order", "builds", "pieces", "message"),
    [
        (posts(), 3, {"6": 1}, "product 'post': the plan has 3"),
        (posts(), 4, {"6": 1, "2": 1}, "2 long: the plan has 4, the order needs 0"),
        (posts(), 4, {"6": 2}, "the length cut from 'bar' is 12"),
        (posts(), 4, {"six": 1}, "'six' is not a length"),
        (posts(available=3), 4, {"6.0": 1}, "number of bars of 'bar' is 4"),
    ],
)
def test_the_checker_names_the_broken_rule(order, builds, pieces, message):
    plan = {
        "builds": [{"product": "post", "mode": "one", "count": builds}],
        "cuts": [{"material": "bar", "count": 4, "pieces": pieces}],
    }
    with pytest.raises(InvalidPlanError, match=message):
        check(order, plan)
