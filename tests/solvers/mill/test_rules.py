"""The rules of real plants: what is refused as input, what the checker refuses, and what to relax."""

import json
import runpy

import pytest

from lotcut.solvers import InputError, InvalidPlanError, check, parse_instance, solve
from tests.solvers.mill.enumeration import random_plant
from tests.support import shared_path


def _mill(machine=(), run=(), item=()):
    grades = [
        {
            "name": name,
            "waste_cost": 0,
            "runs": [{"machine": "PM", "roll_usage": 1, "setup_cost": 10, **dict(run)}],
            "items": [
                {"name": f"{name}1", "width": 40, "demand": [0, 1], "closing_max": 0, **dict(item)},
                {"name": f"{name}2", "width": 30, "demand": [0, 1], "closing_max": 0},
            ],
        }
        for name in "ab"
    ]
    machines = [{"name": "PM", "width": 100, "capacity": 2, **dict(machine)}]
    return {"problem": "mill", "periods": 2, "machines": machines, "grades": grades}


def _plan(*lots):
    rows = [({"period": period, "grade": grade, "machine": "PM"}, n) for period, grade, n in lots]
    cuts = [row | {"count": n, "pieces": {f"{row['grade']}1": 1, f"{row['grade']}2": 1}} for row, n in rows]
    return {"status": "feasible", "production": [row | {"rolls": n} for row, n in rows], "cuts": cuts}


def _banned(*pairs):
    return {"carry_over": True, "changeovers": [{"from": a, "to": b, "forbidden": True} for a, b in pairs]}


@pytest.mark.parametrize(
    ("mill", "message"),
    [
        (_mill({"initial_grade": "a"}), "machine 'PM': initial_grade needs carry_over"),
        (_mill(_banned("ab") | {"carry_over": False}), "machine 'PM': changeovers needs carry_over"),
        (_mill(_banned("ax")), r"machine 'PM': changeovers\[0\]: there is no grade 'x'"),
        (_mill(_banned("ab", "ab")), "listed twice"),
        (_mill({"edge_trim": 5, "max_waste": 4}), "max_waste is below edge_trim"),
        (_mill(item={"short_cost": 1}), "item 'a1': short_cost needs late_cost"),
    ],
)
def test_contradictions_are_refused(mill, message):
    with pytest.raises(InputError, match=message):
        parse_instance(mill)


@pytest.mark.parametrize(
    ("mill", "lots", "message"),
    [
        (_mill(_banned("ab")), [(1, "a", 1), (2, "b", 1)], "from 'a' to 'b' is forbidden"),
        (_mill(_banned()), [(2, "a", 1), (1, "b", 1)], "period 1 follows period 2"),
        (_mill(_banned()), [(1, "a", 1), (1, "b", 1), (1, "a", 0)], "changes to grade 'a' twice"),
        (_mill(run={"min_rolls": 2}), [(1, "a", 1), (2, "b", 1)], "makes 1, below min_rolls of 2"),
        (_mill({"max_waste": 29}), [(1, "a", 1), (2, "b", 1)], "the waste is 30"),
        (_mill({"max_distinct": 1}), [(1, "a", 1), (2, "b", 1)], "different items is 2"),
        (_mill({"min_run": 2}), [(1, "a", 1), (2, "b", 1)], "below min_run of 2"),
        (_mill(item={"late_cost": 1}), [(1, "b", 1)], "item 'a1': 1 short in period 2"),
    ],
)
def test_the_checker_names_the_broken_rule(mill, lots, message):
    with pytest.raises(InvalidPlanError, match=message):
        check(mill, _plan(*lots))


@pytest.mark.parametrize(
    ("mill", "rule"),
    [
        (_mill(_banned("ab", "ba") | {"max_distinct": 2}), "the forbidden changeovers"),
        (_mill({"max_distinct": 1, "capacity": 1}), "max_distinct"),
        (_mill({"max_distinct": 2}, run={"min_rolls": 3}), "min_rolls"),
        (_mill({"max_waste": 20}), "max_waste"),
    ],
)
def test_an_infeasible_mill_says_which_rule_to_relax(mill, rule):
    plan = solve(mill)
    assert plan.status == "infeasible"
    assert plan.reason.startswith(f"no plan keeps to {rule}: relax")


def test_a_shortage_that_no_rule_causes_is_still_a_shortage():
    plan = solve(_mill({"min_run": 2, "capacity": [0, 1]}))
    assert "short" in plan.reason


def test_a_spare_roll_is_scrapped_in_a_whole_run():
    """Holding the roll costs 100. Making one more and scrapping both costs 10."""
    mill = _mill({"min_run": 2}, {"opening_stock": 1, "holding_cost": 50})
    for item in (item for grade in mill["grades"] for item in grade["items"]):
        item["demand"] = [0, 0]
    assert solve(mill, gap=0).objective == 20


def test_another_checker_agrees():
    other = runpy.run_path(str(shared_path("tools/check_plan.py")))["check"]
    plans = [(mill, solve(mill, gap=0.5)) for mill in map(random_plant, range(30, 50))]
    costs = [(other(json.dumps(mill), plan.to_json()), plan.objective) for mill, plan in plans if plan.found]
    assert len(costs) > 10
    assert all(theirs == pytest.approx(ours) for theirs, ours in costs)
