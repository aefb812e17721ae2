"""Recutting a mill's plan moves no cost."""

from collections import Counter
from random import Random

import pytest

from lotcut.pipelines.recipes import generate
from lotcut.solvers import check, parse_instance, parse_plan, solve
from lotcut.solvers.mill.heuristics.pattern_reduction import with_fewer_patterns
from lotcut.solvers.mill.published.pattern_model import PatternModel
from tests.support import example


@pytest.mark.parametrize(("recipe", "settings"), [("leao", {"T": 3, "K": 4}), ("poltroniere", {"T": 3})])
def test_same_cost_with_fewer_patterns(recipe, settings):
    instance = generate(recipe, **settings)
    mill = PatternModel(instance)
    plan = mill.decode(mill.first_solution())
    with_pattern_reduction = with_fewer_patterns(instance, plan)
    assert check(instance, with_pattern_reduction) == check(instance, plan)
    assert with_pattern_reduction.distinct_patterns() < plan.distinct_patterns()


def test_auto_has_a_setting_that_turns_it_off():
    on, off = (solve(example("small-mill"), settings={"fewer_patterns": flag}) for flag in ("true", "false"))
    assert on.objective == off.objective
    assert on.statistics.patterns <= off.statistics.patterns


@pytest.mark.parametrize("rule", [{"max_waste": 3}, {"max_distinct": 2}, {"min_run": 2}])
def test_the_slitters_rules_are_kept(rule):
    random, saved = Random(1), 0
    for _ in range(40):
        widths, runs, demand = dict(zip("abcde", random.sample(range(2, 9), 5), strict=True)), {}, Counter()
        while len(runs) < 5:
            pieces = Counter(random.choices(random.sample("abcde", 2), k=random.randint(2, 6)))
            if 17 <= sum(widths[name] * n for name, n in pieces.items()) <= 20:
                runs[tuple(sorted(pieces.items()))] = random.randint(2, 5)
        for pieces, count in runs.items():
            demand.update({name: n * count for name, n in pieces})
        items = [{"name": name, "width": widths[name], "demand": [n]} for name, n in demand.items()]
        grade = {"name": "g", "waste_cost": 1, "runs": [{"machine": "m", "roll_usage": 1}], "items": items}
        machine = {"name": "m", "width": 20, "capacity": 99, **rule}
        mill = parse_instance({"problem": "mill", "periods": 1, "machines": [machine], "grades": [grade]})
        where = {"period": 1, "grade": "g", "machine": "m"}
        plan = parse_plan(
            {
                "problem": "mill",
                "production": [{**where, "rolls": sum(runs.values())}],
                "cuts": [{**where, "count": count, "pieces": dict(pieces)} for pieces, count in runs.items()],
            }
        )
        reduced = with_fewer_patterns(mill, plan)
        assert check(mill, reduced) == check(mill, plan)
        saved += len(plan.cuts) - len(reduced.cuts)
    assert saved >= 10
