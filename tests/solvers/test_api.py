import json
import math
import re

import highspy
import psutil
import pytest

from lotcut.pipelines.recipes import generate
from lotcut.solvers import Control, InputError, InvalidPlanError, check, parse_instance, solve
from lotcut.solvers.data.bounds import round_up, target_below
from lotcut.solvers.errors import FalseBoundWarning
from tests.solvers.verdicts import new_run
from tests.support import example


def _changed(data, path, value):
    target = data
    for key in path[:-1]:
        target = target[key]
    target[path[-1]] = value
    return data


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        ("bars", ["items", 1, "lenght"], 3, "items[1] ('post').lenght: unknown field"),
        ("bars", ["items", 0, "length"], 0, "items[0] ('rail').length: must be above 0"),
        ("bars", ["items", 0, "demand"], 2.5, "2.5 is not a whole number"),
        ("bars", ["items", 0, "demand"], True, "must be a number, not true"),
        ("bars", ["kerf"], float("nan"), "kerf: must be a finite number"),
        ("bars", ["stock", 1, "name"], "6 m", "stock: the name '6 m' is used 2 times"),
        ("bars", ["kerf"], 1e-9, "size grid"),
        ("bars", ["problem"], "knitting", "problem: 'knitting' is unknown"),
        (
            "small-mill",
            ["machines", 1, "capacity"],
            [1, 2],
            "machine 'PM2': capacity has 2 entries for 3 periods",
        ),
        ("small-mill", ["grades", 0, "runs", 0, "machine"], "PM9", "there is no machine 'PM9'"),
        ("small-mill", ["grades", 0, "waste_cost"], [1, -2, 3], "waste_cost: period 2: must not be negative"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(name, path, value, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_instance(_changed(example(name), path, value))


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        ("bars", ["cuts", 0, "count"], 99, "the order needs"),
        ("bars", ["cuts", 0, "pieces"], {"rail": 3}, "above the limit"),
        ("bars", ["cuts", 0, "stock"], "7 m", "there is no stock '7 m'"),
        ("bars", ["cuts", 0, "count"], -1, "must not be negative"),
        ("bars", ["objective"], 1, "the plan costs 38000"),
        ("bars", ["bound"], 38001, "above the plan's cost"),
        ("small-mill", ["production"], [], "short in period 1"),
        ("small-mill", ["production", 0, "rolls"], 99, "the load of machine"),
        ("small-mill", ["cuts", 0, "period"], 4, "period 4 is not between 1 and 3"),
        ("small-mill", ["bought_items"], {"80-210": 1}, "none can be bought"),
    ],
)
def test_the_checker_names_the_broken_rule(name, path, value, message):
    plan = _changed(solve(example(name)).to_dict(), path, value)
    with pytest.raises(InvalidPlanError, match=re.escape(message)):
        check(example(name), plan)


def test_a_stopped_solve_goes_on_from_its_checkpoint():
    instance, saved = generate("leao", T=2, K=3, seed=4), []
    control = Control(on_checkpoint=saved.append)
    control.on_progress = lambda progress: progress.counters.iterations and control.stop.set()
    stopped = solve(instance, control=control)
    assert (stopped.status, stopped.statistics.interrupted) == ("feasible", True)
    resumed = solve(instance, control=Control(resume=json.loads(json.dumps(saved[-1]))))
    assert resumed.status == "optimal"
    assert resumed.seconds > saved[-1]["seconds"]
    assert resumed.objective == pytest.approx(solve(instance).objective, rel=2e-4)


def test_ctrl_c_returns_the_best_plan():
    def interrupt(progress):
        if progress.counters.iterations:
            raise KeyboardInterrupt

    instance = generate("leao", T=3, K=8, seed=1)
    plan = solve(instance, control=Control(on_progress=interrupt))
    assert plan.statistics.interrupted
    assert check(instance, plan) == pytest.approx(plan.objective)


def test_a_back_end_that_dies_does_not_cost_the_plan_so_far():
    def kill_back_ends(progress):
        for child in psutil.Process().children() if progress.counters.nodes else ():
            if "lotcut.solvers.backends.child" in " ".join(child.cmdline()):
                child.kill()

    instance = generate("leao", T=10, K=12, seed=1)
    plan = solve(instance, method="price-and-branch", control=Control(on_progress=kill_back_ends))
    assert "status -9" in plan.statistics.details["ended_by"]
    assert check(instance, plan) == pytest.approx(plan.objective)


def test_bounds_round_up_but_not_on_noise():
    assert round_up(65.00000001, 1) == 65
    assert round_up(65.00001, 1) == 66
    assert 65 <= target_below(66, 1, 0) < 65.001
    assert 9998 <= target_below(10_000, 1, 1.5e-4) < 9999


@pytest.mark.parametrize("bound_first", [True, False])
@pytest.mark.parametrize("factor", [1.01, math.inf])
def test_a_false_bound_is_loud_and_costs_the_user_no_plan(bound_first, factor):
    plan, run = solve(example("bars")), new_run(example("bars"))
    steps = [lambda: run.offer(plan), lambda: run.raise_bound(factor * plan.objective)]
    with pytest.warns(FalseBoundWarning):
        for step in steps[::-1] if bound_first else steps:
            step()
    run.raise_bound(plan.objective)
    result = run.result()
    assert (result.status, result.objective, result.bound) == ("feasible", plan.objective, None)
    assert "no bound" in result.statistics.details["warning"]


def test_the_callers_own_highs_works_before_and_after_a_solve():
    def own_run():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.minimize(highs.addVariable(lb=2))
        return highs.getModelStatus(), highs.getObjectiveValue()

    solve(example("bars"))
    for _ in range(2):
        assert own_run() == (highspy.HighsModelStatus.kOptimal, 2)
        assert solve(example("small-mill")).status == "optimal"
