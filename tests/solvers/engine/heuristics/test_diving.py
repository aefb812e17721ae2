"""A dive turns the LP's solution into a valid plan."""

import pytest

from lotcut.solvers.engine.heuristics.diving import DiveTask
from tests.solvers.engine.textbook import WITH_GAP


@pytest.mark.parametrize("order", WITH_GAP)
def test_the_first_dive_ends_within_a_roll_of_the_optimum(order):
    space = order.workspace()
    assert DiveTask(0, order.lp_value()).run(space)
    assert space.objective == order.cost(space.incumbent)
    assert 0 <= space.objective - order.optimum() <= max(cost for _, cost in order.rolls)


def test_a_dive_reports_no_plan_that_is_no_better_and_no_bound():
    order = WITH_GAP[0]
    space = order.workspace()
    space.objective = order.optimum()
    assert not DiveTask(1, order.lp_value()).run(space)
    report = space.exchange()
    assert not report.solutions and report.bound < 0


@pytest.mark.parametrize("order", WITH_GAP)
def test_a_dive_that_pauses_after_every_round_ends_in_a_plan_too(order):
    space, dive = order.workspace(), DiveTask(0, order.lp_value())
    descent, pauses = dive.start(), 0
    while not dive.descend(space, descent, work=1):
        pauses += 1
    assert pauses > 1 and space.objective == order.cost(space.incumbent)
