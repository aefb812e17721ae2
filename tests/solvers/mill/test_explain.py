"""An infeasible mill says what is short, and its figures are true."""

import re

import pytest

from lotcut.solvers import Control, parse_instance, solve
from lotcut.solvers.baselines.flow import solve_flow
from lotcut.solvers.mill import FAMILY
from lotcut.solvers.mill.explain import evident_shortage
from lotcut.solvers.mill.published.pattern_model import PatternModel
from lotcut.solvers.options import Options
from lotcut.solvers.run import Run
from tests.solvers.mill.published.small_mills import one_machine, small_mill


def _reason(instance, **options):
    plan = solve(instance, **options)
    assert plan.status == "infeasible"
    return plan.reason


def _feasible(instance):
    """By the flow model alone, with none of the arguments under test."""
    mill = PatternModel(instance)
    run = Run(FAMILY, instance, Options(), Control())
    solve_flow(mill.model, run, mill.decode)
    return run.best is not None


def test_evident_shortages_are_real_and_the_other_reasons_say_what_would_do():
    evident = searched = 0
    for seed in range(300):
        instance = small_mill(seed, capacity=(4, 9))
        if evident_shortage(instance):
            evident += 1
            assert not _feasible(instance)
        elif not _feasible(instance):
            searched += 1
            reason, data = _reason(instance), instance.to_dict()
            lacks = dict(re.findall(r"item '(.*?)' is (\d+) short by period", reason))
            assert f"the demand {sum(map(int, lacks.values()))} piece" in reason
            for item in (item for grade in data["grades"] for item in grade["items"]):
                item["opening_stock"] += int(lacks.get(item["name"], 0))
            assert _feasible(parse_instance(data))
    assert evident > 20
    assert searched > 2


def test_a_machine_short_of_capacity():
    items = [{"name": "a", "width": 50, "demand": [2, 9], "opening_stock": 1}]
    assert _reason(one_machine([4, 5.5], items, periods=2, setup_usage=1)) == (
        "machine 'PM' is at least 1.5 short of capacity by period 2: it must make 5 rolls or more of "
        "grade 'g', which takes 11 with setups, but it has 9.5 up to then"
    )


def test_capacity_that_holds_no_whole_roll():
    assert _reason(one_machine(3, [{"name": "a", "width": 60, "demand": [1, 2]}], periods=2)) == (
        "too few rolls of grade 'g' by period 2: 3 pieces must be slit for item 'a', but machine 'PM' "
        "can supply at most 2 rolls, with room for 2, which is 1 short"
    )


def test_an_item_wider_than_its_machines():
    wide = {"name": "a", "width": 100.5, "demand": [1, 3], "opening_stock": 1}
    assert _reason(one_machine(9, [wide], periods=2)) == (
        "item 'a' is 3 short in period 2: its width of 100.5 fits no machine that makes grade 'g'; "
        "the widest, 'PM', has room for 100, which is 0.5 too little"
    )


def test_opening_stock_above_the_closing_limit():
    item = {"name": "a", "width": 5, "demand": [2], "opening_stock": 7, "closing_max": 1}
    assert "leave 5 after period 1, which is 4 above its closing_max of 1" in _reason(one_machine(9, [item]))


@pytest.mark.parametrize("method", ["auto", "kantorovich", "arc-flow"])
def test_a_shortage_that_only_the_search_sees(method):
    """The widths fill two rolls exactly, but no two rolls hold them."""
    items = [{"name": "a", "width": 70, "demand": [1]}, {"name": "b", "width": 32.5, "demand": [4]}]
    assert re.fullmatch(
        "the capacity of machine 'PM' leaves the demand 1 piece short: "
        "in the closest plan found, item '[ab]' is 1 short by period 1",
        _reason(one_machine(4, items), method=method),
    )


@pytest.mark.parametrize(
    ("item", "run"),
    [
        ({"width": 200, "opening_cost": 1}, {}),
        ({"width": 200, "opening_stock": 3}, {}),
        ({"width": 200, "demand": [0]}, {}),
        ({}, {"opening_cost": 1}),
        ({}, {"opening_stock": 3}),
    ],
)
def test_stock_and_buying_make_up_for_capacity(item, run):
    instance = one_machine(0, [{"name": "a", "width": 60, "demand": [3]} | item], **run)
    assert solve(instance).status == "optimal"
