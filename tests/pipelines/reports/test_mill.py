"""A mill's report says what the machines do and which orders are late, and its costs are the checker's."""

import pytest

from lotcut.pipelines.reports.families import view_of
from lotcut.pipelines.reports.flat import plan_facts
from lotcut.pipelines.reports.page import plan_page
from lotcut.solvers import parse_instance, parse_plan, solve
from tests.solvers.mill.enumeration import random_plant

NAME = "<b>&"


def _grade(name, demand, **terms):
    run = {"machine": "PM", "roll_usage": 2, "setup_usage": 1, "setup_cost": 10}
    item = {"name": f"{name}1", "width": 50, "demand": demand, **terms}
    return {"name": name, "waste_cost": 0, "runs": [run], "items": [item]}


def _late_mill():
    machine = {"name": "PM", "width": 100, "capacity": 8, "carry_over": True, "initial_grade": "a"}
    machine["changeovers"] = [{"from": "a", "to": NAME, "cost": 5, "usage": 0.5}]
    grades = [_grade("a", [4, 0]), _grade(NAME, [5, 6], late_cost=1, short_cost=3)]
    lots = [(1, "a", 2), (1, NAME, 1), (2, NAME, 3)]
    rows = [({"period": period, "grade": grade, "machine": "PM"}, n) for period, grade, n in lots]
    plan = {
        "status": "feasible",
        "objective": 30,
        "production": [row | {"rolls": n} for row, n in rows],
        "cuts": [row | {"count": n, "pieces": {f"{row['grade']}1": 2}} for row, n in rows],
    }
    mill = {"problem": "mill", "periods": 2, "machines": [machine], "grades": grades}
    return parse_instance(mill), parse_plan(plan, "mill")


def test_the_running_order_and_the_late_orders():
    tables = {table.title: table.rows for table in view_of(*_late_mill()).details.before}
    assert tables["Running order"] == [
        ["PM", 1, "a", 2, None, 0, 4, None],
        ["PM", 1, NAME, 1, "a", 1.5, 2, 0.5],
        ["PM", 2, NAME, 3, None, 0, 6, 2],
    ]
    assert tables["Late and short orders"] == [
        [NAME, f"{NAME}1", 1, 5, 3, 0, 2],
        [NAME, f"{NAME}1", 2, 6, 0, 3, None],
    ]
    assert plan_facts(*_late_mill()) == {"setups": 1, "late_pieces": 3, "short_pieces": 3}


def test_the_timeline_is_to_scale_and_its_names_stay_text():
    (timeline,) = view_of(*_late_mill()).details.timelines
    spans = [(span.start, span.length, span.label) for span in timeline.spans]
    assert spans == [(0, 0.5, "a"), (0.5, 0.1875, ""), (0.6875, 0.25, NAME), (1, 0.75, NAME)]
    page = plan_page(*_late_mill())
    assert "change from a to &lt;b&gt;&amp;" in page
    assert NAME not in page


def test_the_costs_add_up_under_any_rules():
    plans = [(mill, solve(mill, gap=0.5)) for mill in map(parse_instance, map(random_plant, range(25)))]
    found = [(mill, plan) for mill, plan in plans if plan.found]
    assert len(found) > 10
    for mill, plan in found:
        assert sum(cost for _, cost in view_of(mill, plan).details.costs) == pytest.approx(plan.objective)
