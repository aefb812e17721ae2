"""The hub keeps only checked improvements, and trusts no bound above a plan."""

import math

import pytest

from lotcut.solvers.engine.portfolio.messages import Report
from lotcut.solvers.engine.search import standard_strands
from lotcut.solvers.errors import FalseBoundWarning
from tests.solvers.engine.textbook import TRIANGLE, WITH_GAP, assert_proves_optimum

THREE_ROLLS = TRIANGLE.solution((1, 0, 0), (0, 1, 0), (0, 0, 1))
TWO_ROLLS = TRIANGLE.solution((1, 1, 0), (0, 0, 1))


@pytest.mark.parametrize("order", WITH_GAP)
def test_the_standard_portfolio_proves_the_optimum_and_repeats_itself(order):
    first, second = (order.searched(standard_strands()) for _ in range(2))
    assert_proves_optimum(order, first)
    assert (first.bounds, first.incumbent.patterns) == (second.bounds, second.incumbent.patterns)


def test_only_improvements_are_kept():
    hub = TRIANGLE.hub([])
    hub.absorb(Report([TWO_ROLLS], 14.2))
    hub.absorb(Report([THREE_ROLLS], 12))
    assert (hub.incumbent, hub.objective, hub.bounds, hub.proved) == (TWO_ROLLS, 20, [15], False)


def test_a_bound_above_a_plan_is_loud_and_proves_nothing():
    hub = TRIANGLE.hub([])
    hub.raise_bound(25)
    with pytest.warns(FalseBoundWarning):
        hub.offer(TWO_ROLLS)
    assert (hub.objective, hub.bound, hub.proved) == (20, -math.inf, False)


def test_a_worker_is_sent_each_shared_column_once():
    hub = TRIANGLE.hub([])
    hub.offer(THREE_ROLLS)
    first = hub.context(0)
    hub.offer(TWO_ROLLS)
    assert len(first.columns) == 3
    assert hub.context(first.columns_seen).columns == [*TWO_ROLLS.patterns][:1]


def test_the_checkpoint_of_another_model_is_passed_over():
    hub = TRIANGLE.hub(standard_strands())
    hub.restore(WITH_GAP[0].searched(standard_strands()).save())
    assert (hub.objective, hub.bound, hub.columns) == (math.inf, -math.inf, [])
