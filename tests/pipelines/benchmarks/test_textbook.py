"""The textbook MIP states the same problem as the mill, and only that one."""

import pytest

from lotcut.pipelines.benchmarks.context import Trial
from lotcut.pipelines.benchmarks.textbook import run_textbook
from lotcut.pipelines.campaign.report.outcomes import Case
from lotcut.solvers import parse_instance, solve
from tests.support import example


def _product(name, demand, setup_cost):
    run = {"machine": "M", "roll_usage": 1, "setup_usage": 5, "setup_cost": setup_cost, "holding_cost": 2}
    item = {"name": name, "width": 1, "demand": demand, "holding_cost": 2}
    return {"name": name, "waste_cost": 0, "runs": [run], "items": [item]}


def test_it_reaches_our_optimum_and_leaves_out_mills_that_slit(tmp_path):
    grades = [_product("a", [10, 0, 25, 20], 90), _product("b", [5, 20, 15, 30], [40, 60, 40, 60])]
    machines = [{"name": "M", "width": 1, "capacity": 45}]
    lots = {"problem": "mill", "periods": 4, "machines": machines, "grades": grades}
    mills = enumerate([lots, example("small-mill")])
    (outcome,) = run_textbook(
        [Trial(Case("", str(n), ""), parse_instance(m), 60) for n, m in mills], tmp_path, 1
    )
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(solve(lots, gap=0).objective)
