"""Recutting a mill's plan moves no cost."""

import pytest

from lotcut.pipelines.recipes import generate
from lotcut.solvers import check, solve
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
